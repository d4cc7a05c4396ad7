//! The size and shape of a piece of a cell, and the Gauss orders that follow from a target's distance.
//!
//! q Gauss points integrate a function that is analytic inside the Bernstein ellipse ρ with an error near
//! ρ^(−2q). Continued to that ellipse, a parameter line Σ c_k T_k leaves the surface by at most
//! Σ |c_k| sinh(k ln ρ), so the kernel is analytic there for every target farther away than that. This
//! holds for curved, slender and graded pieces alike.

use std::sync::LazyLock;

use super::demands::{Demands, WHOLE_NUMBERS, rough_ln};
use super::mapping::Mapping;
use super::nodes::{Nodes, combine};
use crate::Vector;
use crate::simd::{Lanes, Pack, WIDTH, dispatch, dot};
use crate::surface::Rectangle;

/// All of a cell.
pub(super) const WHOLE: Rectangle = [[-1.0, 1.0]; 2];

/// The ladder of ellipses, as ln ρ. Each step needs some 30% fewer nodes than the one before; nearer than the first,
/// a piece is halved, and past the last there are hardly any nodes left to save.
const LADDER: [f64; WIDTH] = [0.42, 0.62, 0.88, 1.22, 1.7, 2.35, 3.25, 4.6];

/// The coordinates at which a piece is sampled in each direction: the extrema of T_7.
pub(super) const SAMPLES: [f64; WIDTH] = {
    let [a, b, c] = [0.900_968_867_902_419_1, 0.623_489_801_858_733_5, 0.222_520_933_956_314_4];
    [-1.0, -a, -b, -c, c, b, a, 1.0]
};

/// Favours u where the two directions are alike, so that rounding does not choose.
pub(super) const TIE: f64 = 1.0137;

/// A piece this much smaller than its cell adds nothing but rounding, so it gets no digits and is not halved.
pub(super) const NEGLIGIBLE_SIZE: f64 = 1e-13;
/// The product of a piece's sides is at most so many times the area of its box, unless they cross at a small angle.
const USUAL_SKEW: f64 = 2.0;
/// Coefficients below this share of their scale are the rounding of the samples.
const ROUNDING: f64 = 1e-14;
/// Chords whose angle has a squared sine below this are parallel, and span no plane for the box.
const PARALLEL: f64 = 1e-12;

/// Coefficients below this share of the surrogate's own tolerance say nothing about the surface.
const MISFIT_SHARE: f64 = 0.1;
/// The least ln ρ that a spectrum is credited with. It keeps orders finite where coefficients do not fall.
const SLOWEST_DECAY: f64 = 0.05;
/// The last coefficients may lower the overall rate of decay to this share of it: two of them can be level by chance.
const TAIL_INFLUENCE: f64 = 0.5;

/// On a share f of their span, polynomials of degree p seem to have the degree p·√f at most, as their zeros crowd
/// toward its ends. This is the margin on that.
const DEGREE_MARGIN: f64 = 1.2;
/// The part of the budget that needs no nodes, as the error of a Gauss rule is a constant below 1 times ρ^(−2q).
const GAUSS_CREDIT: f64 = 1.5;
/// Halving a piece costs less than an order above the larger of two: this one, beyond what the polynomial factors
/// take, and so many nodes for each unit of the budget.
const AFFORDABLE_ORDER: f64 = 14.0;
const AFFORDABLE_PER_BUDGET: f64 = 1.15;
/// The highest order of a Gauss rule, for which the sums have room.
pub(super) const MAX_ORDER: usize = 6 * WIDTH;

struct Tables {
    /// From values at the samples to Chebyshev coefficients, four at a time.
    transform: [[[f64; 4]; WIDTH]; 2],
    /// sinh(k ln ρ), by degree k and step of the ladder.
    excursions: [[f64; WIDTH]; WIDTH],
    /// 2 sinh(ln ρ / 2) / ln ρ, by step.
    growth: [f64; WIDTH],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    use std::array::from_fn;
    let halved = |i: usize| if i.is_multiple_of(WIDTH - 1) { 0.5 } else { 1.0 };
    let norm = 0.5 * (WIDTH - 1) as f64;
    let weight = |k: usize, i: usize| (k as f64 * SAMPLES[i].acos()).cos() * halved(i) * halved(k) / norm;
    Tables {
        transform: from_fn(|tile| from_fn(|i| from_fn(|k| weight(4 * tile + k, i)))),
        excursions: from_fn(|k| LADDER.map(|step| (k as f64 * step).sinh())),
        growth: LADDER.map(|step| 2.0 * (0.5 * step).sinh() / step),
    }
});

