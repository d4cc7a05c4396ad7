//! Searches a patch for the [detail](super::detail) of its data.
//!
//! The patch is cut into cells, and those that may hide something are cut again and again. A condition that can
//! name some is asked. Unless it names all, a cell is also suspect if a polynomial does not fit the samples on it.
//!
//! A step has twice as many cells on each level, so its search must end. That is decided for each cluster of cells by
//! itself: a peak beside a step is followed on, and so is a strip that still slips between the samples.

use std::collections::HashSet;

use rstar::{AABB, RTree, primitives::GeomWithData};

use super::detail::Suspect;
use super::footprint::Footprint;
use super::misfit::{Grids, MISFIT, NEGLIGIBLE, SAMPLES};
use crate::boundary::BoundingBox;
use crate::formulation::Posed;
use crate::solver::algebra::noise;
use crate::space::{Region, SurfacePoint, element};
use crate::surface::{Parameter, Rectangle, between, oriented, rectangles};
use crate::{Result, Scalar, Vector};

/// The first cells are at most this share of their body across, and their normals turn by at most this angle.
const FIRST_SHARE: f64 = 1.0 / 6.0;
const FIRST_TURN: f64 = 1.0;
/// Samples are at most this share of their body's diameter apart, so that one falls on any spot that is a hundredth wide.
const SPACING: f64 = 0.007;
/// While a patch has more cells than the first of these, clusters of more than the second are left as they are.
const MANY_CELLS: usize = 400;
const LARGE_CLUSTER: usize = 100;
/// The search gives up with so many cells, each of which every line of the moments must look at.
const MAX_CELLS: usize = 6000;
const MAX_LEVELS: usize = 36;
/// So many cells of a cluster are probed for a strip, and so many must show one: a few may be on sharp tips.
const PROBED_CELLS: usize = 32;
const STRIP_CELLS: usize = 3;
/// A probe ends after so many intervals, or with one that is this share of its cell.
const PROBED_INTERVALS: usize = 600;
const FINEST_INTERVAL: f64 = 1e-8;
/// Quadrature follows the flanks of a singular line if it holds at most so many times what they show.
const FLANKS: f64 = 10.0;
/// Samples on a cell's border are moved inward by this share, since a pole has no normal.
const INSET: f64 = 1e-9;
/// They keep so many roundings of a coordinate from an edge of the surface. A datum that ends there in a root has only half its digits
/// on the edge itself, and may have no value beyond.
const EDGE_ROUNDINGS: f64 = 16.0;

pub(super) struct Hunt<'a, T: Scalar> {
    region: Region,
    /// The part of its domain that is sampled.
    inner: Rectangle,
    /// Of its body.
    diameter: f64,
    posed: &'a Posed<'a, T>,
    /// The largest size of the datum so far. It may start from that on other patches.
    pub largest: f64,
    /// The share of that below which samples show no detail.
    pub negligible: f64,
    /// Whether it had to give up.
    pub is_outdone: bool,
}

impl<'a, T: Scalar> Hunt<'a, T> {
    /// On a whole patch, whose body has these `bounds`.
    pub fn new(posed: &'a Posed<'a, T>, region: Region, bounds: &BoundingBox) -> Self {
        let domain = region.domain();
        let inner = [0, 1].map(|d| {
            let (grading, length) = (region.surface().gradings()[d], region.course(domain, d).length);
            let margin = (EDGE_ROUNDINGS * bounds.rounding() / length).min(0.5);
            [margin, 1.0 - margin].map(|share| grading.invert(domain[d], between(domain[d], share)))
        });
        let diameter = bounds.diameter();
        Self { region, inner, diameter, posed, largest: 0.0, negligible: NEGLIGIBLE, is_outdone: false }
    }

