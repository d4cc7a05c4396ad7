//! Polynomials that stand in for a piece of surface, so that every surface is evaluated with SIMD.

use nalgebra::Vector4;

use super::demands::Demands;
use crate::chebyshev::{Interpolation, polynomials};
use crate::simd::{Lanes, dispatch};
use crate::space::Region;
use crate::surface::{Rectangle, Surface};
use crate::{Error, Point, Result, Vector};

/// The node counts between which a fit is sought, per direction. The first shows a rate of decay; past the
/// last, two halves are cheaper to evaluate.
const FIRST_COUNT: usize = 7;
pub(super) const MAX_COUNT: usize = 24;

/// The fit is this much closer for a kernel with derivatives: normals that disagree with the positions leave a
/// singular rest in a double layer.
const FIDELITY_FOR_DERIVATIVES: f64 = 0.03;
/// Positions are fitted relative to the width of the piece, but to no less than this share of its length.
const NARROWEST: f64 = 1e-2;
/// The closest fits of the area element and of the unit normal that their rounding allows: 9 and 18 ulps.
const AREA_ROUNDING: f64 = 2e-15;
const NORMAL_ROUNDING: f64 = 4e-15;
/// The positions of a surrogate have up to so many times the noise of one coefficient.
const ROUNDINGS: f64 = 16.0;

/// The last coefficient may vanish by symmetry, so it is taken to be at least this share of the one before.
const LEAST_RATIO: f64 = 0.2;
/// A last coefficient of so many tolerances passes, as the error is that of the smaller ones after it.
const PASSING_TAIL: f64 = 2.0;
/// The least rate of decay, as ln ρ, that is extrapolated. It keeps the count finite where coefficients do not fall.
const SLOWEST_DECAY: f64 = 0.1;
/// The margin on the extrapolated nodes: a few too many cost less than sampling once more.
const NODE_MARGIN: f64 = 1.1;

/// Four functions on [−1, 1]², as a tensor Chebyshev series.
#[derive(Default)]
pub(super) struct Series {
    /// The number of terms in u and in v.
    pub counts: [usize; 2],
    /// The coefficients twice: in `terms[d]` the degree in direction d runs fastest.
    pub terms: [Vec<[f64; 4]>; 2],
}

/// A surface on a rectangle, before its change of variable, in coordinates from −1 to 1.
pub(super) struct Surrogate {
    /// A point of the piece, from which positions are measured.
    pub anchor: Point,
    /// x, y, z and the area element J.
    pub shape: Series,
    /// The normal that kernels see at sources, if they use it.
    pub normal: Option<Series>,
    /// About the most by which its positions miss the surface, rounding included.
    pub misfit: f64,
}

/// A surrogate, and the direction in which to halve its rectangle if it missed the tolerance.
pub(super) struct Fit {
    pub surrogate: Surrogate,
    pub split: Option<usize>,
}

