//! Duffy's rule: four triangles with their apex at the target.
//!
//! Along a ray the area element cancels the singularity. Along the base, t = t₀ + μ·sinh w cancels what is
//! left of 1/r where the surface is flat, however slender or skewed the triangle is.

use super::demands::{Demands, rough_ln};
use super::extent::{Extent, SAMPLES};
use super::mapping::Mapping;
use super::nodes::Nodes;
use crate::Vector;
use crate::gauss::{MAX_NODES, gauss};
use crate::simd::{Lanes, Pack, WIDTH, dispatch, dot, hyperbolic, sinh_near_zero};
use crate::surface::Rectangle;

/// How far, as a logarithm, distances on a piece may differ from those on its tangent plane. Beyond that,
/// the substitution cancels so little that halving the piece costs less.
const MAX_DISTORTION: f64 = 0.55;

/// Where the sine of the angle between the tangents is below this, the points near the apex lie on a narrow ridge across
/// the piece. The samples miss it, and a slight bend of the piece moves it by more than its width.
const SKEWED: f64 = 0.1;
/// How far outside a piece, in its widths, an apex may lie. The triangles then have signs, and cancel
/// a little; this spares the many halvings that a target just outside would take.
const MAX_OVERHANG: f64 = 0.04;

/// The most radians of a wave, or lengths of decay, over half a piece: about two wavelengths, which the nodes of
/// one ray can follow.
const MAX_PHASE: f64 = 12.0;
/// A triangle is left out if its height is the rounding of the cell's coordinates, or so small a share of the piece,
/// in tolerances. Its nodes would be so near the apex that a double layer is all rounding there.
const FLATTEST: f64 = 1e-14;
const NEGLIGIBLE_SHARE: f64 = 1e-3;
/// A finite part grows as its triangle flattens, and cancels with that beyond the side. Both are left out below this height.
const FLATTEST_FINITE_PART: f64 = 1e-11;
/// Added to squared distances, as a share of the squared coordinates, so that a sample at the apex gives the ratio 1.
const SOFTENING: f64 = 1e-24;

// The model of the orders. Each is the budget over 2 ln ρ, for the ellipse ρ that the nearest singularity leaves, with
// more nodes for the trial functions and for waves.

/// The part of the budget that needs no nodes, as the error of a rule is a constant below 1 times ρ^(−2q).
const DUFFY_CREDIT: f64 = 2.0;
/// The least budget, which keeps some nodes on a triangle however little it adds.
const LEAST_BUDGET: f64 = 1.0;
/// Where the distortion is δ, the distance from the apex is taken to vanish again at 1 + REACH / (δ + FLOOR)^POWER
/// rays. The power lies between 1, for an uneven speed, and ½, for curvature. The floor covers what the samples miss.
const VANISHING_REACH: f64 = 0.42;
const VANISHING_POWER: f64 = 0.75;
const DISTORTION_FLOOR: f64 = 0.01;
/// Another singularity of the kernel at c half-lengths of the piece leaves the ellipse ρ = 1 + c times this.
const ELLIPSE_PER_CLEARANCE: f64 = 1.5;
/// Nodes per radian of a wave over a half-length. Gauss rules need ½ in the limit, and more on a short line.
pub(super) const NODES_PER_RADIAN: f64 = 0.7;
/// Nodes per degree of the trial functions along a ray, where the degrees of both directions add. It is below the ½
/// that would be exact, as a ray crosses only a part of the piece.
const RAY_NODES_PER_DEGREE: f64 = 0.4;
/// The full width of the strip about the real w in which the integrand counts as analytic: π on a plane, less a margin.
const STRIP_WIDTH: f64 = 2.6;
/// How much faster polynomials and waves along the base vary for each unit of the range in w: sinh thins the nodes out
/// toward the ends.
const STRETCH_PER_RANGE: f64 = 0.06;

/// A target that lies on the cell.
#[derive(Clone, Copy)]
pub(super) struct Apex {
    pub coordinates: [f64; 2],
    /// On the surrogate, so that it agrees with the nodes around it.
    pub position: Vector,
    tangents: [Vector; 2],
    /// The distance to the kernel's other singularities.
    clearance: f64,
}

impl Apex {
    pub fn new(mapping: &Mapping, coordinates: [f64; 2], clearance: f64) -> Self {
        let [u, v] = [0, 1].map(|d| mapping.axes[d].warp(coordinates[d]));
        let [position, along_u, along_v] = mapping.surrogate.frame([u[0], v[0]]);
        Self { coordinates, position, tangents: [along_u * u[1], along_v * v[1]], clearance }
    }

