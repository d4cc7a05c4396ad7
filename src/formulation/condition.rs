//! What is prescribed on a part of the boundary.

use std::fmt;

use crate::Scalar;
use crate::Vector;
use crate::boundary::{BoundingBox, Selection};
use crate::kernel::COMPONENTS;
use crate::space::SurfacePoint;

type Data<'a, T> = Box<dyn Fn(&SurfacePoint) -> T + 'a>;
type Detail<'a> = Box<dyn Fn(&BoundingBox, &BoundingBox) -> bool + 'a>;
type Herald<'a> = Box<dyn Fn(&[SurfacePoint]) + 'a>;

/// A boundary condition, and where it holds. The normal n always points out of the body.
pub struct Condition<'a, T> {
    kind: ConditionKind<'a, T>,
    pub(crate) datum: Data<'a, T>,
    pub(super) selection: Option<Selection>,
    pub(crate) detail: Option<Detail<'a>>,
    /// Whether the data may have other detail too, which only samples show.
    pub(crate) is_sampled: bool,
    /// It is told where the data are about to be taken, for those that cost far less in one batch than point by point.
    pub(crate) herald: Option<Herald<'a>>,
    /// Those of the datum, which gives the one that a point names.
    pub(crate) components: usize,
    /// Whether the datum is known to be 0.
    pub(super) is_zero: bool,
}

enum ConditionKind<'a, T> {
    Dirichlet,
    Neumann,
    Robin(Data<'a, T>),
}

impl<'a, T: Scalar> Condition<'a, T> {
    fn new(kind: ConditionKind<'a, T>, datum: impl Fn(&SurfacePoint) -> T + 'a) -> Self {
        let datum = Box::new(datum);
        Self {
            kind,
            datum,
            selection: None,
            detail: None,
            is_sampled: true,
            herald: None,
            components: 1,
            is_zero: false,
        }
    }

    /// u = `datum`.
    pub fn dirichlet(datum: impl Fn(&SurfacePoint) -> T + 'a) -> Self {
        Self::new(ConditionKind::Dirichlet, datum)
    }

    /// ∂u/∂n = `datum`.
    pub fn neumann(datum: impl Fn(&SurfacePoint) -> T + 'a) -> Self {
        Self::new(ConditionKind::Neumann, datum)
    }

    /// ∂u/∂n + `coefficient`·u = `datum`.
    pub fn robin(
        coefficient: impl Fn(&SurfacePoint) -> T + 'a,
        datum: impl Fn(&SurfacePoint) -> T + 'a,
    ) -> Self {
        Self::new(ConditionKind::Robin(Box::new(coefficient)), datum)
    }

    /// Holds on `selection` only. Without one, a condition covers all that the others leave.
    #[must_use]
    pub fn on(self, selection: Selection) -> Self {
        Self { selection: Some(selection), ..self }
    }

    /// Tells where the datum or the coefficient has fine detail: `may_hide(positions, normals)` says whether a few samples could miss
    /// a peak or a step on a piece of surface within these boxes. [`Formula::may_hide`](crate::io::Formula::may_hide)
    /// is such a function.
    ///
    /// The data are searched by sampling in any case. That alone can miss a detail narrower than a hundredth of the diagonal of
    /// its body's bounding box. So it is enough to name the pieces that are larger than a spot and meet it: samples follow its rim.
    #[must_use]
    pub fn with_detail(self, may_hide: impl Fn(&BoundingBox, &BoundingBox) -> bool + 'a) -> Self {
        Self { detail: Some(Box::new(may_hide)), ..self }
    }

    /// As [`Self::with_detail`], for data that have no other detail, and need no search by samples.
    pub(crate) fn with_all_detail(self, may_hide: impl Fn(&BoundingBox, &BoundingBox) -> bool + 'a) -> Self {
        Self { is_sampled: false, ..self.with_detail(may_hide) }
    }

    pub(crate) fn is_dirichlet(&self) -> bool {
        matches!(self.kind, ConditionKind::Dirichlet)
    }

    pub(crate) fn is_neumann(&self) -> bool {
        matches!(self.kind, ConditionKind::Neumann)
    }

    pub(crate) fn is_robin(&self) -> bool {
        matches!(self.kind, ConditionKind::Robin(_))
    }

    /// a and b in a·u + b·∂u/∂n = g.
    pub(crate) fn coefficients(&self, point: &SurfacePoint) -> [T; 2] {
        match &self.kind {
            ConditionKind::Dirichlet => [T::one(), T::zero()],
            ConditionKind::Neumann => [T::zero(), T::one()],
            ConditionKind::Robin(coefficient) => [coefficient(point), T::one()],
        }
    }
}

/// The conditions of a [deformation](crate::problem::Problem::deformation).
impl<'a> Condition<'a, f64> {
    fn of_vectors(kind: ConditionKind<'a, f64>, datum: impl Fn(&SurfacePoint) -> Vector + 'a) -> Self {
        Self { components: COMPONENTS, ..Self::new(kind, move |point| datum(point)[point.component]) }
    }

    /// The displacement is `datum`.
    pub fn displacement(datum: impl Fn(&SurfacePoint) -> Vector + 'a) -> Self {
        Self::of_vectors(ConditionKind::Dirichlet, datum)
    }

    /// The traction σ·n is `datum`. A pressure p has −p·n.
    pub fn traction(datum: impl Fn(&SurfacePoint) -> Vector + 'a) -> Self {
        Self::of_vectors(ConditionKind::Neumann, datum)
    }

    /// The displacement is 0. That costs less than any other.
    pub fn clamped() -> Self {
        Self { is_zero: true, ..Self::displacement(|_| Vector::zeros()).with_all_detail(|_, _| false) }
    }

    /// The traction is 0. That costs less than any other.
    pub fn free() -> Self {
        Self { is_zero: true, ..Self::traction(|_| Vector::zeros()).with_all_detail(|_, _| false) }
    }
}

impl<T> Condition<'_, T> {
    /// As messages name it.
    pub(crate) fn name(&self) -> String {
        let kind = match self.kind {
            ConditionKind::Dirichlet if self.components > 1 => "displacement",
            ConditionKind::Neumann if self.components > 1 => "traction",
            ConditionKind::Dirichlet => "Dirichlet",
            ConditionKind::Neumann => "Neumann",
            ConditionKind::Robin(_) => "Robin",
        };
        match &self.selection {
            Some(selection) => format!("the {kind} condition on {selection}"),
            None => format!("the {kind} condition"),
        }
    }
}

impl<T> fmt::Debug for Condition<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name())
    }
}
