//! A plane wave meets the boundary.

use super::definition::Problem;
use super::field::Field;
use super::long_waves::LONG_WAVE;
use super::probes::{Probes, unit};
use super::task::{Task, Wanted};
use super::totals::integral;
use crate::formulation::Condition;
use crate::kernel::wave_rate;
use crate::scalar::exp_m1;
use crate::space::SurfacePoint;
use crate::{Complex64, Error, Result, Vector};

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

impl Problem<Complex64> {
    /// The scattered field for the incident wave exp(ik d·x), which travels in `direction` d.
    ///
    /// Beside a ground plane, which is sound-soft, the incident field includes the plane's reflection.
    ///
    /// # Errors
    /// If the kernel is not Helmholtz's or the direction has no length, and as [`Self::neumann`] for a hard wall.
    pub fn scatter(&self, direction: Vector, wall: Wall, probes: &Probes) -> Result<Field<Complex64>> {
        let rate = wave_rate(&*self.kernel, "scattering")?;
        let direction = unit(direction, "direction")?;
        let datum = |point: &SurfacePoint| {
            let wave = |position: Vector, normal: Vector| {
                let value = (rate * direction.dot(&position)).exp();
                if wall == Wall::Soft { value } else { value * rate * direction.dot(&normal) }
            };
            let reflection = self.ground.map_or(Complex64::ZERO, |plane| {
                wave(plane.mirror(&point.position).coords, plane.mirror_vector(&point.normal))
            });
            reflection - wave(point.position.coords, point.normal)
        };
        if rate == Complex64::ZERO {
            return Err(Error::invalid("wavenumber", "0 makes no wave"));
        }
        if self.is_interior {
            return Err(Error::invalid(
                "scattering",
                "it is posed outside the bodies, not as an interior problem",
            ));
        }
        let condition =
            if wall == Wall::Soft { Condition::dirichlet(datum) } else { Condition::neumann(datum) };
        let conditions = [condition.with_detail(|_, _| false)];
        let mut task = Task::new(self, &conditions, probes, Wanted::Probes)?;
        let bounds = self.boundary.bounding_box();
        let is_long = rate.norm() * bounds.diameter() < LONG_WAVE && !probes.directions.is_empty();
        if is_long && wall == Wall::Hard && task.is_plain && self.ground.is_none() {
            // The wave's value at the centre has no flux through a closed surface, and is left out.
            let at_centre = (rate * direction.dot(&bounds.centre().coords)).exp();
            let rest = |point: &SurfacePoint| {
                exp_m1(rate * direction.dot(&(point.position - bounds.centre())))
                    * direction.dot(&point.normal)
            };
            let flux =
                -rate * at_centre * integral(&task.posed, &task.details, &|_| true, &rest, FLUX_TOLERANCE)?;
            task.long_wave = Some((rate, flux));
        }
        Ok(Field::new(&task.run()?, probes))
    }
}
