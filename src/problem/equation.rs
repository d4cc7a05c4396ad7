//! Which integral equation a kind of data gets, and what it cannot be posed on.

use std::sync::Arc;

use super::Problem;
use super::absorbers::Absorbers;
use super::task::Condition;
use crate::cubature::Cubature;
use crate::kernel::{AdjointDoubleLayer, CombinedField, GroundPlane, Image, Kernel};
use crate::scalar::{from_parts, parts};
use crate::space::{Region, describe};
use crate::{Error, Point, Result, Scalar};

type Shared<T> = Arc<dyn Kernel<Scalar = T>>;

pub(super) struct Equation<T> {
    /// The kernel of the integral equation.
    pub operator: Shared<T>,
    /// The kernel that turns the density into the potential.
    pub potential: Shared<T>,
    pub absorbers: Absorbers,
    ground: Option<GroundPlane>,
    /// The factor of the single layer in a combined field.
    coupling: Option<T>,
}

impl<T: Scalar> Equation<T> {
    pub fn new(problem: &Problem<T>, condition: Condition) -> Result<Self> {
        let (boundary, properties) = (&problem.boundary, problem.kernel.properties());
        if properties.derivatives() > 0 {
            return Err(Error::unsupported(
                "kernel",
                "a problem takes the single layer, and derives the others from it",
            ));
        }
        problem.ground.map_or(Ok(()), |plane| check_ground(problem, plane))?;
        let oscillates = properties.wavenumber != 0.0 && parts::<T>() == 2;
        let single = problem.kernel.clone();
        let mut equation = Self {
            operator: single.clone(),
            potential: single.clone(),
            absorbers: Absorbers::default(),
            ground: problem.ground,
            coupling: None,
        };
        if condition == Condition::Neumann {
            check_neumann(problem)?;
            equation.potential = equation.represent(single);
            equation.operator = Arc::new(AdjointDoubleLayer(equation.potential.clone()));
            if oscillates {
                equation.absorbers = Absorbers::new(boundary, properties.wavenumber)?;
            }
            return Ok(equation);
        }
        // Below the first resonance the single layer is safe and cheaper. Above it, a rule for single layers
        // alone, such as the paper's, gets the remedy of the Neumann problem.
        let resonates = |body: &crate::boundary::Body| Absorbers::may_resonate(body, properties.wavenumber);
        if oscillates && boundary.bodies().iter().any(resonates) {
            let coupling = from_parts(0.0, -properties.wavenumber);
            let (combined, region) =
                (CombinedField::new(single.clone(), coupling), Region::whole(boundary, 0)?);
            let refused = |rule: &Arc<dyn Cubature<T>>| {
                matches!(rule.prepare(&combined, &region), Err(Error::Unsupported { .. }))
            };
            if problem.method.cubature.as_ref().is_some_and(refused) {
                equation.absorbers = Absorbers::new(boundary, properties.wavenumber)?;
            } else {
                equation.coupling = Some(coupling);
            }
        }
        equation.potential = equation.represent(single);
        equation.operator = equation.potential.clone();
        Ok(equation)
    }

    /// `single` with the ground plane's image, and as a combined field if the potential is one.
    pub fn represent(&self, single: Shared<T>) -> Shared<T> {
        let single: Shared<T> = match self.ground {
            Some(plane) => Arc::new(Image::new(single, plane)),
            None => single,
        };
        match self.coupling {
            Some(coupling) => Arc::new(CombinedField::new(single, coupling)),
            None => single,
        }
    }

    /// Refuses a point behind the ground plane, and one inside a body unless the layer solves the problem there too.
    pub fn check_point(&self, problem: &Problem<T>, condition: Condition, point: &Point) -> Result<()> {
        let centre = problem.boundary.bounding_box().centre();
        if self.ground.is_some_and(|plane| plane.height(point) * plane.height(&centre) < 0.0) {
            return Err(Error::invalid(describe(point), "it lies behind the ground plane"));
        }
        let exterior =
            condition == Condition::Neumann || self.coupling.is_some() || !self.absorbers.points.is_empty();
        match exterior.then(|| problem.boundary.body_containing(point)).flatten() {
            Some(body) => {
                let cause = format!(
                    "it lies inside {}, and this problem is posed outside",
                    problem.boundary.bodies()[body].name()
                );
                Err(Error::invalid(describe(point), cause))
            }
            None => Ok(()),
        }
    }
}

fn check_ground<T: Scalar>(problem: &Problem<T>, plane: GroundPlane) -> Result<()> {
    let margin = problem.boundary.precision().max(1e-9 * problem.boundary.bounding_box().diameter());
    let mut first_side = None;
    for body in problem.boundary.bodies() {
        let [low, high] =
            [body.bounding_box().min, body.bounding_box().max].map(|corner| plane.height(&corner));
        if low <= margin && high >= -margin {
            return Err(Error::boundary(body.name(), "it crosses or touches the ground plane"));
        }
        if *first_side.get_or_insert(low > 0.0) != (low > 0.0) {
            return Err(Error::boundary(
                body.name(),
                "it lies on the other side of the ground plane from the first body",
            ));
        }
    }
    Ok(())
}

fn check_neumann<T: Scalar>(problem: &Problem<T>) -> Result<()> {
    if problem.kernel.properties().anisotropy != 1.0 {
        return Err(Error::unsupported(
            "kernel",
            "Neumann data needs an isotropic kernel, whose jump is known",
        ));
    }
    match problem.boundary.bodies().iter().find(|body| body.is_closed() && body.enclosing().is_some()) {
        Some(body) => Err(Error::unsupported(
            body.name(),
            "it lies inside another body, and Neumann data is posed outside",
        )),
        None => Ok(()),
    }
}