impl Surrogate {
    /// Interpolates at ever more nodes, until the last coefficients are below `fidelity`.
    pub fn fit(region: &Region, rectangle: Rectangle, fidelity: f64, demands: &Demands) -> Result<Fit> {
        let anchor = region.surface().inner().position(rectangle.map(|[a, b]| 0.5 * (a + b)));
        let fidelity =
            fidelity * if demands.kernel.derivatives() > 0 { FIDELITY_FOR_DERIVATIVES } else { 1.0 };
        let mut counts = [FIRST_COUNT; 2];
        loop {
            let mut tensors = sample(region, rectangle, anchor, counts, demands.kernel.source_normal)?;
            tensors.iter_mut().for_each(Tensor::transform);
            let shape = &tensors[0];
            let lengths = [shape.values[1], shape.values[counts[0]]].map(|slope| slope.xyz().norm());
            let size = shape.values.iter().map(|term| term.xyz().norm()).fold(0.0, f64::max);
            let width = lengths[0].min(lengths[1]).max(NARROWEST * size);
            let noise = 2.0 * f64::EPSILON * (anchor.coords.amax() + 2.0 * size);
            let area = shape.values[0].w * fidelity.max(AREA_ROUNDING);
            let scales = [[(fidelity * width).max(noise), area], [fidelity.max(NORMAL_ROUNDING), 1.0]];
            let profiles =
                [0, 1].map(|d| tensors.iter().zip(scales).map(|(t, s)| t.profile(d, s)).collect::<Vec<_>>());
            let wanted =
                profiles.each_ref().map(|all| all.iter().map(|p| nodes_needed(p)).max().unwrap_or(0));
            let failing = (0..2).filter(|&d| wanted[d] > counts[d]).max_by_key(|&d| wanted[d]);
            // Two halves are tried once the most nodes fail, or once even twice as many are sure to.
            let split = failing.filter(|&d| {
                counts[d] == MAX_COUNT || (counts[d] > FIRST_COUNT && wanted[d] > 2 * MAX_COUNT)
            });
            if failing.is_none() || split.is_some() {
                // The shape keeps its linear terms, without which a sliver would be a line.
                let kept = |tensor: usize| {
                    let last = |d: usize| profiles[d][tensor].iter().rposition(|&c| c > 1.0).unwrap_or(0);
                    [0, 1].map(|d| last(d).max(usize::from(tensor == 0)) + 1)
                };
                let mut series = tensors.iter().enumerate().map(|(index, tensor)| tensor.series(kept(index)));
                let misfit = shape.tail(kept(0)) + ROUNDINGS * noise;
                let shape = series.next().unwrap_or_default();
                let surrogate = Self { anchor, shape, normal: series.next(), misfit };
                return Ok(Fit { surrogate, split });
            }
            counts = [0, 1].map(|d| wanted[d].clamp(counts[d], MAX_COUNT));
        }
    }

    /// The position at `at`, and its derivatives in the two coordinates.
    pub fn frame(&self, at: [f64; 2]) -> [Vector; 3] {
        dispatch!(frame(&self.shape, at)).map(|[x, y, z, _]| Vector::new(x, y, z))
    }
}

/// The four functions of `series` at `at`, and their derivatives. Each fits one register.
#[inline(always)]
fn frame(_: impl Lanes, series: &Series, at: [f64; 2]) -> [[f64; 4]; 3] {
    let add =
        |sum: &mut [f64; 4], term: &[f64; 4], factor: f64| (0..4).for_each(|k| sum[k] += term[k] * factor);
    let mut along_u = [[0.0; 2]; MAX_COUNT];
    along_u[..series.counts[0]].iter_mut().zip(polynomials(at[0])).for_each(|(slot, t)| *slot = t);
    let mut frame = [[0.0; 4]; 3];
    for (line, [v, dv]) in series.terms[0].chunks_exact(series.counts[0]).zip(polynomials(at[1])) {
        let [mut value, mut slope] = [[0.0; 4]; 2];
        for (term, &[u, du]) in line.iter().zip(&along_u) {
            add(&mut value, term, u);
            add(&mut slope, term, du);
        }
        add(&mut frame[0], &value, v);
        add(&mut frame[1], &slope, v);
        add(&mut frame[2], &value, dv);
    }
    frame
}

/// How many nodes it takes for coefficients, in units of their tolerance, that decay as `profile` does.
fn nodes_needed(profile: &[f64]) -> usize {
    let count = profile.len();
    let pair = |k: usize| profile[k].max(profile[k + 1]);
    let last = profile[count - 1].max(LEAST_RATIO * profile[count - 2]);
    if last <= PASSING_TAIL {
        return count;
    }
    // The decay over the last three degrees.
    let rate = ((pair(count - 5) / pair(count - 2)).ln() / 3.0).max(SLOWEST_DECAY);
    count + 1 + (NODE_MARGIN * last.ln() / rate) as usize
}

/// Values at Chebyshev nodes, or their coefficients, with u running fastest.
struct Tensor {
    counts: [usize; 2],
    values: Vec<Vector4<f64>>,
}

