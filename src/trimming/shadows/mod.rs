//! Divides flat faces along the outlines of those that lie opposite, across a narrow gap.
//!
//! The charge on a board is high beneath a pad, and falls off within the width of the gap. Elements that do not follow
//! that line need to be as small as the gap all along it. Patches that end there are graded toward it, as to an edge.

mod flat;

use nalgebra::{Affine3, Matrix4};
use rayon::prelude::*;

use super::base::{Axes, Base};
use super::curve::Segment;
use super::face::{Loop, Role, TrimmedFace};
use super::overlay::{Outline, shades};
use crate::boundary::{Boundary, Face};
use flat::FlatFace;

/// The patches of a divided face must have its area to this share.
const AREA_AGREEMENT: f64 = 1e-8;
/// They must meet to this share of the model's size. Where a shadow is tangent to the rim they may not.
const PRECISION: f64 = 1e-10;
/// What a shadow leaves of a face is not cut off unless it is so many gaps wide, on average.
const LEAST_MARGIN: f64 = 2.0;

impl Boundary {
    /// The same bodies and faces, with the patches of flat faces cut along the outlines of other bodies' faces that lie
    /// opposite, across a narrow gap. A refinement then needs a few unknowns for such a gap in place of many thousands.
    ///
    /// A face that cannot be cut so stays as it is.
    ///
    /// ```
    /// use igabem::boundary::{Boundary, Geometry, shapes};
    ///
    /// let board = Boundary::new(shapes::parse("plate")?.merged(shapes::parse("disk:radius=0.1,at=.4,.3,1e-4")?))?;
    /// let divided = board.with_shadows();
    /// assert!(divided.patches().len() > board.patches().len() && (divided.area() - board.area()).abs() < 1e-10);
    /// # Ok::<(), igabem::Error>(())
    /// ```
    #[must_use]
    pub fn with_shadows(&self) -> Self {
        if self.bodies().len() < 2 || !self.is_graded() {
            return self.clone();
        }
        let (faces, mut geometry) = (FlatFace::all(self), self.survey().geometry().clone());
        let divide = |(face, opposites): (&FlatFace, Vec<_>)| {
            Some((face.face, divided(face, &geometry.faces[face.face], &opposites)?))
        };
        let changes: Vec<_> = faces.par_iter().zip(flat::opposites(&faces)).filter_map(divide).collect();
        if changes.is_empty() {
            return self.clone();
        }
        changes.into_iter().for_each(|(index, face)| geometry.faces[index] = face);
        Self::new(geometry).ok().filter(|divided| self.is_like(divided)).unwrap_or_else(|| self.clone())
    }

    /// Whether `other` has the same faces on the same bodies, and no new gaps.
    fn is_like(&self, other: &Self) -> bool {
        let faces = |boundary: &Self| -> Vec<_> {
            let of_face = |patches: &[crate::boundary::Patch]| {
                let body = patches[0].body();
                (
                    body,
                    boundary.bodies()[body].is_closed(),
                    patches.iter().map(|patch| patch.area()).sum::<f64>(),
                )
            };
            boundary.patches().chunk_by(|a, b| a.face() == b.face()).map(of_face).collect()
        };
        let agree = |(own, theirs): (&(_, _, f64), &(_, _, f64))| {
            (own.0, own.1) == (theirs.0, theirs.1) && (own.2 - theirs.2).abs() <= AREA_AGREEMENT * own.2
        };
        let precision = self.precision().max(PRECISION * self.bounding_box().diameter());
        other.precision() <= 2.0 * precision
            && self.bodies().len() == other.bodies().len()
            && faces(self).iter().zip(&faces(other)).all(agree)
    }
}

/// `whole`, which is `flat`, in patches that lie wholly beneath its `opposites` or wholly beside them.
fn divided(flat: &FlatFace, whole: &Face, opposites: &[(&FlatFace, f64)]) -> Option<Face> {
    let gap = opposites.iter().map(|opposite| opposite.1).reduce(f64::min)?;
    let [onto_plane, into_space] = projection(&flat.axes, flat.size());
    let ring = |face: &FlatFace| face.rim.iter().map(|segment| segment.clone().placed(&onto_plane)).collect();
    let rings: Vec<Vec<Segment>> =
        std::iter::once(flat).chain(opposites.iter().map(|opposite| opposite.0)).map(ring).collect();
    let outlines = shades(&rings, |ring| flat.has_in_front(opposites[ring - 1].0)).ok()?;
    let is_wide = |part: &&Outline| part.area * flat.size() > LEAST_MARGIN * gap * part.shadow_length;
    // A narrow shadow counts, and a narrow margin does not.
    let shadows = outlines[1..].iter().filter(|part| part.shadow_length > 0.0).count();
    if shadows + outlines[..1].iter().filter(is_wide).count() < 2 {
        return None;
    }
    let cut = |outline: Outline| {
        let space = outline.segments.into_iter().map(|segment| segment.placed(&into_space)).collect();
        let loops = vec![Loop { space, role: Role::Outer, ..Loop::default() }];
        TrimmedFace { loops, on_left: Some(true), ..TrimmedFace::new(&whole.name, Base::Plane(flat.axes)) }
            .cut()
            .ok()
    };
    let mut face = Face { patches: Vec::new(), shades: Vec::new(), ..whole.clone() };
    for (shade, outline) in
        outlines.into_iter().enumerate().filter(|(_, outline)| !outline.segments.is_empty())
    {
        let part = cut(outline)?;
        face.patches.extend(part.patches);
        face.shades.resize(face.patches.len(), shade);
        face.gap = face.gap.max(part.gap);
    }
    Some(face)
}

/// The map onto the plane of `axes`, in units of `size`, and the map back.
fn projection(axes: &Axes, size: f64) -> [Affine3<f64>; 2] {
    let columns = [axes.x * size, axes.y * size, axes.z * size].map(|axis| axis.to_homogeneous());
    let into_space =
        Matrix4::from_columns(&[columns[0], columns[1], columns[2], axes.origin.to_homogeneous()]);
    let row = |axis: crate::Vector| (axis / size).push(-axis.dot(&axes.origin.coords) / size).transpose();
    let onto_plane =
        Matrix4::from_rows(&[row(axes.x), row(axes.y), [0.0; 4].into(), [0.0, 0.0, 0.0, 1.0].into()]);
    [onto_plane, into_space].map(Affine3::from_matrix_unchecked)
}
