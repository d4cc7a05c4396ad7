//! The kinds of term that layers and operators are sums of.

use std::sync::Arc;

use faer::Mat;

use crate::cubature::Target;
use crate::kernel::{AdjointDoubleLayer, AlongTarget, Derivative, DoubleLayer, Pairs, Shared, Sites, Values};
use crate::space::TrialSpace;
use crate::{Point, Scalar, Vector};

/// A map from a run of unknowns to a function.
#[derive(Clone)]
pub(super) enum Term<T> {
    /// ∫ U(x, y) ψ(y) dy.
    Integral(Influence<T>, TrialSpace),
    /// ψ(x) on the surface, and 0 off it. With an influence, times the jump of its integral.
    Local(Option<Influence<T>>, TrialSpace),
    /// Σ c_j U(x, z_j).
    Sources(Influence<T>, Arc<[Point]>),
    /// One unknown, the same everywhere.
    Constant,
}

/// A kernel, with the derivatives that are taken of it.
#[derive(Clone)]
pub(super) struct Influence<T> {
    pub base: Shared<T>,
    /// Whether it is differentiated at the source.
    pub dipoles: bool,
    /// Whether screens go without dipoles.
    pub spares_screens: bool,
    pub slope: Slope,
}

/// The derivative at the target.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slope {
    None,
    /// The flux through the target's normal.
    Conormal,
    /// The derivative along the target's normal, for sources around this point.
    Direction(Point),
}

impl<T: Scalar> Influence<T> {
    pub fn new(base: Shared<T>) -> Self {
        Self { base, dipoles: false, spares_screens: false, slope: Slope::None }
    }

    pub fn kernel(&self) -> Shared<T> {
        let kernel = if self.dipoles { Arc::new(DoubleLayer(self.base.clone())) } else { self.base.clone() };
        match self.slope {
            Slope::None => kernel,
            Slope::Conormal => Arc::new(AdjointDoubleLayer(kernel)),
            Slope::Direction(near) => Arc::new(AlongTarget::new(kernel, &near)),
        }
    }

    pub fn has_dipoles(&self) -> bool {
        self.dipoles || self.base.properties().source_normal
    }

    pub fn needs_target_normal(&self) -> bool {
        self.slope != Slope::None || self.base.properties().target_normal
    }

    pub fn is_hypersingular(&self) -> bool {
        self.has_dipoles() && self.needs_target_normal()
    }

    /// The field of each of the `sources`, in a column, at `targets`.
    pub fn fields(&self, sources: &[Point], targets: &[Target]) -> Mat<T> {
        let (mut rows, mut columns, mut values) = (Sites::default(), Sites::default(), Values::default());
        targets.iter().for_each(|target| rows.push(target.position.coords, target.normal));
        sources.iter().for_each(|source| columns.push(source.coords, Vector::zeros()));
        self.kernel().values(Derivative::None, &Pairs::new(Point::origin(), &rows, &columns), &mut values);
        Mat::from_fn(targets.len(), sources.len(), |target, source| values.get(target, source))
    }
}

impl<T> Term<T> {
    /// The space of the unknown function, if the unknowns are one.
    pub fn space(&self) -> Option<&TrialSpace> {
        match self {
            Self::Integral(_, space) | Self::Local(_, space) => Some(space),
            Self::Sources(..) | Self::Constant => None,
        }
    }

    /// The number of unknowns.
    pub fn width(&self) -> usize {
        match self {
            Self::Integral(_, space) | Self::Local(_, space) => space.dimension(),
            Self::Sources(_, points) => points.len(),
            Self::Constant => 1,
        }
    }

    /// The kernel through which it acts at a distance.
    pub fn influence(&self) -> Option<&Influence<T>> {
        match self {
            Self::Integral(influence, _) | Self::Sources(influence, _) => Some(influence),
            Self::Local(..) | Self::Constant => None,
        }
    }

    pub fn influence_mut(&mut self) -> Option<&mut Influence<T>> {
        match self {
            Self::Integral(influence, _) | Self::Sources(influence, _) => Some(influence),
            Self::Local(..) | Self::Constant => None,
        }
    }
}
