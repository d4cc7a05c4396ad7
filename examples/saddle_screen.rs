//! The paper's second example: a known density on an open saddle, with regular rules of degree q = 2, 3 and 4.

mod report;

use igabem::boundary::{Boundary, shapes};
use igabem::cubature::{Correction, QiCubature};
use igabem::space::{CollocationPoints, SurfacePoint, TrialSpace};
use igabem::{Result, collocation::Collocation, kernel::Laplace, quasi_interpolation::HermiteQi};
use report::{Level, Run};

fn main() -> std::process::ExitCode {
    report::main("saddle_screen", "L² error of the density", runs)
}

fn density(point: &SurfacePoint) -> f64 {
    let [t1, t2] = point.location.parameter;
    (1.0 + 4.0 * t1 * t1 - 0.5 * t2 * t2).sqrt()
}

/// From 2 to 32 spans a side, with q + 3 nodes for the regular integrals.
pub fn runs() -> Result<Vec<Run>> {
    // This density is smooth up to the rim, so it needs no change of variable there.
    let saddle = Boundary::new(shapes::saddle()?)?.without_grading();
    let level = |q: usize, halvings: usize| {
        let rule = QiCubature::new(HermiteQi::new(2, 7)?, HermiteQi::new(q, q + 3)?)
            .terms(3)?
            .correction(Correction::Literal(1.0))?;
        let space = TrialSpace::uniform(&saddle, 2)?.refined(halvings)?;
        let unknowns = space.dimension();
        let system = Collocation::new(&saddle, Laplace)
            .space(space)
            .points(CollocationPoints::ImprovedGreville)
            .cubature(rule)
            .assemble()?;
        let error = system.solve_for_density(density)?.density().error(density).l2;
        Ok(Level { unknowns, error, condition: system.condition_number()?, l2_error: None })
    };
    let run = |(name, q)| {
        Ok(Run { name, levels: (1..=5).map(|halvings| level(q, halvings)).collect::<Result<_>>()? })
    };
    [("q2", 2), ("q3", 3), ("q4", 4)].into_iter().map(run).collect()
}