/// How a piece behaves along one direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Trend {
    /// The squared distance from which each step of the ladder holds.
    reach: [f64; WIDTH],
    /// The order at each step; 0 where it is too high to pay.
    orders: [u8; WIDTH],
    /// About half the length of the longest parameter line.
    pub length: f64,
    /// ln ρ of the ellipse in which the surface itself is analytic.
    pub smoothness: f64,
    /// The degree that the trial functions seem to have on the piece.
    pub degree: f64,
}

/// A piece of a cell.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    /// The axes of a box around the piece, and its middle and half widths along them.
    axes: [Vector; 3],
    middle: [f64; 3],
    half_widths: [f64; 3],
    pub trends: [Trend; 2],
    /// −ln of the tolerance on this piece, which is smaller where the piece adds little to the integral.
    pub budget: f64,
}

impl Extent {
    /// Samples `piece` of a cell whose [`Self::size`] is `whole`, or 0 while that is not known. Leaves the samples
    /// in `nodes`.
    pub fn new(
        mapping: &Mapping,
        whole: f64,
        piece: Rectangle,
        demands: &Demands,
        nodes: &mut Nodes,
    ) -> Self {
        let halves = piece.map(|[start, end]| 0.5 * (end - start));
        nodes.start(0);
        nodes.open(Pack(SAMPLES.map(|x| piece[0][0] + halves[0] * (x + 1.0))));
        nodes.cross.extend(SAMPLES.map(|x| Pack([piece[1][0] + halves[1] * (x + 1.0); WIDTH])));
        nodes.weights.resize(WIDTH, Pack([1.0; WIDTH]));
        nodes.place(mapping, false);
        let mut extent = Self { axes: box_axes(nodes), ..Self::default() };
        let spectra = dispatch!(measure(nodes, &mut extent));

        let size = spectra.iter().map(|spectrum| spectrum.length()).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        // A piece adds its share of the area, times a kernel that grows as the piece, and so the distance, shrinks.
        let shrinkage = rough_ln(whole.max(size) / size);
        let derivatives = demands.kernel.derivatives() as f64;
        // Where parameter lines cross at a small angle, a whole chain of pieces is that near, and their errors add up.
        let skew =
            spectra[0].length() * spectra[1].length() / (extent.half_widths[0] * extent.half_widths[1]);
        let chain = rough_ln(skew / USUAL_SKEW).min(shrinkage).max(0.0);
        let share = rough_ln(halves[0] * halves[1]) + (1.0 + derivatives) * shrinkage + chain;
        let decay = rough_ln(1.0 + demands.kernel.decay * whole.max(size));
        extent.budget =
            demands.budget + (share + decay).min((derivatives - 1.0).max(0.0) * shrinkage + decay);
        if size < NEGLIGIBLE_SIZE * whole {
            extent.budget = 0.0;
        }
        let noise = ROUNDING * whole.max(size);
        extent.trends = [0, 1].map(|d| {
            let axis = &mapping.axes[d];
            let polynomial =
                [axis.degree as f64, halves[d] * axis.to_span[1], (axis.measure.len() - 1) as f64];
            spectra[d].trend(polynomial, noise, extent.budget, demands)
        });
        extent
    }

    /// About half the longest parameter line.
    pub fn size(&self) -> f64 {
        self.trends[0].length.max(self.trends[1].length)
    }

    /// Along its longer chord, across that, and normal to both.
    pub fn axes(&self) -> [Vector; 3] {
        self.axes
    }

    /// How far the box reaches from the plane through `position` with this `normal`.
    pub fn farthest_from_plane(&self, position: &Vector, normal: &Vector) -> f64 {
        let cosines = self.axes.map(|axis| axis.dot(normal));
        let middle: f64 = (0..3).map(|k| cosines[k] * self.middle[k]).sum();
        (middle - position.dot(normal)).abs()
            + (0..3).map(|k| cosines[k].abs() * self.half_widths[k]).sum::<f64>()
    }

