//! Conducting spheres, whose capacitances are sums over images.

use std::fmt;

use igabem::boundary::{Boundary, Geometry};
use igabem::kernel::{GroundPlane, Laplace};
use igabem::nalgebra::{DMatrix, DVector, Isometry3};
use igabem::problem::{Conductor, Probes, Problem};
use igabem::{Result, Vector};

use super::dice::Dice;
use super::layout::{Body, GAPS, RATIOS, SIZES};
use super::shape::Shape;
use super::{Limits, Run, worst};

/// The share of problems that give voltages and charges, and of the floating bodies that have no charge.
const STATE_SHARE: f64 = 0.5;
const NEUTRAL_SHARE: f64 = 0.5;
/// The moduli of the given voltages, and of those that the given charges make on their own.
const VOLTAGES: [f64; 2] = [0.1, 1.0];
/// The least ratio of nested radii, which leaves room for the narrowest gap.
const NESTED_RATIO: f64 = 1.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrangement {
    Apart,
    Nested,
    /// The second sphere alone, over a ground plane.
    Grounded,
}

impl Arrangement {
    /// C/4πε₀ for spheres with the radii `a` ≥ `b`, from Smythe's series.
    pub fn matrix(self, [a, b]: [f64; 2], gap: f64) -> DMatrix<f64> {
        // The u with cosh u = 1 + excess, with all its digits for a narrow gap.
        let angle = |excess: f64| 2.0 * (0.5 * excess).sqrt().asinh();
        // Σ sinh u / (p·sinh nu + q·sinh (n − 1)u). Its terms fall like exp(−nu), to below rounding.
        let series = |u: f64, p: f64, q: f64| -> f64 {
            let last = (-2.0 * f64::EPSILON.ln() / u).ceil() as u32;
            (1..=last)
                .rev()
                .map(f64::from)
                .map(|n| u.sinh() / (p * (n * u).sinh() + q * ((n - 1.0) * u).sinh()))
                .sum()
        };
        let pair = |first: f64, mutual: f64, second: f64| {
            DMatrix::from_row_slice(2, 2, &[first, -mutual, -mutual, second])
        };
        match self {
            Self::Apart => {
                let u = angle(gap * (2.0 * (a + b) + gap) / (2.0 * a * b));
                pair(series(u, b, a), series(u, a + b + gap, 0.0), series(u, a, b)) * (a * b)
            }
            Self::Nested => {
                let between = a * b * series(angle(gap * (2.0 * (a - b) - gap) / (2.0 * a * b)), a, -b);
                pair(a + between, between, between)
            }
            Self::Grounded => DMatrix::from_element(1, 1, b * series(angle(gap / b), 1.0, 0.0)),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Spheres {
    pub arrangement: Arrangement,
    pub bodies: Vec<Body>,
    /// The axis and the level of the ground plane.
    ground: Option<(usize, f64)>,
    radii: [f64; 2],
    gap: f64,
    exact: DMatrix<f64>,
    /// What is given on each body, if voltages are asked for.
    conductors: Option<Vec<Conductor>>,
}

impl Spheres {
    pub fn draw(dice: &mut Dice) -> Self {
        let arrangement =
            dice.weighted(&[(Arrangement::Apart, 3), (Arrangement::Nested, 2), (Arrangement::Grounded, 1)]);
        let is_nested = arrangement == Arrangement::Nested;
        let a = 0.5 * dice.log_uniform(SIZES);
        let b = a / dice.log_uniform([if is_nested { NESTED_RATIO } else { RATIOS[0] }, RATIOS[1]]);
        let widest = if is_nested { a - b } else { 2.0 * a * GAPS[1] };
        let widest = if dice.chance(0.5) { widest } else { widest.min(2.0 * b * GAPS[1]) };
        let gap = dice.log_uniform([2.0 * b * GAPS[0], widest]);
        let centre = dice.direction() * a * dice.unit();
        let sphere = |dice: &mut Dice, radius: f64, centre: Vector, first_face: usize| {
            let place = Isometry3::from_parts(centre.into(), dice.rotation());
            Body { shape: Shape::Sphere { radius }, place, side: 1.0, first_face }
        };
        let (bodies, ground) = if arrangement == Arrangement::Grounded {
            let axis = dice.index(3);
            (vec![sphere(dice, b, centre, 0)], Some((axis, centre[axis] + dice.sign() * (b + gap))))
        } else {
            let offset = dice.direction() * if is_nested { a - b - gap } else { a + b + gap };
            let first = sphere(dice, a, centre, 0);
            let second = sphere(dice, b, centre + offset, first.shape.faces());
            (vec![first, second], None)
        };
        let exact = arrangement.matrix([a, b], gap);
        let conductors = dice.chance(STATE_SHARE).then(|| conductors(dice, &exact));
        Self { arrangement, bodies, ground, radii: [a, b], gap, exact, conductors }
    }

    pub fn boundary(&self) -> Result<Boundary> {
        Boundary::new(self.bodies.iter().map(Body::geometry).collect::<Result<Geometry>>()?)
    }

    pub fn solve(&self, limits: &Limits) -> Result<Run> {
        let mut problem = limits.applied_to(Problem::new(&self.boundary()?, Laplace));
        if let Some((axis, level)) = self.ground {
            problem = problem.ground_plane(GroundPlane::new(axis, level)?);
        }
        let Some(conductors) = &self.conductors else {
            let found = problem.capacitance()?;
            return Ok(Run { report: found.report().clone(), error: self.error(found.matrix()) });
        };
        let found = problem.capacitance_for(conductors, &Probes::default())?;
        let (state, exact) = (found.state(conductors)?, voltages(&self.exact, conductors));
        let errors = (0..exact.len()).map(|k| (state.potentials[k] - exact[k]).abs() / exact.amax());
        Ok(Run {
            report: state.field.report().clone(),
            error: worst(errors.chain([self.error(found.matrix())])),
        })
    }

    fn error(&self, found: &DMatrix<f64>) -> f64 {
        let own = self.exact.diagonal().map(f64::sqrt);
        worst((found - &self.exact).abs().component_div(&(&own * own.transpose())).iter().copied())
    }
}

/// At least one body floats, and at least one has a voltage or a charge that is not 0.
fn conductors(dice: &mut Dice, matrix: &DMatrix<f64>) -> Vec<Conductor> {
    let [floating, driven] = [(); 2].map(|()| dice.index(matrix.nrows()));
    let conductor = |k: usize| {
        let voltage = if k != driven && dice.chance(NEUTRAL_SHARE) {
            0.0
        } else {
            dice.sign() * dice.log_uniform(VOLTAGES)
        };
        if k == floating || dice.chance(0.5) {
            Conductor::Charge(voltage * matrix[(k, k)])
        } else {
            Conductor::Voltage(voltage)
        }
    };
    (0..matrix.nrows()).map(conductor).collect()
}

/// The voltages of `conductors` with this capacitance `matrix`.
pub fn voltages(matrix: &DMatrix<f64>, conductors: &[Conductor]) -> DVector<f64> {
    let (mut rows, mut given) =
        (DMatrix::identity(matrix.nrows(), matrix.ncols()), DVector::zeros(matrix.nrows()));
    for (k, conductor) in conductors.iter().enumerate() {
        given[k] = match *conductor {
            Conductor::Voltage(voltage) => voltage,
            Conductor::Charge(charge) => {
                rows.set_row(k, &(matrix.row(k) / matrix[(k, k)]));
                charge / matrix[(k, k)]
            }
            _ => unreachable!("only voltages and charges are drawn"),
        };
    }
    rows.lu().solve(&given).unwrap()
}

impl fmt::Display for Spheres {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b] = self.radii;
        match self.arrangement {
            Arrangement::Apart => write!(f, "capacitance of two spheres ratio={:.0e}", a / b)?,
            Arrangement::Nested => write!(f, "capacitance of nested spheres ratio={:.0e}", a / b)?,
            Arrangement::Grounded => f.write_str("capacitance of a sphere over ground")?,
        }
        write!(f, " gap={:.0e}", self.gap / (2.0 * b))?;
        self.conductors.iter().flatten().try_for_each(|conductor| match conductor {
            Conductor::Voltage(_) => f.write_str(" held"),
            Conductor::Charge(0.0) => f.write_str(" neutral"),
            _ => f.write_str(" charged"),
        })
    }
}