    /// The spots of the patch.
    pub fn run(&mut self) -> Result<Vec<Suspect>> {
        let first_size = FIRST_SHARE * self.diameter;
        let (mut suspects, mut spots) = (Vec::new(), Vec::new());
        let mut open = vec![(self.region.domain(), 0)];
        while let Some((cell, level)) = open.pop() {
            let Footprint { lengths, turns, .. } = Footprint::new(&self.region, cell);
            // A crease turns the normal on every scale.
            let halve = [0, 1].map(|d| lengths[d] > first_size || turns[d] > FIRST_TURN && level < 3);
            if halve.contains(&true) {
                open.extend(halved(cell, halve).into_iter().map(|part| (part, level + 1)));
            } else if self.is_suspect(cell)? {
                suspects.push(cell);
            }
        }
        for _ in 0..MAX_LEVELS {
            if suspects.len() > MANY_CELLS {
                for cluster in clusters(&std::mem::take(&mut suspects)) {
                    if cluster.len() <= LARGE_CLUSTER || self.holds_strip(&cluster)? {
                        suspects.extend(cluster);
                    } else {
                        let whole = self.completed(cluster)?;
                        spots.extend(whole.into_iter().map(|cell| self.spot(cell, false)));
                    }
                }
            }
            if suspects.len() > MAX_CELLS {
                self.is_outdone = true;
                return Ok(Vec::new());
            }
            for cell in std::mem::take(&mut suspects) {
                let (lengths, before) = (Footprint::new(&self.region, cell).lengths, suspects.len());
                for part in halved(cell, [0, 1].map(|d| 2.0 * lengths[d] >= lengths[1 - d])) {
                    if self.is_suspect(part)? {
                        suspects.push(part);
                    }
                }
                spots.extend((suspects.len() == before).then(|| self.spot(cell, true)));
            }
        }
        spots.extend(suspects.into_iter().map(|cell| self.spot(cell, false)));
        let is_flank = |spot: &Suspect| spot.is_resolved && spots.iter().any(|other| spot.surrounds(other));
        Ok(spots.iter().filter(|spot| !is_flank(spot)).copied().collect())
    }

    fn spot(&self, cell: Rectangle, is_resolved: bool) -> Suspect {
        let coefficient = |at| self.posed.coefficients(&self.region.sample(at).0);
        let ([middle, _], scale) = coefficient(cell.map(|ends| between(ends, 0.5)));
        let varies = |at| (coefficient(at).0[0] - middle).abs() * scale > MISFIT;
        Suspect { cell, is_resolved, is_in_coefficient: element::nodes(cell, [SAMPLES / 2; 2]).any(varies) }
    }

    /// The point at some `shares` of `cell`.
    fn point(&self, cell: Rectangle, shares: Parameter) -> SurfacePoint {
        let along = |d: usize| between(cell[d], shares[d].clamp(INSET, 1.0 - INSET));
        self.region.sample([0, 1].map(|d| along(d).max(self.inner[d][0]).min(self.inner[d][1]))).0
    }

    fn value(&mut self, point: &SurfacePoint) -> Result<T> {
        let value = self.posed.accept(point, (self.posed.condition(self.region.patch()).datum)(point))?;
        self.largest = self.largest.max(value.abs());
        Ok(value)
    }

    fn is_suspect(&mut self, cell: Rectangle) -> Result<bool> {
        let is_sampled = self.posed.condition(self.region.patch()).is_sampled;
        Ok(self.is_named(cell)? || is_sampled && self.misfits(cell)?)
    }

    /// Whether the condition says that `cell` may hide something.
    fn is_named(&mut self, cell: Rectangle) -> Result<bool> {
        let Some(may_hide) = &self.posed.condition(self.region.patch()).detail else { return Ok(false) };
        let grid = [0.0, 0.5, 1.0].map(|v| [0.0, 0.5, 1.0].map(|u| self.point(cell, [u, v])));
        self.value(&grid[1][1])?;
        let hull = |vector: fn(SurfacePoint) -> Vector| {
            BoundingBox::around_smooth(&grid.map(|line| line.map(vector)))
        };
        Ok(may_hide(&hull(|point| point.position.coords), &hull(|point| point.normal)))
    }

    fn misfits(&mut self, cell: Rectangle) -> Result<bool> {
        let condition = self.posed.condition(self.region.patch());
        let grids = Grids::new(Footprint::new(&self.region, cell).parts(SPACING * self.diameter));
        let points = Vec::from_iter(grids.shares().map(|shares| self.point(cell, shares)));
        self.posed.announce(points.iter().copied());
        let data = points.iter().map(|point| self.value(point)).collect::<Result<Vec<T>>>()?;
        let coefficients = || points.iter().map(|point| condition.coefficients(point)[0]).collect::<Vec<T>>();
        let least_coefficient = NEGLIGIBLE / self.posed.medium.resistance();
        Ok(grids.misfits(&data, self.negligible * self.largest)
            || condition.is_robin() && grids.misfits(&coefficients(), least_coefficient))
    }

