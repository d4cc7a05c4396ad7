//! Which closed body a point is in.

use std::collections::VecDeque;
use std::f64::consts::TAU;
use std::sync::OnceLock;

use super::cell::Cell;
use super::locator::{BoxTree, Locator};
use super::{BoundingBox, Patch, Survey};
use crate::surface::{Surface, between, halves};
use crate::{Point, Vector};

/// Voxels along each axis of the grid that remembers answers.
const GRID: usize = 32;
/// The most parts into which a cell is cut for its solid angle.
const MAX_PARTS: usize = 50_000;

/// Whether `point` is inside the closed and oriented surface made of the patches `members`, whose numbers
/// rise. A point that is on it, to rounding, is not.
pub(super) fn encloses(locator: &Locator, patches: &[Patch], members: &[usize], point: &Point) -> bool {
    let is_member = |patch| members.binary_search(&patch).is_ok();
    let Some(foot) = locator.closest(patches, point, f64::INFINITY, is_member) else { return false };
    let patch = &patches[foot.patch];
    if foot.distance <= patch.bounds.rounding() {
        return false;
    }
    let cosine = patch.orientation * patch.normal(foot.at).dot(&(point - foot.point)) / foot.distance;
    if cosine.abs() > if patch.is_interior(foot.at) { 0.9 } else { 1.0 - 1e-9 } {
        return cosine < 0.0;
    }
    // At an edge or a corner no single normal decides, but the solid angle is 4π inside and 0 outside.
    let cells = members.iter().flat_map(|&patch| locator.cells_of(patch));
    let angle = |cell: &Cell| {
        let patch = &patches[cell.patch];
        patch.orientation * solid_angle(cell, patch.shape(), point)
    };
    cells.map(angle).sum::<f64>() > TAU
}

/// The solid angle of a cell, to a few per cent.
fn solid_angle(cell: &Cell, surface: &dyn Surface, point: &Point) -> f64 {
    if let Some(angle) = dipole(cell.samples[1][1] - point, cell.area_normal, cell.bounds.diameter()) {
        return angle;
    }
    let (mut pending, mut total) = (VecDeque::from([cell.rectangle]), 0.0);
    for _ in 0..MAX_PARTS {
        let Some(part) = pending.pop_front() else { break };
        let derivatives = surface.derivatives(part.map(|interval| between(interval, 0.5)), 1);
        let [u, v] = [0, 1].map(|d| derivatives.tangent(d) * (part[d][1] - part[d][0]));
        match dipole(derivatives.position() - point, u.cross(&v), u.norm() + v.norm()) {
            Some(angle) => total += angle,
            None => pending.extend(halves(part, usize::from(v.norm() > u.norm()))),
        }
    }
    total
}

/// The solid angle of a flat piece of the given `size` at `offset`, if it is far enough to count as a point.
fn dipole(offset: Vector, area_normal: Vector, size: f64) -> Option<f64> {
    let distance = offset.norm();
    (distance > 1.5 * size).then(|| offset.dot(&area_normal) / distance.powi(3))
}

/// Finds bodies for many points. Each voxel of a grid learns, when first asked, how far its centre is from
/// the surface; that settles all points but those close to the surface.
#[derive(Debug)]
pub(super) struct Regions {
    closed: BoxTree,
    bounds: BoundingBox,
    voxels: Vec<OnceLock<Ball>>,
}

/// A ball that the surface does not enter.
#[derive(Debug)]
struct Ball {
    radius: f64,
    body: Option<usize>,
}

impl Regions {
    pub fn new(survey: &Survey) -> Self {
        let closed = survey.bodies.iter().enumerate().filter(|(_, body)| body.is_closed());
        Self {
            closed: BoxTree::new(closed.clone().map(|(index, body)| (index, body.bounding_box()))),
            bounds: BoundingBox::union(closed.map(|(_, body)| body.bounding_box())),
            voxels: (0..GRID.pow(3)).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn body_containing(&self, survey: &Survey, point: &Point) -> Option<usize> {
        self.closed.meeting(&BoundingBox::around([*point])).next()?;
        let step = (self.bounds.max - self.bounds.min) / GRID as f64;
        let index = (point - self.bounds.min).zip_map(&step, |x, step| ((x / step) as usize).min(GRID - 1));
        let centre = self.bounds.min + index.zip_map(&step, |i, step| (i as f64 + 0.5) * step);
        let ball = self.voxels[(index.z * GRID + index.y) * GRID + index.x].get_or_init(|| {
            let foot = survey.locator.closest(&survey.patches, &centre, step.norm(), |_| true);
            let radius = 0.99 * foot.map_or(step.norm(), |foot| foot.distance) - survey.precision;
            Ball { radius, body: self.search(survey, &centre) }
        });
        if (point - centre).norm() < ball.radius { ball.body } else { self.search(survey, point) }
    }

    fn search(&self, survey: &Survey, point: &Point) -> Option<usize> {
        let inside =
            |&body: &usize| encloses(&survey.locator, &survey.patches, &survey.bodies[body].patches, point);
        let size = |&body: &usize| survey.bodies[body].bounding_box().diameter();
        self.closed
            .meeting(&BoundingBox::around([*point]))
            .filter(inside)
            .min_by(|a, b| size(a).total_cmp(&size(b)))
    }
}