    pub fn touches(&self, piece: Rectangle) -> bool {
        piece.iter().zip(self.coordinates).all(|(&[start, end], x)| {
            let margin = MAX_OVERHANG * (end - start);
            start - margin <= x && x <= end + margin
        })
    }

    /// How far `piece` is from flat and evenly parametrised, if that is little enough for Duffy's rule.
    pub fn distortion(
        &self,
        piece: Rectangle,
        extent: &Extent,
        samples: &Nodes,
        demands: &Demands,
    ) -> Option<f64> {
        if !is_resolved(extent, self.clearance, demands)
            || self.tangents[0].cross(&self.tangents[1]).norm_squared() == 0.0
        {
            return None;
        }
        let distortion =
            rough_ln(dispatch!(largest_ratio(self, piece, samples))).max(self.ridge_shift(samples));
        (distortion <= MAX_DISTORTION).then_some(distortion)
    }

    /// By how many of its widths the ridge of a [`SKEWED`] piece lies from where the tangent plane has it, or 0.
    fn ridge_shift(&self, samples: &Nodes) -> f64 {
        let [u, v] = self.tangents;
        let sine = u.cross(&v).norm() / (u.norm() * v.norm());
        if sine >= SKEWED {
            return 0.0;
        }
        let (mut bend, mut reach) = (0.0f64, 0.0f64);
        for (line, lane) in [(0, 0), (0, WIDTH - 1), (WIDTH - 1, 0), (WIDTH - 1, WIDTH - 1)] {
            let along_u = u * (samples.lead[0].0[lane] - self.coordinates[0]);
            let along_v = v * (samples.cross[line].0[0] - self.coordinates[1]);
            let corner = samples.sites.position(line * WIDTH + lane);
            bend = bend.max((corner - self.position - along_u - along_v).norm());
            reach = reach.max(along_u.norm() + along_v.norm());
        }
        bend / (sine * reach)
    }

    /// The triangle whose base is the side `end` of the piece in `direction`, if it has an area.
    pub fn triangle(&self, fan: &Fan<'_>, direction: usize, end: usize) -> Option<Triangle> {
        let [lead, cross] = [direction, 1 - direction].map(|d| self.coordinates[d]);
        let height = fan.piece[direction][end] - lead;
        let share = height.abs() / (fan.piece[direction][1] - fan.piece[direction][0]);
        let is_flat = match fan.demands.is_divergent() {
            true => height.abs() < FLATTEST_FINITE_PART,
            false => height.abs() < FLATTEST || share < NEGLIGIBLE_SHARE * fan.demands.tolerance,
        };
        if is_flat {
            return None;
        }
        // On the tangent plane the base point t is at a distance ∝ √((t − foot)² + spread²).
        let (ray, base) = (self.tangents[direction], self.tangents[1 - direction]);
        let foot = -height * ray.dot(&base) / base.norm_squared();
        let spread = height.abs() * ray.cross(&base).norm() / base.norm_squared() / (1.0 + fan.distortion);
        let [low, high] = fan.piece[1 - direction].map(|side| ((side - cross - foot) / spread).asinh());
        let orders = fan.orders(direction, high - low, share, self.clearance);

        let area = if end == 0 { -height } else { height };
        Some(Triangle {
            direction,
            apex: [lead, cross],
            height,
            orders,
            area,
            foot,
            spread,
            range: [low, high],
        })
    }
}

/// The rays from an apex to one side of a piece.
pub(super) struct Triangle {
    direction: usize,
    /// In that direction, and across it.
    apex: [f64; 2],
    pub height: f64,
    /// The nodes on a ray, and the rays.
    orders: [usize; 2],
    /// With its sign.
    area: f64,
    /// The base is foot + spread·sinh w, for w in this range.
    foot: f64,
    spread: f64,
    range: [f64; 2],
}

impl Triangle {
    /// Where each ray ends on the base, counted from the apex, and its weight.
    pub fn base(&self) -> Vec<[f64; 2]> {
        let mut base = Vec::with_capacity(self.orders[1]);
        dispatch!(rays(
            self,
            #[inline(always)]
            |end, weight| base.push([end, weight])
        ));
        base
    }

    /// The packs of nodes along a ray.
    pub fn packs(&self) -> usize {
        self.orders[0] / WIDTH
    }

