//! What a quasi-interpolant is, and what its implementations share.

use std::{ops::RangeInclusive, sync::Arc};

use nalgebra::{DMatrix, DVector};

use crate::{
    Error, Result,
    spline::{KnotVector, Spline},
};

/// The most nodes that a quasi-interpolant may have.
pub const MAX_NODES: usize = 65;

/// A linear operator Q from samples of a function on [0, 1] to a spline on [0, 1].
///
/// The paper's rule carries it over to the support of each trial function, in each direction.
///
/// ```
/// use igabem::quasi_interpolation::{self, QuasiInterpolant};
/// use igabem::spline::{KnotVector, Spline};
///
/// struct Polygon;
///
/// impl QuasiInterpolant for Polygon {
///     fn nodes(&self) -> Vec<f64> {
///         vec![0.0, 0.25, 0.5, 0.75, 1.0]
///     }
///
///     fn approximate(&self, samples: &[f64]) -> igabem::Result<Spline> {
///         Spline::new(KnotVector::clamped(1, &self.nodes(), 1)?, samples.to_vec())
///     }
/// }
///
/// quasi_interpolation::check(&Polygon, 1)?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait QuasiInterpolant: Send + Sync {
    /// The rising points of [0, 1] at which the function is sampled.
    fn nodes(&self) -> Vec<f64>;

    /// The spline for one of the `samples` at each node. Its basis does not depend on the samples.
    ///
    /// # Errors
    /// If there are not as many samples as nodes.
    fn approximate(&self, samples: &[f64]) -> Result<Spline>;
}

impl QuasiInterpolant for Arc<dyn QuasiInterpolant> {
    fn nodes(&self) -> Vec<f64> {
        (**self).nodes()
    }

    fn approximate(&self, samples: &[f64]) -> Result<Spline> {
        (**self).approximate(samples)
    }
}

/// A quasi-interpolant written out: Qf = Σ f(nodes\[a\])·splines\[a\].
#[derive(Clone, Debug)]
pub(crate) struct Cardinals {
    pub nodes: Vec<f64>,
    pub splines: Vec<Spline>,
}

impl Cardinals {
    /// Applies `operator` to each unit vector, and checks what every use of the result relies on.
    pub fn of(operator: &dyn QuasiInterpolant) -> Result<Self> {
        let nodes = operator.nodes();
        Error::check_limit("nodes of the quasi-interpolant", nodes.len(), MAX_NODES)?;
        let inside = nodes.iter().all(|t| (0.0..=1.0).contains(t));
        if nodes.is_empty() || !inside || !nodes.is_sorted_by(|a, b| a < b) {
            return Err(fault(format!("the nodes {nodes:?} do not rise within [0, 1]")));
        }
        let unit = |a: usize| (0..nodes.len()).map(|b| f64::from(a == b)).collect::<Vec<_>>();
        let splines = (0..nodes.len()).map(|a| operator.approximate(&unit(a))).collect::<Result<Vec<_>>>()?;
        let basis = splines[0].basis();
        if basis.domain() != [0.0, 1.0] {
            return Err(fault(format!("the spline lives on {:?}, not on [0, 1]", basis.domain())));
        }
        if splines.iter().any(|spline| spline.basis() != basis) {
            return Err(fault("the spline's basis depends on the samples"));
        }
        if !splines.iter().flat_map(Spline::coefficients).all(|c| c.is_finite()) {
            return Err(fault("a coefficient is not finite"));
        }
        Ok(Self { nodes, splines })
    }

    pub fn basis(&self) -> &KnotVector {
        self.splines[0].basis()
    }
}

pub(super) fn fault(cause: impl ToString) -> Error {
    Error::nonconforming("the quasi-interpolant", cause)
}

/// The smoothest splines of `degree` on `spans` equal spans of [0, 1].
pub(super) fn uniform_basis(degree: usize, spans: usize) -> Result<KnotVector> {
    KnotVector::clamped(degree, &(0..=spans).map(|i| i as f64 / spans as f64).collect::<Vec<_>>(), 1)
}

/// Refuses a `degree` outside `degrees`, and too few or too many `nodes` for it.
pub(super) fn check_size(degree: usize, degrees: RangeInclusive<usize>, nodes: usize) -> Result<()> {
    let cause = if !degrees.contains(&degree) {
        format!("the degree must be from {} to {}, not {degree}", degrees.start(), degrees.end())
    } else if !(degree + 1..=MAX_NODES).contains(&nodes) {
        format!("degree {degree} needs from {} to {MAX_NODES} nodes, not {nodes}", degree + 1)
    } else {
        return Ok(());
    };
    Err(Error::invalid("quasi-interpolant", cause))
}

/// The spline on `basis` with the coefficients `matrix`·`samples`.
pub(super) fn apply(basis: &KnotVector, matrix: &DMatrix<f64>, samples: &[f64]) -> Result<Spline> {
    if samples.len() != matrix.ncols() {
        let cause = format!("{} were given for {} nodes", samples.len(), matrix.ncols());
        return Err(Error::invalid("samples", cause));
    }
    Spline::new(basis.clone(), (matrix * DVector::from_column_slice(samples)).data.into())
}
