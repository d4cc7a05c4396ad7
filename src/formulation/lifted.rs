//! The single layer for Dirichlet data with a step, which a double layer takes from it.
//!
//! A single layer needs a density like 1/x beside a step, whose elements converge only as their size. But the double
//! layer of μ has the limit Kμ ± aμ/2, in which Kμ is continuous. So with u = Sψ + Dμ,
//!
//! ±aμ/2 = g and Sψ + Kμ = 0 on the bodies with a step, and μ = 0 and Sψ + Dμ = g on the others.
//!
//! Then ψ stays bounded at the step.

use super::definition::Formulation;
use super::posed::Posed;
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Targets};
use crate::{Result, Scalar};

pub(crate) struct Lifted {
    /// By body.
    has_double_layer: Vec<bool>,
}

impl Lifted {
    /// The formulation for all-Dirichlet data, if a patch that `has_step` is part of a closed body.
    pub fn new<T: Scalar>(posed: &Posed<T>, has_step: impl Fn(usize) -> bool) -> Option<Self> {
        let (medium, patches) = (&posed.medium, posed.medium.boundary.patches());
        let mut has_double_layer = vec![false; medium.boundary.bodies().len()];
        for (index, patch) in patches.iter().enumerate() {
            has_double_layer[patch.body()] |= has_step(index);
        }
        for (index, patch) in patches.iter().enumerate() {
            let [behind, in_front] = medium.sides(index);
            has_double_layer[patch.body()] &= behind != in_front;
        }
        let suits = posed.is_all_dirichlet() && medium.ground.is_none() && medium.strength.is_some();
        (suits && has_double_layer.contains(&true)).then_some(Self { has_double_layer })
    }

    /// Whether `body` has the double layer.
    pub fn covers(&self, body: usize) -> bool {
        self.has_double_layer[body]
    }
}

impl<T: Scalar> Formulation<T> for Lifted {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        let (space, patches) = (setting.space(), setting.boundary().patches());
        let lifted = space.bounded().part(|patch| self.has_double_layer[patches[patch].body()]);
        Ok(Layer::single(setting.kernel(), space).beside(Layer::double(setting.kernel(), &lifted)))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        let (space, patches) = (setting.space(), 0..setting.boundary().patches().len());
        let half = |patch| T::one() * if setting.posed.medium.sides(patch)[1] { 0.5 } else { -0.5 };
        let jump = Layer::jump(setting.kernel(), &space.bounded()).times(&Vec::from_iter(patches.map(half)));
        // Each body gives its datum to one of the two equations.
        let equation = |layer: &Layer<T>, is_for_lifted: bool| {
            let mut equation = setting.condition(layer, layer, points)?;
            for (row, point) in points.surface_points().iter().enumerate() {
                if self.has_double_layer[point.body] != is_for_lifted {
                    equation.right.iter_mut().for_each(|(_, data)| data.row_mut(row).fill(T::zero()));
                }
            }
            Ok::<_, crate::Error>(equation)
        };
        let integrals = equation(&self.potential(setting)?, false)?;
        Ok(integrals.above(equation(&Layer::none(space.dimension()).beside(jump), true)?))
    }
}
