//! A wave meets the boundary.

use super::definition::Problem;
use super::field::Field;
use super::long_waves::LONG_WAVE;
use super::probes::{Probes, unit};
use super::task::{Task, Wanted};
use super::totals::integral;
use crate::boundary::{Body, Role, Selection};
use crate::formulation::{Condition, Incident, Origin};
use crate::kernel::wave_rate;
use crate::space::{SurfacePoint, describe};
use crate::{Complex64, Error, Point, Result, Vector};

/// A source keeps this share of the model's size from the surface, which is as far as elements are halved for it.
const NEAREST_SOURCE: f64 = 1e-7;
/// It is at most so many times that size away, or its phase would have too few digits.
const FARTHEST_SOURCE: f64 = 1e8;
/// The accuracy of the incident wave's flux through the bodies.
const FLUX_TOLERANCE: f64 = 1e-13;

/// What the boundary does to a wave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wall {
    /// Sound-soft: the total field vanishes.
    #[default]
    Soft,
    /// Sound-hard: its normal derivative vanishes.
    Hard,
}

/// An incident wave, and what the walls do to it. Bodies that it can enter are
/// [materials](crate::device::Materials::penetrable) of the boundary.
///
/// ```
/// use igabem::boundary::{Boundary, shapes};
/// use igabem::problem::{Probes, Problem, Scattering};
/// use igabem::{Point, Vector, kernel::Helmholtz};
///
/// let problem = Problem::new(&Boundary::new(shapes::sphere(1.0)?)?, Helmholtz::new(2.0)?).tolerance(1e-3);
/// let wave = Scattering::point_source(Point::new(0.0, 0.0, -4.0)).admittance(1.0);
/// let field = problem.scattered(&wave, &Probes::default().with_far_field([Vector::z(), -Vector::z()]))?;
/// // A wall that matches the medium casts a shadow, and hardly an echo.
/// assert!(field.far_field()[1].norm() < 0.2 * field.far_field()[0].norm());
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scattering {
    origin: Origin,
    /// None for soft walls.
    admittance: Option<Complex64>,
}

impl Scattering {
    /// The wave exp(ik d·x), which travels in `direction` d, on soft walls.
    pub fn plane_wave(direction: Vector) -> Self {
        Self { origin: Origin::Direction(direction), admittance: None }
    }

    /// The wave exp(ikr)/4πr from `source`, on soft walls.
    pub fn point_source(source: Point) -> Self {
        Self { origin: Origin::Source(source), admittance: None }
    }

    /// Makes the walls soft or hard.
    #[must_use]
    pub fn wall(self, wall: Wall) -> Self {
        Self { admittance: (wall == Wall::Hard).then_some(Complex64::ZERO), ..self }
    }

    /// Gives the walls the `admittance` η = ρc/Z: the total field has ∂u/∂n + ikη·u = 0, on a screen on both sides.
    #[must_use]
    pub fn admittance(self, admittance: impl Into<Complex64>) -> Self {
        Self { admittance: Some(admittance.into()), ..self }
    }
}

impl Problem<Complex64> {
    /// The scattered field for the incident wave exp(ik d·x), which travels in `direction` d.
    ///
    /// # Errors
    /// As [`Self::scattered`].
    pub fn scatter(&self, direction: Vector, wall: Wall, probes: &Probes) -> Result<Field<Complex64>> {
        self.scattered(&Scattering::plane_wave(direction).wall(wall), probes)
    }

    /// The total field less the incident one, also inside penetrable bodies.
    ///
    /// Beside a ground plane, which is sound-soft, the incident field includes the plane's reflection.
    ///
    /// # Errors
    /// If the kernel is not Helmholtz's, the direction has no length, the source is not in the medium around the
    /// bodies or the walls would amplify, and as [`Self::solve`].
    pub fn scattered(&self, scattering: &Scattering, probes: &Probes) -> Result<Field<Complex64>> {
        let incident = self.incident_wave(scattering)?;
        let (problem, conditions) =
            (Self { incident: Some(incident), ..self.clone() }, self.walls(scattering, incident));
        let mut task = Task::new(&problem, &conditions, probes, Wanted::Probes)?;
        let bounds = self.boundary.bounding_box();
        let is_long = incident.rate.norm() * bounds.diameter() < LONG_WAVE && !probes.directions.is_empty();
        if is_long && scattering.admittance == Some(Complex64::ZERO) && task.is_plain && self.ground.is_none()
        {
            let slope =
                |point: &SurfacePoint| incident.net_slope(&point.position, &point.normal, &bounds.centre());
            let flux = -integral(&task.posed, &task.details, &|_| true, &slope, FLUX_TOLERANCE)?;
            task.long_wave = Some((incident.rate, flux));
        }
        Ok(Field::new(&task.run()?, probes))
    }

