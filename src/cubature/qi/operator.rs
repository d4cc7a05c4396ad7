//! Which quasi-interpolant serves a support.

use std::sync::Arc;

use crate::Result;
use crate::quasi_interpolation::{Cardinals, HermiteQi, QuasiInterpolant};

/// A quasi-interpolant, or a Hermite one whose nodes follow the spans of each support.
#[derive(Clone)]
pub(super) enum Interpolator {
    Given(Arc<dyn QuasiInterpolant>),
    Hermite { degree: usize },
}

impl Interpolator {
    const LEAST_NODES: usize = 7;

    pub fn hermite(degree: usize, nodes: Option<usize>) -> Result<Self> {
        let operator = HermiteQi::new(degree, nodes.unwrap_or(Self::LEAST_NODES))?;
        Ok(if nodes.is_some() { Self::Given(Arc::new(operator)) } else { Self::Hermite { degree } })
    }

    /// The operator for a support of so many `spans` in a trial space of `trial_degree`.
    pub fn cardinals(&self, trial_degree: usize, spans: usize) -> Result<Cardinals> {
        match self {
            Self::Given(operator) => Cardinals::of(operator),
            Self::Hermite { degree } => {
                // Whole numbers of steps to a span put the nodes of all supports on a few common points.
                let least = (Self::LEAST_NODES - 1) * if trial_degree < 4 { 1 } else { 2 };
                Cardinals::of(&HermiteQi::new(*degree, least.div_ceil(spans).max(2) * spans + 1)?)
            }
        }
    }
}