    /// The squared distance of `position` from the box.
    #[inline]
    pub fn distance_squared(&self, position: &Vector) -> f64 {
        let gap = |k: usize| (self.axes[k].dot(position) - self.middle[k]).abs() - self.half_widths[k];
        Vector::new(gap(0).max(0.0), gap(1).max(0.0), gap(2).max(0.0)).norm_squared()
    }

    /// How many steps of each ladder hold at eight `positions`, given by coordinate. The sum tells both counts.
    #[inline(always)]
    pub fn steps<L: Lanes>(&self, zero: L, positions: [L; 3]) -> [[u8; WIDTH]; 2] {
        let mut gaps = [zero; 3];
        for (k, axis) in self.axes.iter().enumerate() {
            let along = dot([zero.splat(axis.x), zero.splat(axis.y), zero.splat(axis.z)], positions);
            gaps[k] =
                ((along - zero.splat(self.middle[k])).abs() - zero.splat(self.half_widths[k])).max(zero);
        }
        let (distances, mut steps) = (dot(gaps, gaps), [[0; WIDTH]; 2]);
        for (steps, trend) in steps.iter_mut().zip(&self.trends) {
            let mut count = zero;
            for &reach in &trend.reach {
                count = count + distances.is_at_least(zero.splat(reach));
            }
            for (step, bits) in steps.iter_mut().zip((count + zero.splat(WHOLE_NUMBERS)).pack().0) {
                *step = bits.to_bits() as u8;
            }
        }
        steps
    }

    /// The Gauss orders after so many steps, unless the piece should be halved instead.
    #[inline(always)]
    pub fn orders(&self, steps: [usize; 2]) -> Option<[usize; 2]> {
        let u = *self.trends[0].orders.get(steps[0].wrapping_sub(1))?;
        let v = *self.trends[1].orders.get(steps[1].wrapping_sub(1))?;
        (u > 0 && v > 0).then_some([u.into(), v.into()])
    }

    /// The direction in which to halve the piece.
    pub fn split_direction(&self) -> usize {
        let hopeless = self.trends.iter().position(|trend| trend.orders[WIDTH - 1] == 0);
        hopeless.unwrap_or(usize::from(self.trends[1].length > TIE * self.trends[0].length))
    }
}

/// Orthonormal axes along the piece's longer chord, across it, and normal to both.
fn box_axes(samples: &Nodes) -> [Vector; 3] {
    let at = |u: usize, v: usize| samples.sites.position(v * WIDTH + u);
    let chords = [at(7, 3) + at(7, 4) - at(0, 3) - at(0, 4), at(3, 7) + at(4, 7) - at(3, 0) - at(4, 0)];
    let longer = usize::from(chords[1].norm_squared() > TIE * chords[0].norm_squared());
    let first = chords[longer].try_normalize(0.0).unwrap_or_else(Vector::x);
    let mut normal = first.cross(&chords[1 - longer]);
    if normal.norm_squared() <= PARALLEL * chords[1 - longer].norm_squared() {
        normal = first.cross(&Vector::ith(first.iamin(), 1.0));
    }
    let normal = normal.normalize();
    [first, normal.cross(&first), normal]
}

/// The largest Chebyshev coefficients, by degree, of the position and the weight along one direction.
#[derive(Clone, Copy)]
struct Spectrum {
    position: [f64; WIDTH],
    weight: [f64; WIDTH],
}

impl Spectrum {
    fn length(&self) -> f64 {
        self.position[1..].iter().sum()
    }