    /// Puts its nodes into `nodes`, with Gauss's rule along the rays.
    pub fn fill(&self, nodes: &mut Nodes) {
        let radial = gauss(self.orders[0]);
        let pack = |(x, weights): (&[f64; WIDTH], &[f64; WIDTH])| {
            let radii = x.map(|x| 0.5 * (x + 1.0));
            (radii, std::array::from_fn(|lane| 0.5 * weights[lane] * radii[lane]))
        };
        self.fill_with(nodes, radial.nodes.as_chunks().0.iter().zip(radial.weights.as_chunks().0).map(pack));
    }

    /// The same with any `radial` nodes and their weights.
    #[inline(always)]
    pub fn fill_with(&self, nodes: &mut Nodes, radial: impl Iterator<Item = ([f64; WIDTH], [f64; WIDTH])>) {
        nodes.start(self.direction);
        dispatch!(fill(self, nodes, radial));
    }
}

#[inline(always)]
fn fill<L: Lanes>(
    zero: L,
    triangle: &Triangle,
    nodes: &mut Nodes,
    radial: impl Iterator<Item = ([f64; WIDTH], [f64; WIDTH])>,
) {
    let [lead, cross] = [zero.splat(triangle.apex[0]), zero.splat(triangle.apex[1])];
    for (radii, weights) in radial {
        let (radii, weights) = (zero.load(&Pack(radii)), zero.load(&Pack(weights)));
        nodes.open((lead + radii.scale(triangle.height)).pack());
        rays(
            zero,
            triangle,
            #[inline(always)]
            |end, weight| {
                nodes.cross.push((cross + radii.scale(end)).pack());
                nodes.weights.push(weights.scale(weight).pack());
            },
        );
    }
}

/// Calls `visit` with the end and the weight of each ray.
#[inline(always)]
fn rays<L: Lanes>(zero: L, triangle: &Triangle, mut visit: impl FnMut(f64, f64)) {
    let Triangle { area, foot, spread, range: [low, high], .. } = *triangle;
    let (rule, half) = (gauss(triangle.orders[1]), 0.5 * (high - low));
    for (x, weights) in rule.nodes.chunks(WIDTH).zip(rule.weights.chunks(WIDTH)) {
        let mut places = Pack::default();
        for (place, x) in places.0.iter_mut().zip(x) {
            *place = *x;
        }
        let w = zero.load(&places).mul_add(zero.splat(half), zero.splat(low + half));
        let [sinh, cosh] = hyperbolic(w);
        // The difference of two exponentials has too few digits for a base that is much shorter than the spread.
        let sinh = if low.abs().max(high.abs()) < 1.0 { sinh_near_zero(w) } else { sinh };
        let ends = sinh.mul_add(zero.splat(spread), zero.splat(foot)).pack().0;
        let factors = cosh.scale(area * half * spread).pack().0;
        for ((end, factor), weight) in ends.into_iter().zip(factors).zip(weights) {
            visit(end, factor * weight);
        }
    }
}

/// Whether one rule can follow the surface and the kernel on a piece, but for the singularity at a target that has
/// this `clearance`.
pub(super) fn is_resolved(extent: &Extent, clearance: f64, demands: &Demands) -> bool {
    let phase = demands.rate * extent.size();
    phase < MAX_PHASE && clearance > extent.size() && extent.orders([WIDTH; 2]).is_some()
}

/// ln ρ of the ellipse that is left about a line from the target: by the next zero of the distance on a piece with this
/// `distortion`, and by the kernel's other singularities.
pub(super) fn free_ellipse(distortion: f64, extent: &Extent, clearance: f64) -> f64 {
    let vanishing = 1.0 + VANISHING_REACH / (distortion + DISTORTION_FLOOR).powf(VANISHING_POWER);
    // A singularity at x on the line of the interval [0, 1] leaves the ellipse ρ ≈ 4x − 2.
    rough_ln((4.0 * vanishing - 2.0).min(1.0 + ELLIPSE_PER_CLEARANCE * clearance / extent.size()))
}

/// What the four triangles about an apex share.
pub(super) struct Fan<'a> {
    pub piece: Rectangle,
    pub extent: &'a Extent,
    pub demands: &'a Demands,
    pub distortion: f64,
}

