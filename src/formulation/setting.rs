//! What a formulation is told of its problem, and what it answers.

use std::{fmt, sync::Arc};

use faer::Mat;

use super::posed::Posed;
use crate::boundary::Boundary;
use crate::kernel::Kernel;
use crate::operator::{Effort, Layer, Operator, Targets};
use crate::precompiled::precompiled;
use crate::space::{SurfacePoint, TrialSpace};
use crate::{Error, Result, Scalar};

/// A boundary value problem on one trial space, as a [`Formulation`](super::Formulation) sees it.
pub struct Setting<'a, T: Scalar> {
    pub(crate) posed: &'a Posed<'a, T>,
    pub(crate) space: &'a TrialSpace,
    pub(crate) effort: Effort<'a, T>,
    /// What stands for the datum, by region, point and right-hand side.
    pub(crate) datum: &'a dyn Fn(usize, &SurfacePoint, usize) -> T,
}

impl<T: Scalar> Setting<'_, T> {
    /// The fundamental solution, with the image of a ground plane if there is one.
    pub fn kernel(&self) -> Arc<dyn Kernel<Scalar = T>> {
        self.posed.medium.kernel.clone()
    }

    /// The boundary.
    pub fn boundary(&self) -> &Boundary {
        &self.posed.medium.boundary
    }

    /// The space of the unknown functions. Each may take it as it is, or [`bounded`](TrialSpace::bounded).
    pub fn space(&self) -> &TrialSpace {
        self.space
    }

    /// For each patch, 1 if the domain lies in front of its normal and −1 if it lies behind.
    ///
    /// # Errors
    /// If the domain lies on both sides of a patch, as of a screen, or on neither.
    pub fn sides(&self) -> Result<Vec<T>> {
        let medium = &self.posed.medium;
        let side = |patch: usize| match medium.sides(patch) {
            [behind, in_front] if behind != in_front => Ok(if in_front { T::one() } else { -T::one() }),
            _ => {
                let body = &medium.boundary.bodies()[medium.boundary.patches()[patch].body()];
                Err(Error::unsupported(
                    body.name(),
                    "this formulation needs the domain on one side of every face",
                ))
            }
        };
        (0..medium.boundary.patches().len()).map(side).collect()
    }

    /// The limit of `layer` from within the domain: the layer with its jumps. On a screen it is the mean of both sides.
    pub fn limit(&self, layer: &Layer<T>) -> Layer<T> {
        let side = |patch| match self.posed.medium.sides(patch) {
            _ if self.posed.medium.is_screen(patch) => 0.0,
            [true, false] => -1.0,
            _ => 1.0,
        };
        layer.clone() + layer.outer_jumps().times(&self.by_patch(side))
    }

    /// ∂u/∂n for the `potential` u, from within the domain. On a screen with Dirichlet data it is the sum over both
    /// sides, and on any other their mean along one normal.
    pub(crate) fn flux_of(&self, potential: &Layer<T>) -> Layer<T> {
        let (slope, posed) = (potential.normal_derivative(), self.posed);
        let is_screen = |patch| f64::from(posed.medium.is_screen(patch) && !posed.is_free_screen(patch));
        let through_screens = slope.outer_jumps().times(&self.by_patch(|patch| 2.0 * is_screen(patch)));
        self.limit(&slope).times(&self.by_patch(|patch| 1.0 - is_screen(patch))) + through_screens
    }

    fn by_patch(&self, factor: impl Fn(usize) -> f64) -> Vec<T> {
        (0..self.boundary().patches().len()).map(|patch| factor(patch).into()).collect()
    }

    /// The boundary conditions a·u + b·∂u/∂n = g at `points`, where u is `value` and ∂u/∂n is `flux`.
    ///
    /// Each row is scaled to the units of the potential. A layer is computed only where its coefficient is not 0.
    ///
    /// # Errors
    /// If the data are not finite at a point.
    pub fn condition(&self, value: &Layer<T>, flux: &Layer<T>, points: &Targets) -> Result<Equation<T>> {
        let condition =
            precompiled!(condition as fn(&Setting<T>, [&Layer<T>; 2], &Targets) -> Result<Equation<T>>);
        condition(self, [value, flux], points)
    }
}

/// Beyond the data, there is a right-hand side for each floating chamber: 1 on its walls.
fn condition<T: Scalar>(
    setting: &Setting<T>,
    [value, flux]: [&Layer<T>; 2],
    points: &Targets,
) -> Result<Equation<T>> {
    let (posed, columns) = (setting.posed, setting.posed.columns());
    posed.announce(points.surface_points().iter().copied());
    let mut right =
        points.sample_columns(columns + posed.floating.len(), &|region, point, column| match column
            .checked_sub(columns)
        {
            None => (setting.datum)(region, point, column),
            Some(index) => {
                f64::from(posed.medium.chamber_at(point.location.patch) == posed.floating[index]).into()
            }
        })?;
    let (mut of_value, mut of_flux) = (Vec::new(), Vec::new());
    for (row, point) in points.surface_points().iter().enumerate() {
        let ([a, b], scale) = posed.coefficients(point);
        if !a.is_finite() {
            return Err(Error::invalid(
                point.describe(),
                "the coefficient of the Robin condition is not finite there",
            ));
        }
        of_value.push(a * scale);
        of_flux.push(b * scale);
        right.row_mut(row).iter_mut().for_each(|datum| *datum = *datum * scale);
    }
    let mut operator = value.at(points).scale_rows(&of_value);
    if !posed.is_all_dirichlet() {
        operator = operator + flux.at(points).scale_rows(&of_flux);
    }
    Ok(Equation::new(operator, right))
}

impl<T: Scalar> fmt::Debug for Setting<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setting").field("conditions", &self.posed.conditions).finish_non_exhaustive()
    }
}

/// Some rows of a linear system, with their right-hand sides.
#[derive(Clone, Debug)]
pub struct Equation<T: Scalar> {
    pub(super) operator: Operator<T>,
    /// The stretches that are not 0, each with its first row.
    pub(super) right: Vec<(usize, Mat<T>)>,
    /// Whether they are two equations, of which the second holds only the values of the second function.
    pub(super) is_triangular: bool,
}

impl<T: Scalar> Equation<T> {
    /// `operator`·x = 0.
    pub fn homogeneous(operator: Operator<T>) -> Self {
        Self { operator, right: Vec::new(), is_triangular: false }
    }

    /// `operator`·x = `right`.
    pub(super) fn new(operator: Operator<T>, right: Mat<T>) -> Self {
        Self { right: vec![(0, right)], ..Self::homogeneous(operator) }
    }

    /// Both equations, with the rows of `other` below these.
    #[must_use]
    pub fn above(mut self, other: Self) -> Self {
        let rows = self.operator.shape().0;
        self.right.extend(other.right.into_iter().map(|(first, values)| (rows + first, values)));
        Self { operator: self.operator.above(other.operator), right: self.right, is_triangular: false }
    }
}
