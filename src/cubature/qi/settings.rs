//! The settings of the paper's rule.

use super::correction::Correction;
use super::operator::Interpolator;
use crate::cubature::GaussCubature;
use crate::kernel::MAX_TERMS;
use crate::quasi_interpolation::QuasiInterpolant;
use crate::{Error, Result};
use std::{fmt, sync::Arc};

/// The tolerance of the Gauss rule that takes the near integrals of which K_F says nothing.
const FALL_BACK_TOLERANCE: f64 = 1e-9;

/// The paper's rule. Its nodes are fixed for each support, so its error falls with the mesh size, and no
/// tolerance controls it.
///
/// A near support of which K_F says nothing goes to [`GaussCubature`]: one on another patch, across a crease
/// or a thin gap, at a pole, or so large that ρ strays far from 1.
///
/// ```
/// use igabem::cubature::{Correction, QiCubature};
/// use igabem::quasi_interpolation::HermiteQi;
///
/// // The settings of the paper's first example.
/// let rule = QiCubature::new(HermiteQi::new(2, 13)?, HermiteQi::new(4, 7)?)
///     .terms(2)?
///     .correction(Correction::Literal(1.0))?;
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone)]
pub struct QiCubature {
    pub(super) singular: Interpolator,
    pub(super) regular: Interpolator,
    pub(super) terms: usize,
    pub(super) correction: Correction,
    pub(super) near_distance: Option<f64>,
    pub(super) fall_back: GaussCubature,
}

impl Default for QiCubature {
    /// Hermite operators of degrees p = 2 and q = 4, and three terms of K_F.
    fn default() -> Self {
        Self {
            singular: Interpolator::Hermite { degree: 2 },
            regular: Interpolator::Hermite { degree: 4 },
            terms: MAX_TERMS,
            correction: Correction::default(),
            near_distance: None,
            fall_back: GaussCubature::within(FALL_BACK_TOLERANCE),
        }
    }
}

impl QiCubature {
    /// The rule with one quasi-interpolant for `singular` and nearly singular integrals, and one for
    /// `regular` ones.
    pub fn new(singular: impl QuasiInterpolant + 'static, regular: impl QuasiInterpolant + 'static) -> Self {
        let (singular, regular) =
            (Interpolator::Given(Arc::new(singular)), Interpolator::Given(Arc::new(regular)));
        Self { singular, regular, ..Self::default() }
    }

    /// Takes the Hermite operator of `degree` p for singular and nearly singular integrals.
    ///
    /// Without a number of `nodes` a support has at least 7, or 13 from trial degree 4 on, and at least two to a
    /// span, which neighbouring supports share.
    ///
    /// # Errors
    /// As [`HermiteQi::new`](crate::quasi_interpolation::HermiteQi::new).
    pub fn singular_hermite(self, degree: usize, nodes: Option<usize>) -> Result<Self> {
        Ok(Self { singular: Interpolator::hermite(degree, nodes)?, ..self })
    }

    /// As [`QiCubature::singular_hermite`], with `degree` q, for regular integrals.
    ///
    /// # Errors
    /// As [`HermiteQi::new`](crate::quasi_interpolation::HermiteQi::new).
    pub fn regular_hermite(self, degree: usize, nodes: Option<usize>) -> Result<Self> {
        Ok(Self { regular: Interpolator::hermite(degree, nodes)?, ..self })
    }

    /// Sets n, the number of terms of K_F.
    ///
    /// # Errors
    /// Unless n is 1, 2 or 3.
    pub fn terms(self, terms: usize) -> Result<Self> {
        if !(1..=MAX_TERMS).contains(&terms) {
            return Err(Error::invalid("terms of K_F", format!("{terms} is not from 1 to {MAX_TERMS}")));
        }
        Ok(Self { terms, ..self })
    }

    /// Sets η, which is used with more than one term.
    ///
    /// # Errors
    /// If a literal η is negative or not finite.
    pub fn correction(self, correction: Correction) -> Result<Self> {
        if let Correction::Literal(eta) = correction {
            check_range("η", eta, 0.0)?;
        }
        Ok(Self { correction, ..self })
    }

    /// Makes a support near when the target is closer to it than `diameters` times its diameter.
    ///
    /// By default this starts at a quarter and grows as the mesh is refined, because a fixed value leaves an
    /// error that refinement does not remove.
    ///
    /// # Errors
    /// If `diameters` is below 0.1 or not finite.
    pub fn near_distance(self, diameters: f64) -> Result<Self> {
        check_range("near distance", diameters, 0.1)?;
        Ok(Self { near_distance: Some(diameters), ..self })
    }
}

impl fmt::Debug for QiCubature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("QiCubature")
            .field("terms", &self.terms)
            .field("correction", &self.correction)
            .field("near_distance", &self.near_distance)
            .finish_non_exhaustive()
    }
}

fn check_range(name: &str, value: f64, least: f64) -> Result<()> {
    if value.is_finite() && value >= least {
        return Ok(());
    }
    Err(Error::invalid(name, format!("{value} is not a finite number of at least {least}")))
}
