//! The part of space in which a problem is posed, and the kernel there.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::boundary::{Boundary, Chamber};
use crate::kernel::{GroundPlane, Image, Kernel, OBLIQUE, Pair, Shared, conserves_flux, strength};
use crate::space::describe;
use crate::{Error, Point, Result, Scalar};

/// The kernel's amplitude is read at this share of the length over which it changes.
const CLOSE: f64 = 1e-3;

/// A kernel that differs from its mirror image by more than this has no image.
const SYMMETRIC: f64 = 1e-9;
/// A strength is measured to far better than this.
const UNIT_STRENGTH: f64 = 1e-6;

/// The domain of a problem, with its kernel.
#[derive(Clone)]
pub(crate) struct Medium<T> {
    pub boundary: Boundary,
    /// The kernel of free space, and the same with the ground plane's image.
    pub free_kernel: Shared<T>,
    pub kernel: Shared<T>,
    pub ground: Option<GroundPlane>,
    pub is_interior: bool,
    /// For each chamber of the boundary, whether it is part of the domain.
    pub fills: Vec<bool>,
    /// The a of a kernel that is like a/4πr, if its double layers have a jump.
    pub strength: Option<T>,
    /// Whether constants solve the equation, so that no flux is lost.
    pub conserves_flux: bool,
    /// A flux over the gradient that drives it: 1, unless the conormal has another size.
    pub conductivity: f64,
    /// How fast the kernel's phase turns beside its source, whether it declares that or not.
    pub measured_wavenumber: f64,
}

impl<T: Scalar> Medium<T> {
    pub fn new(
        boundary: &Boundary,
        kernel: &Shared<T>,
        ground: Option<GroundPlane>,
        is_interior: bool,
    ) -> Result<Self> {
        if kernel.properties().derivatives() > 0 {
            return Err(Error::unsupported(
                "kernel",
                "a problem takes the single layer, and derives the others from it",
            ));
        }
        if is_interior && ground.is_some() {
            return Err(Error::invalid("ground plane", "it has no effect on an interior problem"));
        }
        ground.map_or(Ok(()), |plane| check_ground(boundary, plane))?;
        let bounds = boundary.bodies()[boundary.patches()[0].body()].bounding_box();
        let (centre, size) = (bounds.centre(), boundary.bounding_box().diameter());
        let strength = strength(&**kernel, &centre);
        let distance = CLOSE * size.min(kernel.properties().rate().recip());
        let beside = |distance: f64| {
            kernel.value(&Pair::new(centre + OBLIQUE * distance, centre)) * (4.0 * PI * distance)
        };
        let (amplitude, turn) = (beside(distance), beside(2.0 * distance) / beside(distance));
        ground.map_or(Ok(()), |plane| check_image(&**kernel, plane, &centre))?;
        Ok(Self {
            boundary: boundary.clone(),
            free_kernel: kernel.clone(),
            kernel: with_image(kernel.clone(), ground),
            ground,
            is_interior,
            fills: domain(boundary, is_interior)?,
            strength,
            measured_wavenumber: turn.im().atan2(turn.re()) / distance,
            conserves_flux: conserves_flux(&**kernel, &centre, size),
            conductivity: strength
                .map(|strength| strength.abs() / amplitude.abs())
                .filter(|ratio| ratio.is_normal())
                .unwrap_or(1.0),
        })
    }

    /// Another kernel of free space, with the ground plane's image.
    pub fn imaged(&self, kernel: Shared<T>) -> Shared<T> {
        with_image(kernel, self.ground)
    }

    /// Whether the kernel is 1/4πr, as far as its measures tell.
    pub fn is_electrostatic(&self) -> bool {
        let is_unit = self.strength.is_some_and(|strength| (strength - T::one()).abs() <= UNIT_STRENGTH);
        is_unit
            && self.conserves_flux
            && self.free_kernel.properties().conormal == nalgebra::Matrix3::identity()
    }

    /// Those of the potential.
    pub fn components(&self) -> usize {
        self.kernel.properties().components
    }

    /// Half the model's diameter.
    pub fn radius(&self) -> f64 {
        0.5 * self.boundary.bounding_box().diameter()
    }

    /// The potential that a flux of 1 raises, roughly. It brings both to the same units.
    pub fn resistance(&self) -> f64 {
        self.radius() / (1.0 + self.kernel.properties().rate() * self.radius()) / self.conductivity
    }