    /// The `cluster` of a step, followed into the cells beside it. Samples on a larger cell can have missed a tip there.
    fn completed(&mut self, mut cluster: Vec<Rectangle>) -> Result<Vec<Rectangle>> {
        let (domain, mut next) = (self.region.domain(), 0);
        let is_sampled = self.posed.condition(self.region.patch()).is_sampled;
        let most = if is_sampled { 2 * cluster.len() } else { 0 };
        while let Some(&cell) = cluster.get(next).filter(|_| cluster.len() < most) {
            for (d, shares) in [0, 1].into_iter().flat_map(|d| [(d, [-1.0, 0.0]), (d, [1.0, 2.0])]) {
                let along = shares.map(|share| between(cell[d], share).clamp(domain[d][0], domain[d][1]));
                let beside = oriented(d, along, cell[1 - d]);
                let centre = beside.map(|ends| between(ends, 0.5));
                let holds =
                    |known: &Rectangle| (0..2).all(|d| (known[d][0]..=known[d][1]).contains(&centre[d]));
                if !cluster.iter().any(holds) && self.is_suspect(beside)? {
                    cluster.push(beside);
                }
            }
            next += 1;
        }
        Ok(cluster)
    }

    /// Whether a `cluster` lies along something that is narrower than half a cell, and looks the same from both sides.
    fn holds_strip(&mut self, cluster: &[Rectangle]) -> Result<bool> {
        if self.posed.condition(self.region.patch()).detail.is_none() {
            return Ok(false);
        }
        let mut found = 0;
        for probe in 0..PROBED_CELLS {
            let (cell, shift) = (cluster[probe * cluster.len() / PROBED_CELLS], noise(probe));
            found += usize::from(self.slips(cell, 0, shift)? || self.slips(cell, 1, shift)?);
            if found == STRIP_CELLS {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether bisection finds something on the middle line of `cell` in direction `d` that samples half a cell apart do
    /// not show. Those have a `shift` between −1 and 1.
    fn slips(&mut self, cell: Rectangle, d: usize, shift: f64) -> Result<bool> {
        let ([first, last], across) = (self.region.domain()[d], between(cell[1 - d], 0.5));
        let part = |shares: [f64; 2]| {
            oriented(d, shares.map(|share| between(cell[d], share).clamp(first, last)), [across; 2])
        };
        let mut samples = Vec::new();
        for share in (0..6).map(|k| 0.5 * f64::from(k) - 0.75 + 0.25 * shift) {
            let mut line = part([share; 2]);
            line[d] =
                line[d].map(|at| at.clamp(between([first, last], INSET), between([last, first], INSET)));
            samples.push(self.value(&self.point(line, [0.5; 2]))?);
        }
        let stride = samples.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
        let third_difference = |run: &[T]| (run[3] - run[0] - (run[2] - run[1]) * 3.0).abs();
        let shown = FLANKS * samples.windows(4).map(third_difference).fold(0.0, f64::max);
        let mut open = vec![[0.0, 1.0]];
        for _ in 0..PROBED_INTERVALS {
            let Some([start, end]) = open.pop() else { break };
            let value = self.value(&self.point(part([start, end]), [0.5; 2]))?;
            let nearest = samples.iter().map(|&sample| (value - sample).abs()).fold(f64::INFINITY, f64::min);
            if (nearest - stride) * (end - start) > shown.max(NEGLIGIBLE * self.largest) {
                return Ok(true);
            }
            if end - start > FINEST_INTERVAL && self.is_named(part([start, end]))? {
                open.extend([[start, 0.5 * (start + end)], [0.5 * (start + end), end]]);
            }
        }
        Ok(false)
    }
}

/// The sets of `cells` that hang together.
fn clusters(cells: &[Rectangle]) -> Vec<Vec<Rectangle>> {
    let corners = |[u, v]: Rectangle| AABB::from_corners([u[0], v[0]], [u[1], v[1]]);
    let entry = |(index, &cell)| GeomWithData::new(rstar::primitives::Rectangle::from(corners(cell)), index);
    let tree = RTree::bulk_load(cells.iter().enumerate().map(entry).collect());
    let (mut clusters, mut seen) = (Vec::new(), HashSet::new());
    for first in 0..cells.len() {
        let (mut cluster, mut open) = (Vec::new(), vec![first]);
        while let Some(index) = open.pop() {
            if seen.insert(index) {
                cluster.push(cells[index]);
                open.extend(
                    tree.locate_in_envelope_intersecting(&corners(cells[index])).map(|near| near.data),
                );
            }
        }
        clusters.extend((!cluster.is_empty()).then_some(cluster));
    }
    clusters
}

fn halved(cell: Rectangle, halve: [bool; 2]) -> Vec<Rectangle> {
    rectangles(&[0, 1].map(|d| {
        if halve[d] { vec![cell[d][0], between(cell[d], 0.5), cell[d][1]] } else { cell[d].to_vec() }
    }))
}