impl Fan<'_> {
    /// The nodes along the rays, a multiple of the lanes, and along a base that spans `range` in w.
    fn orders(&self, direction: usize, range: f64, share: f64, clearance: f64) -> [usize; 2] {
        let [lead, cross] = [direction, 1 - direction].map(|d| &self.extent.trends[d]);
        let kernel = &self.demands.kernel;
        // A flat triangle adds little to a single layer, and much to a finite part.
        let budget = match kernel.derivatives() {
            0 => self.extent.budget + rough_ln(share * (1.0 + range)).min(0.0),
            1 => self.extent.budget,
            _ => self.extent.budget.max(self.demands.budget) - rough_ln(share),
        };
        let budget = (budget - DUFFY_CREDIT).max(LEAST_BUDGET);
        let bend = free_ellipse(self.distortion, self.extent, clearance);
        let waves = |length: f64| NODES_PER_RADIAN * self.demands.rate * length;
        let ellipse = bend.min(lead.smoothness).min(cross.smoothness);
        let rays =
            self.demands.order(0.5 * budget / ellipse, RAY_NODES_PER_DEGREE * (lead.degree + cross.degree))
                + waves(lead.length.hypot(cross.length));
        // A finite part rests on interpolation, which has half the degree of Gauss's rule.
        let rays = if self.demands.is_hypersingular() { 2.0 * rays } else { rays };
        let strip = STRIP_WIDTH / (range * (1.0 + self.distortion) * kernel.anisotropy);
        let ellipse = (strip + (1.0 + strip * strip).sqrt()).ln().min(bend).min(cross.smoothness);
        let stretch = 1.0 + STRETCH_PER_RANGE * range;
        let lines = self.demands.order(0.5 * budget / ellipse, 0.5 * cross.degree * stretch)
            + waves(cross.length) * stretch
            + 1.0;
        // A principal value spends one node on the apex.
        let rays = rays + f64::from(self.demands.is_divergent() && !self.demands.is_hypersingular());
        [(rays as usize + 1).next_multiple_of(WIDTH), lines as usize].map(|order| order.min(MAX_NODES))
    }
}

/// The largest factor between a distance on the piece and the same on the tangent plane at the apex.
#[inline(always)]
fn largest_ratio<L: Lanes>(zero: L, apex: &Apex, piece: Rectangle, samples: &Nodes) -> f64 {
    let halves = [0.5 * (piece[0][1] - piece[0][0]), 0.5 * (piece[1][1] - piece[1][0])];
    let tiny = zero.splat(SOFTENING * (apex.position.norm_squared() + apex.tangents[0].norm_squared()));
    let [x, y, z, ..] = &samples.sites.fields;
    let along_u = zero.load(&samples.lead[0]) - zero.splat(apex.coordinates[0]);
    let (mut secants, mut speeds) = (zero, zero);
    // The distances between neighbouring samples show an uneven speed across a slender piece too.
    let gaps = Pack(std::array::from_fn(|i| SAMPLES[i.min(WIDTH - 2) + 1] - SAMPLES[i.min(WIDTH - 2)]));
    let flat_steps = zero.load(&gaps).scale(halves[0] * apex.tangents[0].norm());
    for line in 0..WIDTH {
        let along_v = samples.cross[line].0[0] - apex.coordinates[1];
        let next = line.min(WIDTH - 2);
        let [mut curved, mut flat, mut step_u, mut step_v] = [[zero; 3]; 4];
        for (axis, field) in [x, y, z].into_iter().enumerate() {
            curved[axis] = zero.load(&field[line]) - zero.splat(apex.position[axis]);
            flat[axis] = along_u
                .mul_add(zero.splat(apex.tangents[0][axis]), zero.splat(along_v * apex.tangents[1][axis]));
            let row = &field[line].0;
            step_u[axis] =
                zero.load(&Pack(std::array::from_fn(|i| row[i.min(WIDTH - 2) + 1] - row[i.min(WIDTH - 2)])));
            step_v[axis] = zero.load(&field[next + 1]) - zero.load(&field[next]);
        }
        let flat_step = zero.splat(gaps.0[next] * halves[1] * apex.tangents[1].norm());
        secants = secants.max(ratio(dot(curved, curved) + tiny, dot(flat, flat) + tiny));
        speeds = speeds.max(ratio(dot(step_u, step_u) + tiny, flat_steps.mul_add(flat_steps, tiny)));
        speeds = speeds.max(ratio(dot(step_v, step_v) + tiny, flat_step.mul_add(flat_step, tiny)));
    }
    // A secant changes about half as fast as the speed.
    secants.largest().max(speeds.largest().sqrt())
}

/// The larger over the smaller of two lengths, given their squares.
#[inline(always)]
fn ratio<L: Lanes>(a: L, b: L) -> L {
    a.max(b) * a.inverse_sqrt() * b.inverse_sqrt()
}
