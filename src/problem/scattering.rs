//! A plane wave meets the boundary.

use super::task::{Condition, Task};
use super::{Field, Probes, Problem};
use crate::space::SurfacePoint;
use crate::{Complex64, Error, Result, Vector};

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
        let rate = super::waves::rate(&*self.kernel, "scattering")?;
        let direction = super::waves::unit(direction, "direction")?;
        let datum = |point: &SurfacePoint, _| {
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
        let condition = if wall == Wall::Soft { Condition::Dirichlet } else { Condition::Neumann };
        Task::new(self, condition, &datum, probes)?.run().map(Field::from)
    }
}
