//! Boundary value problems whose data come from an exact solution.

use std::fmt;

use igabem::kernel::{Helmholtz, Kernel, Laplace, Yukawa};
use igabem::problem::{Probes, Problem};
use igabem::{Complex64, Point, Result, Scalar};

use super::conditions::{Conditions, Kind, Mix, Part};
use super::dice::Dice;
use super::layout::Layout;
use super::solution::{Solution, Source, Term};
use super::{Limits, Run, measures, points, sources, worst};

const INTERIOR_SHARE: f64 = 0.25;
const GRADIENT_SHARE: f64 = 0.3;
const FLUX_SHARE: f64 = 0.3;
/// k times the model's diameter: for Yukawa, for waves, and for the share of them that are long.
const SCREENINGS: [f64; 2] = [0.1, 300.0];
const WAVES: [f64; 2] = [0.5, 10.0];
const LONG_WAVES: [f64; 2] = [1e-4, 0.5];
const LONG_SHARE: f64 = 0.3;
/// Im k over Re k in a container whose wall does not absorb, and which would otherwise have resonances.
const LOSSES: [f64; 2] = [0.02, 0.3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Equation {
    Laplace,
    Yukawa,
    Helmholtz,
}

#[derive(Clone, Debug)]
pub struct Potential {
    pub equation: Equation,
    pub layout: Layout,
    pub conditions: Conditions,
    pub solution: Solution,
    pub points: Vec<Point>,
    pub has_gradients: bool,
    pub has_fluxes: bool,
}

impl Potential {
    pub fn draw(dice: &mut Dice) -> Self {
        let equation =
            dice.weighted(&[(Equation::Laplace, 2), (Equation::Yukawa, 1), (Equation::Helmholtz, 1)]);
        let (mix, is_interior) = (Mix::draw(dice), dice.chance(INTERIOR_SHARE));
        let layout = Layout::draw(dice, is_interior, mix.allows_screens());
        let conditions = Conditions::draw(dice, &layout, mix, equation == Equation::Helmholtz);
        let may_resonate =
            is_interior && conditions.on_body(&layout.bodies[0]).any(|kind| kind != Kind::Robin);
        let rate = match equation {
            Equation::Laplace => Complex64::ZERO,
            Equation::Yukawa => dice.log_uniform(SCREENINGS).into(),
            Equation::Helmholtz => {
                let range = if dice.chance(LONG_SHARE) { LONG_WAVES } else { WAVES };
                let loss = if may_resonate { dice.log_uniform(LOSSES) } else { 0.0 };
                Complex64::new(loss, -1.0) * dice.log_uniform(range)
            }
        };
        let mut solution = sources::draw(dice, &layout, &conditions, rate / layout.diameter());
        if equation == Equation::Laplace && is_interior && conditions.are_all(Kind::Neumann) {
            solution.level = -measures::mean_value(&layout, &solution);
        }
        // Beside a step the flux is not integrable. That of another sheet is known for whole bodies only.
        let knows_fluxes = solution.has_points_only()
            || (conditions.are_by_body(&layout) && !solution.terms.iter().any(Term::is_step));
        Self {
            points: points::draw(dice, &layout, &solution),
            has_gradients: dice.chance(GRADIENT_SHARE),
            has_fluxes: dice.chance(FLUX_SHARE) && knows_fluxes,
            equation,
            layout,
            conditions,
            solution,
        }
    }

    pub fn solve(&self, limits: &Limits) -> Result<Run> {
        let rate = self.solution.rate;
        match self.equation {
            Equation::Laplace => self.solve_with(Laplace, |z| z.re, limits),
            Equation::Yukawa => self.solve_with(Yukawa::new(rate.re)?, |z| z.re, limits),
            Equation::Helmholtz => self.solve_with(Helmholtz::new(Complex64::I * rate)?, |z| z, limits),
        }
    }

    fn solve_with<T: Scalar>(
        &self,
        kernel: impl Kernel<Scalar = T> + 'static,
        narrow: fn(Complex64) -> T,
        limits: &Limits,
    ) -> Result<Run> {
        let boundary = self.layout.boundary()?;
        let problem = limits.applied_to(Problem::new(&boundary, kernel));
        let problem = if self.layout.is_interior() { problem.interior() } else { problem };
        let probes = Probes::at(self.points.iter().copied());
        let probes = if self.has_gradients { probes.with_gradient() } else { probes };
        let probes = if self.has_fluxes { probes.with_fluxes() } else { probes };
        let field = problem.solve(&self.conditions.posed(&boundary, &self.solution, narrow), &probes)?;

        let widen = |x: T| Complex64::new(x.re(), x.im());
        let (scale, diameter) =
            (measures::largest_value(&self.layout, &self.solution), boundary.bounding_box().diameter());
        let mut errors = Vec::new();
        for (k, point) in self.points.iter().enumerate() {
            let (value, gradient) = self.solution.at(point, None);
            errors.push((widen(field.potentials()[k]) - value).norm() / scale);
            if self.has_gradients {
                let error = (field.gradients()[k].map(widen) - gradient).norm();
                errors.push(error / gradient.norm().max(scale / (0.5 * diameter)));
            }
        }
        if self.has_fluxes {
            let exact: Vec<_> = self.conditions.parts.iter().map(|part| self.flux(part)).collect();
            // Inside, the least scale follows the potential's variation. The run's own figure may only make the check stricter.
            let least = (scale * diameter).min(field.report().flux_scale);
            let scale = exact.iter().map(|flux| flux.norm()).fold(least, f64::max);
            let error =
                |k: usize| field.fluxes()[k].map_or(f64::INFINITY, |found| (widen(found) - exact[k]).norm());
            errors.extend((0..exact.len()).map(|k| error(k) / scale));
        }
        Ok(Run { report: field.report().clone(), error: worst(errors) })
    }

    fn flux(&self, part: &Part) -> Complex64 {
        let faces = self.layout.faces().enumerate().filter(|(number, _)| part.faces.contains(number));
        let of_face = |(_, (body, face)): (usize, (usize, usize))| match face {
            _ if self.solution.has_points_only() => {
                measures::flux_by_cubature(&self.layout.bodies[body], face, &self.solution)
            }
            0 => measures::flux_by_gauss(&self.layout, &self.solution, body),
            _ => Complex64::ZERO,
        };
        faces.map(of_face).sum()
    }
}

impl fmt::Display for Potential {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { layout, solution, .. } = self;
        write!(f, "{:?}", self.equation)?;
        if self.equation != Equation::Laplace {
            write!(f, " kd={:.1e}", solution.rate.norm() * layout.diameter())?;
        }
        f.write_str(if layout.is_interior() { " inside" } else { " outside" })?;
        for body in &layout.bodies {
            write!(f, " {}:{}", body.shape.name(), self.conditions.initials(body))?;
        }
        let width = |term: &Term| term.extent().1 / layout.bodies[term.body].shape.size();
        let finest = solution.terms.iter().map(width).fold(f64::INFINITY, f64::min);
        write!(
            f,
            " ratio={:.0e} gap={:.0e} detail={finest:.0e} points={}",
            layout.ratio(),
            layout.narrowest(),
            self.points.len()
        )?;
        let is_patch = |term: &Term| {
            matches!(term.source, Source::Sheet { .. })
                && !term.is_step()
                && !layout.bodies[term.body].shape.is_screen()
        };
        let traits = [
            (solution.terms.iter().any(Term::is_step), " +step"),
            (solution.terms.iter().any(is_patch), " +patch"),
            (self.has_gradients, " +gradients"),
            (self.has_fluxes, " +fluxes"),
        ];
        traits.iter().filter(|(holds, _)| *holds).try_for_each(|(_, name)| f.write_str(name))
    }
}
