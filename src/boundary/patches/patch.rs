//! The patches of a boundary: smooth inside, with all edges and poles on their sides.

use std::{fmt, sync::Arc};

use super::cell::{Cell, cells};
use super::measure::Measure;
use crate::boundary::input::bounding_box::BoundingBox;
use crate::boundary::input::geometry::Face;
use crate::surface::{Graded, Grading, Parameter, Surface, between, oriented, span_ends};
use crate::{Error, Result, Vector};

/// A line is a pole if it is shorter than this fraction of the patch's width; files have as few as six digits.
pub const COLLAPSED: f64 = 1e-5;
/// A patch is flat if it leaves its plane by no more than this share of its size.
const FLATNESS: f64 = 1e-10;

/// A part of a face that is smooth inside: its edges and poles are all on its sides.
#[derive(Clone)]
pub struct Patch {
    surface: Graded<Arc<dyn Surface>>,
    name: Arc<str>,
    pub(in crate::boundary) face: usize,
    pub(in crate::boundary) body: usize,
    pub(in crate::boundary) orientation: f64,
    pub(in crate::boundary) chambers: [usize; 2],
    pub(in crate::boundary) measure: Measure,
    /// A box around the patch, which need not be tight.
    pub(in crate::boundary) bounds: BoundingBox,
    /// By direction and end, whether the side is a pole.
    poles: [[bool; 2]; 2],
    /// By direction and end, whether the side comes from splitting the face.
    pub(in crate::boundary) cuts: [[bool; 2]; 2],
    closed: [bool; 2],
    is_flat: bool,
    /// A number that tells which shadows it lies in.
    pub(crate) shade: usize,
}

impl Patch {
    /// The face's surface, or a part of it with the same parameter values, graded toward the edges.
    pub fn surface(&self) -> &Graded<Arc<dyn Surface>> {
        &self.surface
    }

    /// 1 or −1: the outward normal is this times F_u × F_v. On a screen it picks the same side throughout.
    pub fn orientation(&self) -> f64 {
        self.orientation
    }

    /// The index of the patch's body.
    pub fn body(&self) -> usize {
        self.body
    }

    /// The index of the patch's face in the geometry.
    pub fn face(&self) -> usize {
        self.face
    }

    /// The name of the patch's face.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The area.
    pub fn area(&self) -> f64 {
        self.measure.area
    }

    /// Whether F is periodic in `direction`, 0 for u and 1 for v: its two ends are one curve, point for point.
    pub fn is_closed(&self, direction: usize) -> bool {
        self.closed.get(direction) == Some(&true)
    }

    /// Whether the side on which the parameter `direction` is at its `end`, 0 or 1, is a single point.
    pub fn is_pole(&self, direction: usize, end: usize) -> bool {
        self.poles.get(direction).and_then(|ends| ends.get(end)) == Some(&true)
    }

    /// A box around the patch, which need not be tight.
    pub(crate) fn bounds(&self) -> BoundingBox {
        self.bounds
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.is_flat
    }

    /// Whether it is a parallelogram with evenly spaced parameters, as the face of a box is.
    pub(crate) fn is_affine(&self) -> bool {
        /// Tangents that differ by this share are equal but for rounding, even far from the origin.
        const EQUAL: f64 = 1e-9;
        let tangents = |shares: [f64; 2]| {
            let at = [0, 1].map(|d| between(self.shape().domain()[d], shares[d]));
            let derivatives = self.shape().derivatives(at, 1);
            [0, 1].map(|d| derivatives.tangent(d))
        };
        let is_even = |shares| {
            tangents(shares)
                .iter()
                .zip(tangents([0.5; 2]))
                .all(|(own, mean)| (own - mean).norm() <= EQUAL * mean.norm())
        };
        self.is_flat && [[0.1, 0.2], [0.8, 0.1], [0.9, 0.7], [0.3, 0.9]].into_iter().all(is_even)
    }

    /// The integral of the outward normal.
    pub(crate) fn vector_area(&self) -> Vector {
        self.measure.normal * self.orientation
    }

    /// The chambers behind and in front of the outward normal, which are equal on a screen.
    pub(crate) fn chambers(&self) -> [usize; 2] {
        self.chambers
    }

