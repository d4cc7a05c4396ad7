//! Patches joined into bodies.
//!
//! A [`Geometry`] is a list of faces. A [`Survey`] finds their topology from the surfaces alone, and a
//! [`Boundary`] is a surveyed model on which a problem can be posed.

mod body;
mod bounding_box;
mod cell;
mod contact;
mod descent;
mod exponent;
mod geometry;
mod inside;
mod joins;
mod locator;
mod measure;
mod patch;
mod report;
pub mod shapes;
mod shells;
mod split;
mod station;
mod survey;
mod tolerance;
mod unit;

use std::sync::{Arc, OnceLock};

pub use body::Body;
pub use bounding_box::BoundingBox;
pub use geometry::{Face, Geometry};
use inside::Regions;
pub use patch::Patch;
pub use report::{Edge, EdgeKind, Leak, Pole};
pub use survey::Survey;
pub use unit::Unit;

use crate::surface::{Grading, Parameter, Surface};
use crate::{Error, Point, Result};

/// Bodies and screens that keep apart from one another, oriented and graded. Cheap to clone.
///
/// ```
/// use igabem::Point;
/// use igabem::boundary::{Boundary, shapes};
///
/// let torus = Boundary::new(shapes::torus(3.0, 1.0)?)?;
/// assert!(torus.bodies()[0].is_closed());
/// assert_eq!(torus.body_containing(&Point::new(3.0, 0.0, 0.0)), Some(0));
/// assert_eq!(torus.body_containing(&Point::origin()), None);
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone)]
pub struct Boundary {
    survey: Arc<Survey>,
    regions: Arc<OnceLock<Regions>>,
}

/// The point of a boundary that is nearest to another point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Closest {
    /// The index of its patch.
    pub patch: usize,
    /// Its parameter on [`Patch::surface`].
    pub parameter: Parameter,
    /// Its distance from the other point.
    pub distance: f64,
}

impl Boundary {
    /// Surveys `geometry`, which may also be a single [`Surface`].
    ///
    /// # Errors
    /// As [`Survey::new`], and [`Error::Boundary`] if faces coincide or bodies touch or intersect.
    pub fn new(geometry: impl Into<Geometry>) -> Result<Self> {
        Survey::new(&geometry.into())?.try_into()
    }

    /// Edges, poles, leaks and measures.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    /// The patches, in the order of their faces.
    pub fn patches(&self) -> &[Patch] {
        self.survey.patches()
    }

    /// The bodies, in the order of their first faces.
    pub fn bodies(&self) -> &[Body] {
        self.survey.bodies()
    }

    /// As [`Survey::area`].
    pub fn area(&self) -> f64 {
        self.survey.area()
    }

    /// As [`Survey::volume`].
    pub fn volume(&self) -> Option<f64> {
        self.survey.volume()
    }

    /// As [`Survey::bounding_box`].
    pub fn bounding_box(&self) -> BoundingBox {
        self.survey.bounding_box()
    }

    /// As [`Survey::unit`].
    pub fn unit(&self) -> Option<Unit> {
        self.survey.unit()
    }

    /// As [`Survey::warnings`].
    pub fn warnings(&self) -> &[String] {
        self.survey.warnings()
    }

    /// As [`Survey::precision`].
    pub fn precision(&self) -> f64 {
        self.survey.precision()
    }

    /// The index of the innermost closed body that has `point` inside it. A point in a void of a body, or on its
    /// surface to rounding, is not inside it.
    pub fn body_containing(&self, point: &Point) -> Option<usize> {
        if !(point.coords.sum().is_finite() && self.bounding_box().distance(point) == 0.0) {
            return None;
        }
        self.regions.get_or_init(|| Regions::new(&self.survey)).body_containing(&self.survey, point)
    }

    /// The point of the boundary that is nearest to `point`, if it is `within` that distance, which may be
    /// infinite. The smaller the distance, the less is searched.
    pub fn closest(&self, point: &Point, within: f64) -> Option<Closest> {
        let foot = self.survey.locator.closest(self.patches(), point, within, |_| true)?;
        let surface = self.patches()[foot.patch].surface();
        let parameter = [0, 1].map(|d| surface.gradings()[d].invert(surface.domain()[d], foot.at[d]));
        Some(Closest { patch: foot.patch, parameter, distance: foot.distance })
    }

    /// The same boundary with no change of variable at its edges, as in the paper.
    #[must_use]
    pub fn without_grading(&self) -> Self {
        let mut survey = Survey::clone(&self.survey);
        for patch in &mut survey.patches {
            patch.grade([Grading::NONE; 2]);
        }
        Self { survey: Arc::new(survey), regions: self.regions.clone() }
    }
}

impl TryFrom<Survey> for Boundary {
    type Error = Error;

    fn try_from(survey: Survey) -> Result<Self> {
        match survey.faults.first() {
            Some(fault) => Err(Error::boundary(&fault.place, &fault.cause)),
            None => Ok(Self { survey: Arc::new(survey), regions: Arc::default() }),
        }
    }
}

impl std::fmt::Debug for Boundary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Boundary").field(&self.survey).finish()
    }
}