    /// The ladder for trial functions of `degree`, of whose span the piece is a `fraction`, and a measure of `extra` degree.
    fn trend(
        &self,
        [degree, fraction, extra]: [f64; 3],
        noise: f64,
        budget: f64,
        demands: &Demands,
    ) -> Trend {
        let tables = &*TABLES;
        let length = self.length();
        let mut excursions = [0.0; WIDTH];
        for (&term, sinh) in
            self.position.iter().zip(&tables.excursions).skip(1).filter(|term| *term.0 > noise)
        {
            excursions.iter_mut().zip(sinh).for_each(|(sum, sinh)| *sum += term * sinh);
        }
        let floor = MISFIT_SHARE * demands.fidelity + ROUNDING;
        let of_position = decay_rate(&self.position, length, (floor * length).max(noise));
        let of_weight = decay_rate(&self.weight, self.weight[0], floor * self.weight[0]);
        let smoothness = of_position.min(of_weight);
        let fraction = fraction.sqrt();
        let mut trend = Trend {
            length,
            smoothness,
            degree: degree * (DEGREE_MARGIN * fraction).min(1.0),
            ..Trend::default()
        };
        let affordable = AFFORDABLE_ORDER + 0.5 * (trend.degree + extra);
        let limit = affordable.max(AFFORDABLE_PER_BUDGET * budget).min(MAX_ORDER as f64);
        let mut best = f64::INFINITY;
        for step in 0..WIDTH {
            let ellipse = LADDER[step].min(smoothness);
            let waves = demands.kernel.wavenumber.abs() * excursions[step] / ellipse;
            let trial = degree * (fraction * tables.growth[step]).min(1.0);
            // q nodes integrate the degree 2q − 1.
            let needed = demands.order((budget - GAUSS_CREDIT).max(0.0) / ellipse, trial) + waves + extra;
            best = best.min(0.5 * needed + 1.0);
            trend.orders[step] = if best <= limit || budget <= 0.0 { best as u8 } else { 0 };
            let reach = if budget > 0.0 { excursions[step] * demands.kernel.anisotropy } else { 0.0 };
            trend.reach[step] = reach * reach;
        }
        trend
    }
}

/// ln ρ for `coefficients` that start at `scale` and fall like ρ^(−k), judged both overall and at their end.
fn decay_rate(coefficients: &[f64; WIDTH], scale: f64, floor: f64) -> f64 {
    let tail = coefficients[6].max(coefficients[7]);
    if tail <= floor {
        return f64::INFINITY;
    }
    // From degree 1 to the tail are five degrees, and from the pair before it two.
    let overall = rough_ln(scale / tail) / 5.0;
    let last = 0.5 * rough_ln(coefficients[4].max(coefficients[5]) / tail);
    overall.min(last.max(TAIL_INFLUENCE * overall)).max(SLOWEST_DECAY)
}

/// Fits the box of `extent` around the samples, and takes their spectra in u and v.
#[inline(always)]
fn measure<L: Lanes>(zero: L, samples: &Nodes, extent: &mut Extent) -> [Spectrum; 2] {
    let [x, y, z, ..] = &samples.sites.fields;
    let by_v = [&x[..WIDTH], &y[..WIDTH], &z[..WIDTH], &samples.weights[..WIDTH]];
    for (k, axis) in extent.axes.iter().enumerate() {
        let axis = [zero.splat(axis.x), zero.splat(axis.y), zero.splat(axis.z)];
        let (mut low, mut high) = (zero.splat(f64::MAX), zero.splat(f64::MIN));
        for line in 0..WIDTH {
            let along = dot(axis, [zero.load(&x[line]), zero.load(&y[line]), zero.load(&z[line])]);
            (low, high) = (low.min(along), high.max(along));
        }
        let (low, high) = (-(-low).largest(), high.largest());
        (extent.middle[k], extent.half_widths[k]) = (0.5 * (low + high), 0.5 * (high - low));
    }
    let mut by_u = [[Pack::default(); WIDTH]; 4];
    for (to, from) in by_u.iter_mut().zip(by_v) {
        *to = zero.transpose(&from.as_chunks().0[0]);
    }
    [spectrum(zero, [&by_u[0], &by_u[1], &by_u[2], &by_u[3]]), spectrum(zero, by_v)]
}

#[inline(always)]
fn spectrum<L: Lanes>(zero: L, [x, y, z, weight]: [&[Pack]; 4]) -> Spectrum {
    let mut spectrum = Spectrum { position: [0.0; WIDTH], weight: [0.0; WIDTH] };
    for (half, tiles) in TABLES.transform.iter().enumerate() {
        let [x, y, z] = [combine(zero, x, tiles), combine(zero, y, tiles), combine(zero, z, tiles)];
        for (k, weight) in combine(zero, weight, tiles).into_iter().enumerate() {
            spectrum.position[4 * half + k] = dot([x[k], y[k], z[k]], [x[k], y[k], z[k]]).largest();
            spectrum.weight[4 * half + k] = weight.abs().largest();
        }
    }
    let squares = zero.load(&Pack(spectrum.position));
    spectrum.position = (squares * squares.inverse_sqrt()).pack().0;
    spectrum
}
