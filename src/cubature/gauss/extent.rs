//! The size and shape of a piece of a cell, and the Gauss orders that follow from a target's distance.
//!
//! q Gauss points integrate a function that is analytic inside the Bernstein ellipse ρ with an error near
//! ρ^(−2q). Continued to that ellipse, a parameter line Σ c_k T_k leaves the surface by at most
//! Σ |c_k| sinh(k ln ρ), so the kernel is analytic there for every target farther away than that. This
//! holds for curved, slender and graded pieces alike.

use std::sync::LazyLock;

use super::GaussCubature;
use super::cell::Cell;
use super::nodes::{Nodes, combine};
use crate::Vector;
use crate::kernel::Properties;
use crate::simd::{Lanes, Pack, WIDTH, dispatch, dot};
use crate::surface::Rectangle;

/// All of a cell.
pub(super) const WHOLE: Rectangle = [[-1.0, 1.0]; 2];

/// The ladder of ellipses, as ln ρ.
const LADDER: [f64; WIDTH] = [0.42, 0.62, 0.88, 1.22, 1.7, 2.35, 3.25, 4.6];

/// The coordinates at which a piece is sampled in each direction: the extrema of T_7.
pub(super) const SAMPLES: [f64; WIDTH] = {
    let [a, b, c] = [0.900_968_867_902_419_1, 0.623_489_801_858_733_5, 0.222_520_933_956_314_4];
    [-1.0, -a, -b, -c, c, b, a, 1.0]
};

/// Favours u where the two directions are alike, so that rounding does not choose.
const TIE: f64 = 1.0137;

/// −ln of the tolerance of the highest modes in a draft.
const DRAFT_BUDGET: f64 = 7.0;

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
    let weight = |k: usize, i: usize| (k as f64 * SAMPLES[i].acos()).cos() * halved(i) * halved(k) / 3.5;
    Tables {
        transform: from_fn(|tile| from_fn(|i| from_fn(|k| weight(4 * tile + k, i)))),
        excursions: from_fn(|k| LADDER.map(|step| (k as f64 * step).sinh())),
        growth: LADDER.map(|step| 2.0 * (0.5 * step).sinh() / step),
    }
});

/// What the tolerance and the kernel ask of the rules.
pub(super) struct Demands {
    /// −ln of the tolerance.
    pub budget: f64,
    pub fidelity: f64,
    pub kernel: Properties,
    /// The share of the budget that the trial functions' highest modes get.
    high_modes: f64,
}

impl Demands {
    pub fn new(cubature: GaussCubature, kernel: Properties) -> Self {
        let budget = -cubature.tolerance.ln() + 2.5 * kernel.derivatives() as f64;
        let high_modes =
            if cubature.is_draft { (DRAFT_BUDGET / -cubature.tolerance.ln()).min(1.0) } else { 1.0 };
        Self { budget, fidelity: cubature.fidelity, kernel, high_modes }
    }

    /// The Gauss order for an integrand whose factors alone would need the orders `kernel` and `trial`.
    #[inline]
    pub fn order(&self, kernel: f64, trial: f64) -> f64 {
        (kernel + 0.3 * trial).max(self.high_modes * kernel + trial)
    }
}

/// The natural logarithm to within 0.03, from the bits.
#[inline]
pub(super) fn rough_ln(x: f64) -> f64 {
    (x.to_bits() as f64 / (1u64 << 52) as f64 - 1022.957) * std::f64::consts::LN_2
}

/// How a piece behaves along one direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Trend {
    /// The squared distance from which each step of the ladder holds.
    reach: [f32; WIDTH],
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
    /// Squared distances are compared in units of this inverse area, which keeps them within single precision.
    unit: f64,
    pub trends: [Trend; 2],
    /// −ln of the tolerance on this piece, which is smaller where the piece adds little to the integral.
    pub budget: f64,
}

