//! From the unknowns of a formulation to potentials, gradients and the far field.

use std::f64::consts::PI;
use std::sync::Arc;

use faer::{Mat, MatRef};

use super::ledger::Ledger;
use super::long_waves::Monopole;
use super::questions::{Questions, Reach};
use super::surface_stress::SurfaceStress;
use crate::collocation::Storage;
use crate::cubature::Target;
use crate::formulation::{Incident, Medium};
use crate::kernel::{FarField, OBLIQUE, Pair, wave_rate};
use crate::operator::{Effort, Layer, Operator, Targets};
use crate::scalar::{from_complex, from_parts};
use crate::solver::algebra::product;
use crate::space::{Region, describe};
use crate::{Complex64, Error, Result, Scalar, Vector};

/// A point at which the change of variable has less than this stretch lies on an edge.
const ON_AN_EDGE: f64 = 1e-8;

/// The solution of a problem, in terms of some unknowns.
#[derive(Clone)]
pub(super) struct Representation<T: Scalar> {
    pub medium: Medium<T>,
    /// With its limit on the boundary.
    pub potential: Layer<T>,
    pub reach: Reach,
    /// In a penetrable body the layers give the total field, from which this is taken.
    pub incident: Option<Incident>,
    /// The total charge, where the far field cannot afford to sum it.
    pub monopole: Option<Monopole<T>>,
    /// The layers give no stress on the surface, and this does.
    pub surface_stress: Option<SurfaceStress>,
}

impl<T: Scalar> Representation<T> {
    /// The answers to `questions`, for each column of `coefficients`. Those from the column `changes` on are
    /// changes of the unknowns, and get changes of the answers.
    pub fn evaluate(
        &self,
        questions: &Questions,
        coefficients: MatRef<T>,
        changes: usize,
        effort: &Effort<T>,
    ) -> Result<Ledger<T>> {
        let [potentials, gradients, far_field] = self.operators(questions)?;
        // All directions share one position, which no tree can part.
        let direct = effort.method.clone().storage(Storage::Dense);
        let mut blocks = [
            potentials.product(coefficients, effort)?,
            gradients.product(coefficients, effort)?,
            far_field.product(coefficients, &Effort { method: &direct, ..*effort })?,
        ];
        self.on_surface(questions, |row, unknown, factor| {
            blocks[1]
                .row_mut(row)
                .iter_mut()
                .zip(coefficients.row(unknown).iter())
                .for_each(|(sum, &value)| *sum += value * factor);
        })?;
        self.completed(questions, Ledger::new(blocks), changes)
    }

    /// The potential at `sites` of the surface, for one column of `coefficients`; none where it has a value on each side.
    /// The sites must keep off edges, but may be as near to them as collocation points are.
    #[cfg(feature = "plot")]
    pub fn at_sites(
        &self,
        sites: Vec<Target>,
        coefficients: MatRef<T>,
        effort: &Effort<T>,
    ) -> Result<Vec<Option<T>>> {
        let points = Targets::from_sites(sites);
        let potentials = self.potential.at(&points).product(coefficients, effort)?;
        let questions = Questions { points, gradients: 0, directions: Vec::new(), components: 1 };
        let ledger = self.completed(&questions, Ledger::from_rows(potentials, questions.counts()), 1)?;
        let is_split = |site: &Target| site.location.is_some_and(|at| self.reach.split[at.patch]);
        let sites = questions.points.sites().iter().enumerate();
        Ok(sites.map(|(row, site)| (!is_split(site)).then(|| ledger.values[(row, 0)])).collect())
    }

    /// For a few `questions`: the map from the unknowns to the answers, and those for the `coefficients`.
    pub fn rows(
        &self,
        questions: &Questions,
        coefficients: MatRef<T>,
        effort: &Effort<T>,
    ) -> Result<(Mat<T>, Ledger<T>)> {
        let [potentials, gradients, far_field] = self.operators(questions)?;
        let mut rows = potentials.above(gradients).above(far_field).entries(effort)?;
        self.on_surface(questions, |row, unknown, factor| {
            rows[(questions.counts()[0] + row, unknown)] += T::one() * factor
        })?;
        let ledger = Ledger::from_rows(product(rows.as_ref(), coefficients), questions.counts());
        Ok((rows, self.completed(questions, ledger, coefficients.ncols())?))
    }

    /// Calls `add` for the entries of the stresses on the surface, with their rows among the gradients.
    fn on_surface(&self, questions: &Questions, add: impl FnMut(usize, usize, f64)) -> Result<()> {
        let sites = &questions.points.sites()[..questions.gradients];
        self.surface_stress.as_ref().map_or(Ok(()), |stress| stress.for_each_entry(sites, add))
    }

