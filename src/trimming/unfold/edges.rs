//! A face's loops in space, reduced to the smooth edges that really bound it.

use crate::boundary::BoundingBox;
use crate::trimming::{Base, Curve, Loop, Segment};
use crate::{Error, Point, Result};

/// Ends this near each other, relative to the face, are one point.
pub(super) const COINCIDENT: f64 = 1e-7;

/// Part of a face's rim, without corners.
#[derive(Clone)]
pub(super) struct SpaceEdge {
    pub space: Segment,
    /// The curve of the parameter plane of which `space` is the image, if the file gave that.
    pub parameter: Option<Curve>,
}

impl SpaceEdge {
    /// The parts between the rising `shares`, which include 0 and 1.
    pub fn split(&self, shares: &[f64]) -> Vec<Self> {
        let part = |pair: &[f64]| Self { space: self.space.part([pair[0], pair[1]]), ..self.clone() };
        shares.windows(2).map(part).collect()
    }

    /// Nine points, from end to end.
    pub fn points(&self) -> [Point; 9] {
        std::array::from_fn(|k| self.space.at(k as f64 / 8.0))
    }

    fn split_at_corners(&self) -> Vec<Self> {
        let tangent = |share: f64| self.space.curve.derivatives(self.space.parameter(share), 1)[1];
        let mut shares = self.space.spans();
        shares.retain(|&s| s == 0.0 || s == 1.0 || tangent(s - 1e-10).angle(&tangent(s + 1e-10)) > 1e-4);
        self.split(&shares)
    }
}

/// The edges of `bound`, head to tail. They come from its space curves, unless it has none or `by_parameter`.
pub(super) fn edges_of(bound: &Loop, base: &Base, by_parameter: bool) -> Result<Vec<SpaceEdge>> {
    let mut edges: Vec<SpaceEdge> = if bound.space.is_empty() || (by_parameter && !bound.parameter.is_empty())
    {
        let lift = |flat: &Segment| SpaceEdge {
            space: base.image(flat.clone()),
            parameter: Some(flat.curve.clone()),
        };
        bound.parameter.iter().map(lift).collect()
    } else {
        bound.space.iter().map(|space| SpaceEdge { space: space.clone(), parameter: None }).collect()
    };
    if !edges.iter().flat_map(SpaceEdge::points).all(|point| point.iter().all(|c| c.abs() < 1e100)) {
        return Err(Error::invalid("loop", "a point of an edge is not finite"));
    }
    edges.retain(|edge| edge.space.range[0] != edge.space.range[1]);
    for index in 0..edges.len() {
        let reach = |share: f64| {
            let to =
                |other: usize, end: f64| (edges[other].space.at(end) - edges[index].space.at(share)).norm();
            let next = 1 % edges.len();
            if index > 0 { to(index - 1, 1.0) } else { to(next, 0.0).min(to(next, 1.0)) }
        };
        let (meeting, far) = if index > 0 { (0.0, 1.0) } else { (1.0, 0.0) };
        let chord = (edges[index].space.at(0.5) - edges[index].space.at(0.0)).norm();
        // An edge that starts a further cycle may end near the last one by chance.
        let leads_on =
            |next: &SpaceEdge| (next.space.at(0.0) - edges[index].space.at(1.0)).norm() < 0.01 * reach(far);
        if reach(far) < 0.01 * reach(meeting)
            && reach(meeting) > 0.1 * chord
            && !edges.get(index + 1).is_some_and(leads_on)
        {
            edges[index].space = edges[index].space.clone().reversed();
        }
    }
    Ok(edges.iter().flat_map(SpaceEdge::split_at_corners).collect())
}

/// The diagonal of the box round `points`.
pub(super) fn diameter(points: impl IntoIterator<Item = Point>) -> f64 {
    let bounds = BoundingBox::around(points);
    if bounds.min <= bounds.max { bounds.diameter() } else { 0.0 }
}

/// Removes the edges of no length, and the seams: edges that a loop runs along twice, and that thus lie
/// inside the face. Returns a point of each seam.
pub(super) fn remove_seams(edges: &mut Vec<SpaceEdge>, size: f64) -> Vec<Point> {
    edges.retain(|edge| diameter(edge.points()) > COINCIDENT * size);
    let ends: Vec<[Point; 2]> = edges.iter().map(|edge| [edge.space.at(0.0), edge.space.at(1.0)]).collect();
    let mut is_seam = vec![false; edges.len()];
    let mut inside = Vec::new();
    for first in 0..edges.len() {
        let near = |a: Point, b: Point| (a - b).norm() <= 1e-5 * size;
        let twin = (first + 1..edges.len()).find(|&second| {
            let other = &edges[second].space;
            let [start, end] = ends[second];
            let shared = |share: f64| {
                let point = edges[first].space.at(share);
                let length = (point - ends[first][0]).norm();
                (other.at(other.nearest(point)) - point).norm() <= (1e-5 * size).min(1e-3 * length)
            };
            let reversed = near(ends[first][0], end) && near(ends[first][1], start);
            reversed && !is_seam[first] && !is_seam[second] && shared(0.31) && shared(0.67)
        });
        if let Some(second) = twin {
            (is_seam[first], is_seam[second]) = (true, true);
            inside.push(edges[first].space.at(0.47));
        }
    }
    let mut is_seam = is_seam.into_iter();
    edges.retain(|_| is_seam.next() == Some(false));
    inside
}

/// Removes every loop that repeats an earlier one, as when a file gives the outer loop once more as a hole.
pub(super) fn remove_repeats(loops: &mut Vec<Vec<SpaceEdge>>, size: f64) {
    let mut seen: Vec<Vec<Point>> = Vec::new();
    loops.retain(|edges| {
        let points: Vec<Point> = edges.iter().map(|edge| edge.space.at(0.3)).collect();
        let holds =
            |other: &[Point], point: &Point| other.iter().any(|near| (near - point).norm() <= 1e-6 * size);
        let repeats =
            seen.iter().any(|other| other.len() == points.len() && points.iter().all(|p| holds(other, p)));
        seen.push(points);
        !repeats
    });
}