    /// The wave of `scattering`, once that is known to make sense.
    fn incident_wave(&self, scattering: &Scattering) -> Result<Incident> {
        let rate = wave_rate(&*self.kernel, "scattering")?;
        let origin = match scattering.origin {
            Origin::Direction(direction) => Origin::Direction(unit(direction, "direction")?),
            Origin::Source(source) => self.check_source(&source).map(|()| scattering.origin)?,
        };
        if rate == Complex64::ZERO {
            return Err(Error::invalid("wavenumber", "0 makes no wave"));
        } else if self.is_interior {
            return Err(Error::invalid(
                "scattering",
                "it is posed outside the bodies, not as an interior problem",
            ));
        } else if scattering.admittance.is_some_and(|own| !(own.is_finite() && own.re >= 0.0)) {
            let cause = "it must be finite and have no negative real part, or the walls would amplify";
            return Err(Error::invalid("admittance", cause));
        }
        let is_buried = |&(index, body): &(usize, &Body)| {
            let fills_any = self.boundary.chambers().iter().any(|chamber| chamber.body == Some(index));
            body.kinship.role == Role::Dielectric && body.patches().is_empty() && !fills_any
        };
        if let Some((_, body)) = self.boundary.bodies().iter().enumerate().find(is_buried) {
            return Err(Error::invalid(
                body.name(),
                "it is penetrable, but lies within a wall that no wave passes",
            ));
        }
        Ok(Incident { rate, origin, ground: self.ground })
    }

    fn check_source(&self, source: &Point) -> Result<()> {
        let (boundary, bounds) = (&self.boundary, self.boundary.bounding_box());
        let refusal =
            |cause: String| Err(Error::invalid(format!("the source at {}", describe(source)), cause));
        if !(source - bounds.centre()).norm().lt(&(FARTHEST_SOURCE * bounds.diameter())) {
            return refusal("it is not finite, or so far away that a plane wave should stand for it".into());
        } else if boundary.closest(source, NEAREST_SOURCE * bounds.diameter()).is_some() {
            return refusal("it lies on the surface; move it off to one side".into());
        } else if self
            .ground
            .is_some_and(|plane| plane.height(source) * plane.height(&bounds.centre()) <= 0.0)
        {
            return refusal("it lies on the ground plane, or behind it".into());
        }
        let chamber = &boundary.chambers()[boundary.chamber_containing(source)];
        match chamber.body.filter(|_| chamber.index.is_none() || !chamber.is_like_outside()) {
            Some(body) => refusal(format!("it lies inside {}; move it out", boundary.bodies()[body].name())),
            None => Ok(()),
        }
    }

    /// The conditions on the scattered field. That on the interfaces only tells a refinement how smooth the wave is there.
    fn walls(&self, scattering: &Scattering, incident: Incident) -> Vec<Condition<'static, Complex64>> {
        let datum = move |[a, b]: [Complex64; 2]| {
            move |point: &SurfacePoint| {
                let [value, slope] = incident.at(&point.position, &point.normal);
                -(a * value + b * slope)
            }
        };
        let hard = || Condition::neumann(datum([Complex64::ZERO, Complex64::ONE]));
        let wall = match scattering.admittance.map(|admittance| incident.rate * admittance) {
            None => Condition::dirichlet(datum([Complex64::ONE, Complex64::ZERO])),
            Some(Complex64::ZERO) => hard(),
            Some(coefficient) => Condition::robin(move |_| coefficient, datum([coefficient, Complex64::ONE])),
        };
        let bodies = self.boundary.bodies();
        let present = (0..bodies.len()).filter(|&body| !bodies[body].patches().is_empty());
        let (walls, fluids): (Vec<_>, Vec<_>) = present.partition(|&body| bodies[body].kinship.is_metal());
        let conditions = match (walls.is_empty(), fluids.is_empty()) {
            (_, true) => vec![wall],
            (true, false) => vec![hard()],
            (false, false) => vec![wall, hard().on(Selection::bodies(fluids))],
        };
        conditions.into_iter().map(|condition| condition.with_all_detail(|_, _| false)).collect()
    }
}