/// The shape, and then the normals if they are wanted.
fn sample(
    region: &Region,
    rectangle: Rectangle,
    anchor: Point,
    counts: [usize; 2],
    normals: bool,
) -> Result<Vec<Tensor>> {
    let tensor = || Tensor { counts, values: Vec::with_capacity(counts[0] * counts[1]) };
    let mut tensors: Vec<_> = (0..=usize::from(normals)).map(|_| tensor()).collect();
    let nodes = |d: usize| {
        let [start, end] = rectangle[d];
        Interpolation::get(counts[d]).nodes.iter().map(move |x| start + 0.5 * (end - start) * (x + 1.0))
    };
    for at in nodes(1).flat_map(|v| nodes(0).map(move |u| [u, v])) {
        let derivatives = region.surface().inner().derivatives(at, 1);
        let normal = derivatives.area_normal();
        let shape = (derivatives.position() - anchor).push(normal.norm());
        if !shape.sum().is_finite() {
            let place = format!("patch {} at parameter {at:?}", region.patch() + 1);
            return Err(Error::invalid(place, "the surface is not finite"));
        }
        tensors[0].values.push(shape);
        if let Some(tensor) = tensors.get_mut(1) {
            let length = region.orientation() * region.dipoles() / shape.w.max(f64::MIN_POSITIVE);
            tensor.values.push((normal * length).push(0.0));
        }
    }
    Ok(tensors)
}

/// The `coefficients` of the lines of `values`, degree by degree. It spoils the values.
#[inline(always)]
fn transform(
    _: impl Lanes,
    interpolation: &Interpolation,
    values: &mut [Vector4<f64>],
    coefficients: &mut [Vector4<f64>],
) {
    let count = interpolation.nodes.len();
    let lines = values.len() / count;
    for (index, line) in values.chunks_exact_mut(count).enumerate() {
        // Differences from the middle value keep a constant exact.
        let middle = line[count / 2];
        line.iter_mut().for_each(|value| *value -= middle);
        for k in 0..count {
            let mut sum = [0.0; 4];
            for (value, &weight) in line.iter().zip(interpolation.row(k)) {
                (0..4).for_each(|c| sum[c] += value[c] * weight);
            }
            coefficients[k * lines + index] = sum.into();
        }
        coefficients[index] += middle;
    }
}

impl Tensor {
    /// From values to coefficients. Each pass transforms the fast direction and makes it the slow one.
    fn transform(&mut self) {
        let mut coefficients = vec![Vector4::zeros(); self.values.len()];
        for count in self.counts {
            dispatch!(transform(Interpolation::get(count), &mut self.values, &mut coefficients));
            std::mem::swap(&mut self.values, &mut coefficients);
        }
    }

    /// The largest coefficient of each degree in `direction`, over the tolerances of the vector and the fourth number.
    fn profile(&self, direction: usize, [vector, number]: [f64; 2]) -> Vec<f64> {
        let mut profile = vec![0.0; self.counts[direction]];
        for (j, line) in self.values.chunks_exact(self.counts[0]).enumerate() {
            for (i, term) in line.iter().enumerate() {
                let size: &mut f64 = &mut profile[[i, j][direction]];
                *size = size
                    .max((term.xyz() * vector.recip()).norm_squared())
                    .max((term.w * number.recip()).powi(2));
            }
        }
        profile.iter_mut().for_each(|square| *square = square.sqrt());
        profile
    }

    /// The sum of the sizes of the vectors beyond those that are `kept`. The last ones stand for those that were not sampled.
    fn tail(&self, kept: [usize; 2]) -> f64 {
        let [u, v] = [0, 1].map(|d| kept[d].min(self.counts[d] - 1));
        let lines = self.values.chunks_exact(self.counts[0]).enumerate();
        lines.flat_map(|(j, line)| &line[if j < v { u } else { 0 }..]).map(|term| term.xyz().amax()).sum()
    }

    fn series(&self, counts: [usize; 2]) -> Series {
        let term = |i: usize, j: usize| self.values[j * self.counts[0] + i].into();
        let by_u = (0..counts[1]).flat_map(|j| (0..counts[0]).map(move |i| term(i, j))).collect();
        let by_v = (0..counts[0]).flat_map(|i| (0..counts[1]).map(move |j| term(i, j))).collect();
        Series { counts, terms: [by_u, by_v] }
    }
}
