//! An equation for vectors that leaves some modes of its density open, and can be met only if its data have none of them.
//!
//! A single layer of the normal on a closed surface moves no incompressible fluid: it is a pressure within. A body that nothing
//! holds can move as a rigid one. Each such mode m gets an unknown c and a constraint:
//!
//! Aψ + Σ c·m = g, and ∫ m·ψ = 0.
//!
//! The c take up what rounding leaves of the modes in the data.

use std::sync::Arc;

use faer::Mat;

use super::definition::Formulation;
use super::medium::Medium;
use super::motions::{Frame, MOTIONS};
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Operator, Targets};
use crate::space::{Quadrature, SurfacePoint};
use crate::{Result, Scalar};

/// The modes are those of the first unknown function of the `inner` formulation, and enter its first equation.
pub(crate) struct Gauged<T> {
    pub inner: Arc<dyn Formulation<T>>,
    pub modes: Modes,
}

pub(crate) enum Modes {
    /// The pressure in each bounded chamber.
    Pressures,
    /// The motions of these chambers.
    Motions(Vec<(usize, Frame)>),
}

impl Modes {
    fn count<T>(&self, medium: &Medium<T>) -> usize {
        match self {
            Self::Pressures => medium.boundary.chambers().len() - 1,
            Self::Motions(loose) => MOTIONS * loose.len(),
        }
    }

    /// Those that do not vanish at `point`, with their numbers.
    fn at<T: Scalar>(&self, medium: &Medium<T>, point: &SurfacePoint) -> Vec<(usize, f64)> {
        let (patch, normal) = (point.location.patch, point.normal[point.component]);
        match self {
            Self::Pressures => {
                let sides = medium.boundary.patches()[patch].chambers().into_iter().zip([normal, -normal]);
                sides.filter_map(|(chamber, value)| Some((chamber.checked_sub(1)?, value))).collect()
            }
            Self::Motions(loose) => {
                let body = loose.iter().position(|own| own.0 == medium.chamber_at(patch));
                body.map_or(Vec::new(), |body| loose[body].1.velocities(body, point))
            }
        }
    }
}

impl<T: Scalar> Gauged<T> {
    fn widened(&self, setting: &Setting<T>, layer: Layer<T>) -> Layer<T> {
        layer.beside(Layer::none(self.modes.count(&setting.posed.medium)))
    }
}

impl<T: Scalar> Formulation<T> for Gauged<T> {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        Ok(self.widened(setting, self.inner.potential(setting)?))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        let (medium, equation) = (&setting.posed.medium, self.inner.equation(setting, points)?);
        let mut columns = Mat::zeros(equation.operator.shape().0, self.modes.count(medium));
        // The unknown of a pressure is in the units of the density beside it.
        let scale = if matches!(self.modes, Modes::Pressures) { medium.resistance() } else { 1.0 };
        for (row, point) in points.surface_points().iter().enumerate() {
            self.modes
                .at(medium, point)
                .into_iter()
                .for_each(|(mode, value)| columns[(row, mode)] += T::one() * (scale * value));
        }
        Ok(Equation { operator: equation.operator.beside(columns.into()), ..equation })
    }

    fn flux(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        Ok(self.widened(setting, self.inner.flux(setting)?))
    }

    fn boundary_value(&self, setting: &Setting<T>) -> Result<Option<Layer<T>>> {
        Ok(self.inner.boundary_value(setting)?.map(|value| self.widened(setting, value)))
    }

    fn constraints(&self, setting: &Setting<T>) -> Result<Option<Operator<T>>> {
        let (medium, boundary) = (&setting.posed.medium, setting.boundary());
        let mut areas = vec![0.0; boundary.chambers().len()];
        boundary
            .patches()
            .iter()
            .for_each(|patch| patch.chambers().into_iter().for_each(|own| areas[own] += patch.area()));
        // Each row is brought to the units of a velocity, or of a displacement.
        let (space, scales): (_, Vec<f64>) = match &self.modes {
            Modes::Pressures => (
                setting.space().clone(),
                areas[1..].iter().map(|area| area.sqrt() * medium.conductivity).collect(),
            ),
            Modes::Motions(loose) => {
                (setting.space().bounded(), loose.iter().flat_map(|own| [areas[own.0]; MOTIONS]).collect())
            }
        };
        let scaled = |point: &SurfacePoint| {
            self.modes
                .at(medium, point)
                .into_iter()
                .map(|(mode, value)| (mode, value / scales[mode]))
                .collect()
        };
        let shape = [scales.len(), self.potential(setting)?.unknowns()];
        Ok(Some(
            Quadrature::moments(
                (&space, setting.effort.tolerance, &setting.effort.method.ranks),
                shape,
                &scaled,
            )?
            .into(),
        ))
    }
}
