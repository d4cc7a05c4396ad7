//! Divides flat faces along the outlines of those that lie opposite, across a narrow gap.
//!
//! The charge on a board is high beneath a pad, and falls off within the width of the gap. Elements that do not follow
//! that line need to be as small as the gap all along it. Patches that end there are graded toward it, as to an edge.

use std::sync::Arc;

use nalgebra::{Affine3, Matrix4};
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::chart::Chart;
use super::divide::{Cut, Division};
use crate::boundary::{Boundary, Patch, Piece};
use crate::trimming::base::Axes;
use crate::trimming::network::{Strand, TESTED};
use crate::{Point, Vector};

/// A gap is narrow if the smaller face is so many times as large. Across a wider one, a few halvings resolve an edge.
const NARROW: f64 = 20.0;
/// A face is not cut if all the outlines on it are nearer than so many gaps to its rim.
const LEAST_MARGIN: f64 = 2.0;
/// The patches of a divided face must have its area to this share.
const AREA_AGREEMENT: f64 = 1e-8;
/// They must meet to this share of the model's size.
const PRECISION: f64 = 1e-10;

/// A flat chart of a boundary.
struct Flat<'a> {
    chart: Chart<'a>,
    axes: Axes,
    boundary: &'a Boundary,
}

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
        if !self.has_parts_apart() && self.uniform_permittivity().is_some() || !self.is_graded() {
            return self.clone();
        }
        let charts = Chart::all(self.survey(), Patch::is_flat, 0.0).into_iter();
        let flats: Vec<Flat> =
            charts.filter_map(|chart| Some(Flat { axes: chart.plane?, chart, boundary: self })).collect();
        let reach = |flat: &Flat| {
            flat.chart.bounds.padded(Vector::repeat(0.5 * flat.chart.size() / NARROW)).envelope()
        };
        let entry = |(index, flat)| GeomWithData::new(Rectangle::from(reach(flat)), index);
        let tree = RTree::bulk_load(flats.iter().enumerate().map(entry).collect());
        let precision = self.precision().max(PRECISION * self.bounding_box().diameter());
        let divide = |flat: &Flat| {
            let mut near: Vec<usize> =
                tree.locate_in_envelope_intersecting(&reach(flat)).map(|entry| entry.data).collect();
            near.sort_unstable();
            let opposites: Vec<_> =
                near.iter().filter_map(|&other| Some((&flats[other], flat.gap_to(&flats[other])?))).collect();
            Some((flat.chart.patches.clone(), flat.pieces(&opposites, precision)?))
        };
        let changes: Vec<_> = flats.par_iter().filter_map(divide).collect();
        if changes.is_empty() {
            return self.clone();
        }
        let mut pieces: Vec<Vec<Piece>> =
            (0..self.patches().len()).map(|patch| vec![self.survey().piece(patch)]).collect();
        for (patches, new) in changes {
            pieces[patches.clone()].fill(Vec::new());
            pieces[patches.start] = new;
        }
        let survey = self.survey().recut(&pieces.concat()).ok().filter(|survey| {
            survey.precision() <= 2.0 * precision
                && (survey.area() - self.area()).abs()
                    <= AREA_AGREEMENT * self.area() + precision * self.area().sqrt()
        });
        survey.map_or_else(|| self.clone(), |survey| self.with_survey(survey))
    }
}

impl Flat<'_> {
    fn height(&self, point: &Point) -> f64 {
        (point - self.axes.origin).dot(&self.axes.z)
    }

    /// The chamber on the side of it on which a point of this `height` lies.
    fn chamber(&self, height: f64) -> usize {
        self.chart.first().chambers()[usize::from(height > 0.0)]
    }

    /// Whether a gap to `other` holds a field. One beside a dielectric does, even if the bodies touch elsewhere.
    fn differs_from(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|flat| self.boundary.kinship(flat.chart.patches.start));
        let is_other_body = self.chart.first().body() != other.chart.first().body();
        ours.is_apart_from(theirs) || is_other_body && !(ours.is_metal() && theirs.is_metal())
    }

    /// The width of the gap to `other`, if the two differ and face each other across a narrow one.
    fn gap_to(&self, other: &Self) -> Option<f64> {
        let [small, large] =
            if self.chart.size() < other.chart.size() { [self, other] } else { [other, self] };
        // A narrow face can be near the plane and yet stand upright on it.
        if !self.differs_from(other) || small.axes.z.dot(&large.axes.z).abs() <= 1.0 - NARROW.powi(-2) {
            return None;
        }
        let points =
            small.chart.rim.strands.iter().flat_map(|strand| [0.0, 0.3, 0.7].map(|share| strand.at(share)));
        let [low, high] = points
            .map(|point| large.height(&point))
            .fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)]);
        let faces_it = large.chamber(high) == small.chamber(-high * small.axes.z.dot(&large.axes.z));
        let is_clear = low > large.chart.thickness || high < -large.chart.thickness;
        Some(high.max(-low)).filter(|gap| is_clear && faces_it && NARROW * gap <= small.chart.size())
    }

    /// Its patches that lie wholly beneath its `opposites` or wholly beside them, if they meet to this `precision`.
    fn pieces(&self, opposites: &[(&Self, f64)], precision: f64) -> Option<Vec<Piece>> {
        let Self { chart, axes, .. } = self;
        let flatten = Matrix4::identity()
            - axes.z.push(0.0) * axes.z.push(-axes.z.dot(&axes.origin.coords)).transpose();
        let flatten = Affine3::from_matrix_unchecked(flatten);
        let (mut cuts, mut is_wide) = (Vec::new(), false);
        for (opposite, gap) in opposites {
            for edge in &opposite.chart.rim.strands {
                for strand in chart.clipped(&Strand::new(edge.segment.clone().placed(&flatten), edge.blur)) {
                    let is_beside_rim = |&share: &f64| {
                        chart
                            .rim
                            .strands
                            .iter()
                            .any(|side| side.foot(&strand.at(share), LEAST_MARGIN * gap).is_some())
                    };
                    is_wide |= !TESTED.iter().all(is_beside_rim);
                    cuts.push(Cut { strand, is_foot: false });
                }
            }
        }
        // 1 for a shadow from behind, and 2 for one from the front.
        let shade = |point: &Point, _: &Vector| {
            let falls = |(opposite, _): &&(&Self, f64)| {
                let beneath = point - axes.z * (opposite.height(point) / opposite.axes.z.dot(&axes.z));
                opposite.chart.normal_near(&beneath, opposite.chart.blur).is_some()
            };
            let bits = opposites
                .iter()
                .filter(falls)
                .map(|(opposite, _)| 1 << usize::from(self.height(&opposite.axes.origin) > 0.0));
            Some(bits.fold(0, |shade, bit| shade | bit))
        };
        let Division::Parts { patches, orientation, gap } =
            is_wide.then(|| chart.divided(&cuts, &shade).ok())??
        else {
            return None;
        };
        let whole = chart.survey.piece(chart.patches.start);
        let piece = |(shade, surface): (usize, Arc<_>)| Piece {
            part: Some((surface, orientation)),
            shade,
            gap,
            ..whole.clone()
        };
        (gap <= precision).then(|| patches.into_iter().map(piece).collect())
    }
}
