//! The paper's first example: a known density on a torus, with discontinuous and with continuous splines.

mod report;

use igabem::boundary::{Boundary, shapes};
use igabem::cubature::{Correction, QiCubature};
use igabem::space::{CollocationPoints, SurfacePoint, TrialSpace};
use igabem::{
    Result, collocation::Collocation, kernel::Laplace, quasi_interpolation::HermiteQi, spline::KnotVector,
};
use report::{Level, Run};

fn main() -> std::process::ExitCode {
    report::main("torus_density", "L² error of the density", runs)
}

fn density(point: &SurfacePoint) -> f64 {
    let [t1, t2] = point.location.parameter;
    (4.0 / 3.0 * t1 * t2).sin()
}

/// Quadratic splines on 12 × 4 spans, with the geometry's knots repeated `multiplicity` times.
fn first_space(torus: &Boundary, multiplicity: usize) -> Result<TrialSpace> {
    let mut around = KnotVector::clamped(2, &[-3.0, -1.5, 0.0, 1.5, 3.0], multiplicity)?.knots().to_vec();
    around.extend([-2.5, -2.0, -1.0, -0.5, 0.5, 1.0, 2.0, 2.5]);
    around.sort_by(f64::total_cmp);
    let tube = KnotVector::clamped(2, &[-1.0, -0.5, 0.0, 0.5, 1.0], multiplicity)?;
    TrialSpace::from_knots(torus, [[KnotVector::new(2, around)?, tube]])
}

/// Both runs collocate at the points of the discontinuous space, so the continuous one is a least-squares fit.
pub fn runs() -> Result<Vec<Run>> {
    let torus = Boundary::new(shapes::torus(3.0, 1.0)?)?;
    let rule = QiCubature::new(HermiteQi::new(2, 13)?, HermiteQi::new(4, 7)?)
        .terms(2)?
        .correction(Correction::Literal(1.0))?;
    let level = |multiplicity: usize, halvings: usize| {
        let space = first_space(&torus, multiplicity)?.refined(halvings)?;
        let unknowns = space.dimension();
        let system = Collocation::new(&torus, Laplace)
            .space(space)
            .points_of(first_space(&torus, 3)?.refined(halvings)?)
            .points(CollocationPoints::ImprovedGreville)
            .cubature(rule.clone())
            .assemble()?;
        let error = system.solve_for_density(density)?.density().error(density).l2;
        Ok(Level { unknowns, error, condition: system.condition_number()?, l2_error: None })
    };
    let run = |(name, multiplicity)| {
        Ok(Run { name, levels: (0..3).map(|halvings| level(multiplicity, halvings)).collect::<Result<_>>()? })
    };
    [("discontinuous", 3), ("continuous", 2)].into_iter().map(run).collect()
}
