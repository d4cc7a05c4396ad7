//! What the bodies of a model are made of.

use crate::Complex64;
use crate::boundary::Selection;

/// What the bodies of a model are made of. By default all are metal, in a vacuum.
///
/// Metal bodies that touch are one conductor. Where bodies overlap, metal wins over a dielectric, and the smaller
/// dielectric over the larger. Metal that holds another conductor is a shell.
#[derive(Clone, Debug, Default)]
pub struct Materials {
    pub(super) dielectrics: Vec<(Selection, Complex64)>,
    /// Each with its index and its density.
    pub(super) fluids: Vec<(Selection, [Complex64; 2])>,
    pub(super) medium: Option<Complex64>,
    pub(super) wires: Vec<Selection>,
    pub(super) skipped: Vec<Selection>,
}

impl Materials {
    /// Makes the closed `bodies` insulators of this relative `permittivity`, which is complex if they are lossy.
    #[must_use]
    pub fn dielectric(mut self, bodies: Selection, permittivity: impl Into<Complex64>) -> Self {
        self.dielectrics.push((bodies, permittivity.into()));
        self
    }

    /// Lets a [scattered](crate::problem::Problem::scattered) wave into the closed `bodies`. There its wavenumber is
    /// `index` times that outside, and their `density` ρ is relative too: u and (1/ρ)·∂u/∂n are continuous.
    ///
    /// They fuse as dielectrics do, and the other bodies are walls.
    #[must_use]
    pub fn penetrable(
        mut self,
        bodies: Selection,
        index: impl Into<Complex64>,
        density: impl Into<Complex64>,
    ) -> Self {
        self.fluids.push((bodies, [index.into(), density.into()]));
        self
    }

    /// The relative `permittivity` around all bodies.
    #[must_use]
    pub fn medium(self, permittivity: impl Into<Complex64>) -> Self {
        Self { medium: Some(permittivity.into()), ..self }
    }

    /// Wires the metal `bodies` into one conductor.
    #[must_use]
    pub fn connect(mut self, bodies: Selection) -> Self {
        self.wires.push(bodies);
        self
    }

    /// Leaves the `bodies` out. The others keep their numbers.
    #[must_use]
    pub fn skip(mut self, bodies: Selection) -> Self {
        self.skipped.push(bodies);
        self
    }
}