impl Extent {
    /// Samples `piece`, and leaves the samples in `nodes`.
    pub fn new(cell: &Cell, piece: Rectangle, demands: &Demands, nodes: &mut Nodes) -> Self {
        let halves = piece.map(|[start, end]| 0.5 * (end - start));
        nodes.start(0, WIDTH);
        nodes.lead.push(Pack(SAMPLES.map(|x| piece[0][0] + halves[0] * (x + 1.0))));
        nodes.cross.extend(SAMPLES.map(|x| Pack([piece[1][0] + halves[1] * (x + 1.0); WIDTH])));
        nodes.weights.resize(WIDTH, Pack([1.0; WIDTH]));
        nodes.place(cell, false);
        let mut extent = Self { axes: box_axes(nodes), ..Self::default() };
        let spectra = dispatch!(measure(nodes, &mut extent));

        let whole = cell.extent.size();
        let size = spectra.iter().map(|spectrum| spectrum.length()).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        let shrinkage = rough_ln(whole.max(size) / size);
        let derivatives = demands.kernel.derivatives() as f64;
        let share = rough_ln(halves[0] * halves[1]) + (1.0 + derivatives) * shrinkage;
        let decay = rough_ln(1.0 + demands.kernel.decay * whole.max(size));
        extent.budget =
            demands.budget + (share + decay).min((derivatives - 1.0).max(0.0) * shrinkage + decay);
        if size < 1e-13 * whole {
            extent.budget = 0.0;
        }
        extent.unit = size.powi(-2);
        let noise = 1e-14 * whole.max(size);
        extent.trends = [0, 1].map(|d| {
            let axis = &cell.axes[d];
            let polynomial =
                [axis.degree as f64, halves[d] * axis.to_span[1], (axis.measure.len() - 1) as f64];
            spectra[d].trend(polynomial, noise, size, extent.budget, demands)
        });
        extent
    }

    /// About half the longest parameter line.
    pub fn size(&self) -> f64 {
        self.trends[0].length.max(self.trends[1].length)
    }

    /// The squared distance of `position` from the box.
    #[inline]
    pub fn distance_squared(&self, position: &Vector) -> f64 {
        let gap = |k: usize| (self.axes[k].dot(position) - self.middle[k]).abs() - self.half_widths[k];
        (0..3).map(gap).map(|gap| if gap > 0.0 { gap * gap } else { 0.0 }).sum()
    }

    /// How many steps of the two ladders hold at a squared distance. The sum tells both counts.
    #[inline]
    pub fn steps(&self, distance_squared: f64) -> [usize; 2] {
        let distance = (distance_squared * self.unit) as f32;
        self.trends
            .each_ref()
            .map(|trend| trend.reach.iter().map(|&r| u32::from(r <= distance)).sum::<u32>() as usize)
    }

    /// The Gauss orders after so many steps, unless the piece should be halved instead.
    #[inline]
    pub fn orders(&self, steps: [usize; 2]) -> Option<[usize; 2]> {
        let order =
            |d: usize| Some(usize::from(self.trends[d].orders[steps[d].checked_sub(1)?])).filter(|&q| q > 0);
        Some([order(0)?, order(1)?])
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
    if normal.norm_squared() <= 1e-12 * chords[1 - longer].norm_squared() {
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
        size: f64,
        budget: f64,
        demands: &Demands,
    ) -> Trend {
        let (tables, length) = (&*TABLES, self.length());
        let mut excursions = [0.0; WIDTH];
        for (&term, sinh) in
            self.position.iter().zip(&tables.excursions).skip(1).filter(|term| *term.0 > noise)
        {
            excursions.iter_mut().zip(sinh).for_each(|(sum, sinh)| *sum += term * sinh);
        }
        let floor = 0.1 * demands.fidelity + 1e-14;
        let smoothness = decay_rate(&self.position, length, (floor * length).max(noise)).min(decay_rate(
            &self.weight,
            self.weight[0],
            floor * self.weight[0],
        ));
        let fraction = fraction.sqrt();
        let mut trend =
            Trend { length, smoothness, degree: degree * (1.2 * fraction).min(1.0), ..Trend::default() };
        let (mut best, limit) =
            (f64::INFINITY, (14.0 + 0.5 * (trend.degree + extra)).max(1.15 * budget).min(48.0));
        for step in 0..WIDTH {
            let ellipse = LADDER[step].min(smoothness);
            let waves = demands.kernel.wavenumber.abs() * excursions[step] / ellipse;
            let trial = degree * (fraction * tables.growth[step]).min(1.0);
            best = best
                .min(0.5 * (demands.order((budget - 1.5).max(0.0) / ellipse, trial) + waves + extra) + 1.0);
            trend.orders[step] = if best <= limit || budget <= 0.0 { best as u8 } else { 0 };
            let reach = if budget > 0.0 { excursions[step] * demands.kernel.anisotropy / size } else { 0.0 };
            trend.reach[step] = (reach * reach) as f32;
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
    let overall = rough_ln(scale / tail) / 5.0;
    let last = 0.5 * rough_ln(coefficients[4].max(coefficients[5]) / tail);
    overall.min(last.max(0.5 * overall)).max(0.05)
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
        for (line, pack) in from.iter().enumerate() {
            for (column, value) in to.iter_mut().zip(pack.0) {
                column.0[line] = value;
            }
        }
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