    fn operators(&self, questions: &Questions) -> Result<[Operator<T>; 3]> {
        let Questions { points, gradients, directions, components } = questions;
        self.check_off_edges(points)?;
        let none = || Operator::from(Mat::zeros(0, self.potential.unknowns()));
        let slope = || {
            let slope = self.potential.directional_derivative(self.medium.boundary.bounding_box().centre());
            slope.times(&vec![T::zero(); self.medium.boundary.patches().len()])
        };
        Ok([
            self.potential.at(&points.for_components(*components)),
            if *gradients == 0 {
                none()
            } else {
                slope().at(&points.select(0..*gradients, &[]).along_axes().for_components(*components))
            },
            if directions.is_empty() {
                none()
            } else {
                self.far_field(&Targets::from_sites(directions.clone()))?
            },
        ])
    }

    /// The jump of a double layer at an edge is not that of a face.
    fn check_off_edges(&self, points: &Targets) -> Result<()> {
        for site in points.sites() {
            if let Some(location) = site.location
                && self.potential.has_dipoles_on(location.patch)
                && Region::whole(&self.medium.boundary, location.patch)?.stretch(location.parameter)
                    < ON_AN_EDGE
            {
                let cause = "it lies on an edge, where this formulation has no value; move it onto a face";
                return Err(Error::invalid(describe(&site.position), cause));
            }
        }
        Ok(())
    }

    fn far_field(&self, directions: &Targets) -> Result<Operator<T>> {
        let (medium, centre) = (&self.medium, self.medium.boundary.bounding_box().centre());
        let pair = Pair::new(centre + OBLIQUE * medium.resistance(), centre);
        if self.potential.kernels().any(|kernel| kernel.value(&pair) != medium.kernel.value(&pair)) {
            return Err(Error::unsupported(
                "the far field",
                "the formulation has a kernel that is not the problem's",
            ));
        }
        let rate = wave_rate(&*medium.free_kernel, "the far field")?;
        let kernel = FarField::new(rate, self.monopole.as_ref().map(|monopole| monopole.centre));
        let layers = self.potential.clone().with_kernel(&medium.imaged(Arc::new(kernel))).at(directions);
        let Some(Monopole { row, .. }) = &self.monopole else { return Ok(layers) };
        let factors = self.monopole_patterns(directions.sites())?;
        Ok(layers + Mat::from_fn(factors.len(), row.ncols(), |i, j| factors[i] * row[(0, j)]).into())
    }

    /// The far field of a unit charge at the monopole's centre.
    fn monopole_patterns(&self, directions: &[Target]) -> Result<Vec<T>> {
        let Some(monopole) = &self.monopole else { return Ok(Vec::new()) };
        let rate = wave_rate(&*self.medium.free_kernel, "the far field")?;
        let patterns = directions
            .iter()
            .map(|site| (-rate * site.normal.dot(&monopole.centre.coords)).exp() / (4.0 * PI));
        Ok(patterns.map(|pattern| from_parts(pattern.re, pattern.im)).collect())
    }

    /// Adds to the first `columns` of `ledger` what does not depend on the unknowns.
    fn completed(&self, questions: &Questions, mut ledger: Ledger<T>, columns: usize) -> Result<Ledger<T>> {
        let known = self.monopole.as_ref().map_or(T::zero(), |monopole| monopole.known);
        for (row, pattern) in ledger.far_field().zip(self.monopole_patterns(&questions.directions)?) {
            (0..columns).for_each(|column| ledger.values[(row, column)] += pattern * known);
        }
        let (boundary, gradients) = (&self.medium.boundary, ledger.gradients().start);
        let Some(incident) = self.incident.filter(|_| boundary.is_penetrable()) else { return Ok(ledger) };
        let mut take = |row: usize, value: Complex64| {
            (0..columns).for_each(|column| ledger.values[(row, column)] -= from_complex::<T>(value));
        };
        for (index, site) in questions.points.sites().iter().enumerate() {
            let chamber = match site.location {
                Some(location) => self.medium.chamber_at(location.patch),
                None => boundary.chamber_containing(&site.position),
            };
            if !boundary.chambers()[chamber].is_like_outside() {
                take(index, incident.at(&site.position, &Vector::zeros())[0]);
                for axis in (0..3).filter(|_| index < questions.gradients) {
                    take(
                        gradients + 3 * index + axis,
                        incident.at(&site.position, &Vector::ith(axis, 1.0))[1],
                    );
                }
            }
        }
        Ok(ledger)
    }
}