    /// Whether the domain lies behind `patch`, and in front of it.
    pub fn sides(&self, patch: usize) -> [bool; 2] {
        self.boundary.patches()[patch].chambers().map(|chamber| self.fills[chamber])
    }

    /// The chamber from which the condition on `patch` is meant.
    pub fn chamber_at(&self, patch: usize) -> usize {
        self.boundary.patches()[patch].chambers()[usize::from(self.sides(patch) != [true, false])]
    }

    pub fn is_screen(&self, patch: usize) -> bool {
        !self.boundary.bodies()[self.boundary.patches()[patch].body()].is_closed()
    }

    /// Refuses a point that lies behind the ground plane, or outside the domain unless the solution `reaches_all`.
    pub fn check_point(&self, point: &Point, reaches_all: bool) -> Result<()> {
        let refusal = |cause: String| Err(Error::invalid(describe(point), cause));
        let centre = self.boundary.bounding_box().centre();
        if self.ground.is_some_and(|plane| plane.height(point) * plane.height(&centre) < 0.0) {
            return refusal("it lies behind the ground plane".into());
        }
        let Some(chamber) = (!reaches_all)
            .then(|| self.boundary.chamber_containing(point))
            .filter(|&chamber| !self.fills[chamber])
        else {
            return Ok(());
        };
        let name = self.boundary.chambers()[chamber].body.map(|body| self.boundary.bodies()[body].name());
        refusal(match (name, self.is_interior) {
            (Some(name), false) => format!("it lies inside {name}, and this problem is posed outside"),
            (Some(name), true) => format!("it lies inside the obstacle {name}"),
            (None, _) => "it lies in no body, and this problem is posed inside".into(),
        })
    }
}

fn with_image<T: Scalar>(kernel: Shared<T>, ground: Option<GroundPlane>) -> Shared<T> {
    match ground {
        Some(plane) => Arc::new(Image::new(kernel, plane)),
        None => kernel,
    }
}

/// Outside, the domain is all that no body fills, or among penetrable bodies no solid wall. Inside, it is the bodies, less those that lie in it as obstacles.
fn domain(boundary: &Boundary, is_interior: bool) -> Result<Vec<bool>> {
    let chambers = boundary.chambers();
    if !is_interior {
        let is_penetrable = boundary.is_penetrable();
        let is_open =
            |chamber: &Chamber| chamber.body.is_none() || is_penetrable && chamber.permittivity.is_some();
        return Ok(chambers.iter().map(is_open).collect());
    }
    let is_body = |&chamber: &usize| chambers[chamber].body.is_some();
    let depth = |chamber: usize| {
        std::iter::successors(Some(chamber), |&inner| chambers[inner].parent).take_while(is_body).count()
    };
    let fills: Vec<bool> = (0..chambers.len()).map(|chamber| depth(chamber) % 2 == 1).collect();
    match boundary.patches().iter().find(|patch| patch.chambers().iter().all(|&chamber| !fills[chamber])) {
        Some(patch) if !boundary.bodies()[patch.body()].is_closed() => {
            let cause =
                "it is not closed and lies in no closed body, so it has no part in an interior problem";
            Err(Error::boundary(boundary.bodies()[patch.body()].name(), cause))
        }
        _ => Ok(fills),
    }
}

/// Refuses a kernel whose image in `plane` does not cancel it there.
fn check_image<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, plane: GroundPlane, source: &Point) -> Result<()> {
    let mut target = source + OBLIQUE * plane.height(source);
    target[plane.axis] = plane.level;
    let [own, image] = [*source, plane.mirror(source)].map(|source| kernel.value(&Pair::new(target, source)));
    let rounding = 1e3
        * f64::EPSILON
        * source.coords.amax()
        * (kernel.properties().rate() + plane.height(source).abs().recip());
    if (own - image).abs() > (SYMMETRIC + rounding) * own.abs() {
        return Err(Error::unsupported(
            "ground plane",
            "the kernel is not symmetric about it, so an image cannot ground it",
        ));
    }
    Ok(())
}

fn check_ground(boundary: &Boundary, plane: GroundPlane) -> Result<()> {
    if boundary.ground().is_some() {
        return boundary.standing_on(plane).map(drop);
    }
    let cause = "it touches the ground plane; pose the problem on `Boundary::standing_on` that plane";
    boundary
        .bodies_on(plane)?
        .first()
        .map_or(Ok(()), |&body| Err(Error::boundary(boundary.bodies()[body].name(), cause)))
}