    /// The ungraded patch for `surface`, a part of face number `index`, with its cells; none if it has no area.
    pub(in crate::boundary) fn new(
        surface: Arc<dyn Surface>,
        face: &Face,
        index: usize,
    ) -> Result<Option<(Self, Vec<Cell>)>> {
        let not_finite = || Error::invalid(&face.name, "the surface, or its area, is not finite");
        let cells = cells(surface.as_ref()).ok_or_else(not_finite)?;
        let bounds = BoundingBox::union(cells.iter().map(|cell| cell.bounds));
        let size = bounds.diameter();
        let rounding = bounds.rounding();
        let measure = Measure::new(surface.as_ref(), bounds.centre(), size, rounding);
        if !(measure.area + measure.cone_volume(&bounds.min) + size).is_finite() {
            return Err(not_finite());
        }
        if measure.area <= size * (1e-13 * size + 2.0 * rounding) {
            return Ok(None);
        }
        let domain = surface.domain();
        let negligible = COLLAPSED * measure.area / size + 4.0 * rounding;
        let is_pole = |direction: usize, end: usize| {
            let on_side =
                cells.iter().filter(|cell| cell.rectangle[direction][end] == domain[direction][end]);
            let length: f64 = on_side.map(|cell| cell.side(direction, end).length(1 - direction)).sum();
            length <= negligible
        };
        let poles = [0, 1].map(|direction| [0, 1].map(|end| is_pole(direction, end)));
        let closed = [0, 1].map(|d| !poles[d][0] && ends_meet(surface.as_ref(), d, negligible));
        let patch = Self {
            surface: Graded::new(surface, [Grading::NONE; 2]),
            name: face.name.as_str().into(),
            face: index,
            body: 0,
            orientation: 1.0,
            chambers: [0; 2],
            measure,
            bounds,
            poles,
            cuts: [[false; 2]; 2],
            closed,
            is_flat: is_flat(&cells, &measure, FLATNESS * size + 4.0 * rounding),
            shade: 0,
        };
        Ok(Some((patch, cells)))
    }

    /// The surface before the change of variable, on which all topology is found.
    pub(crate) fn shape(&self) -> &dyn Surface {
        self.surface.inner().as_ref()
    }

    /// By direction and end, the exponents of the change of variable.
    pub(in crate::boundary) fn exponents(&self) -> [[usize; 2]; 2] {
        self.surface.gradings().map(|grading| grading.exponents())
    }

    pub(in crate::boundary) fn grade(&mut self, exponents: [[usize; 2]; 2]) {
        self.surface = Graded::new(self.surface.inner().clone(), exponents.map(Grading::with_exponents));
    }

    /// The distance within which another point is on this patch, as far as the numbers can tell.
    pub(in crate::boundary) fn tolerance(&self) -> f64 {
        self.bounds.tolerance()
    }

    /// The unit F_u × F_v at `at`, or beside it where the parametrisation is singular; zero if there is none.
    pub(crate) fn normal(&self, at: Parameter) -> Vector {
        let domain = self.shape().domain();
        let inside = [0, 1].map(|d| at[d].max(between(domain[d], 1e-7)).min(between(domain[d], 1.0 - 1e-7)));
        self.shape().derivatives(inside, 1).area_normal().try_normalize(0.0).unwrap_or_default()
    }

    /// Whether `cell` reaches the side on which the parameter `direction` is at its `end`.
    pub(in crate::boundary) fn has_on_side(&self, cell: &Cell, direction: usize, end: usize) -> bool {
        cell.rectangle[direction][end] == self.shape().domain()[direction][end]
    }

    /// Whether `at` is on no side.
    pub(in crate::boundary) fn is_interior(&self, at: Parameter) -> bool {
        let domain = self.shape().domain();
        (0..2).all(|d| between(domain[d], 1e-9) < at[d] && at[d] < between(domain[d], 1.0 - 1e-9))
    }
}

impl fmt::Debug for Patch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Patch")
            .field("name", &self.name)
            .field("body", &self.body)
            .field("domain", &self.surface.domain())
            .field("exponents", &self.exponents())
            .field("orientation", &self.orientation)
            .finish_non_exhaustive()
    }
}

/// Parameters at which to probe a line of `surface` that runs in `direction`: three in each span.
pub fn probes(surface: &dyn Surface, direction: usize) -> Vec<f64> {
    let ends = span_ends(surface, direction);
    ends.windows(2)
        .flat_map(|span| [0.11, 0.47, 0.89].map(|share| between([span[0], span[1]], share)))
        .collect()
}

/// Whether all the `cells` of a patch with this `measure` are within `tolerance` of one plane.
fn is_flat(cells: &[Cell], measure: &Measure, tolerance: f64) -> bool {
    let origin = cells[0].samples[1][1];
    measure.normal.try_normalize(0.5 * measure.area).is_some_and(|normal| {
        let is_level = |cell: &Cell| {
            cell.samples.as_flattened().iter().all(|point| (point - origin).dot(&normal).abs() <= tolerance)
        };
        // A surface that passes through the samples and not between them has a smaller vector area.
        cells.iter().all(is_level) && measure.normal.norm() >= (1.0 - FLATNESS) * measure.area
    })
}

fn ends_meet(surface: &dyn Surface, direction: usize, tolerance: f64) -> bool {
    probes(surface, 1 - direction).into_iter().all(|other| {
        let [start, end] =
            surface.domain()[direction].map(|t| surface.position(oriented(direction, t, other)));
        (end - start).norm() <= tolerance
    })
}
