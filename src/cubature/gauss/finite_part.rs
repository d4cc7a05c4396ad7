//! Hadamard's finite part on Duffy's triangles, for a kernel like 1/r³ (Guiggiani et al., 1992).
//!
//! Along a ray from the apex, with t from 0 to 1, the integrand is g(t)/t² with a smooth g, and the distance is
//! r = A·t + B·t² + …. Leave out r < ε, and drop the terms in 1/ε and ln ε. What is left is
//!
//! ⨎ g/t² dt + g(0)·B/A + g′(0)·ln A.
//!
//! Gauss's rule integrates (g − g(0) − g′(0)·t)/t², and the polynomial through its nodes gives g(0) and g′(0). So the
//! finite part is one more set of weights, and asks nothing of the kernel but its values.
//!
//! Cauchy's principal value, for a kernel like 1/r², is likewise ⨍ g/t dt + g(0)·ln A. It needs no slope, so one node
//! all but on the apex gives g(0).
//!
//! Those weights magnify rounding, so the nodes are placed relative to the apex, without a subtraction.

use std::sync::OnceLock;

use super::duffy::{Apex, Fan};
use super::mapping::{Axis, Mapping};
use super::nodes::Nodes;
use super::surrogate::MAX_COUNT;
use crate::chebyshev::polynomials;
use crate::gauss::{MAX_NODES, gauss};
use crate::simd::{Lanes, Pack, WIDTH, dispatch, dot};

/// The share of a ray at which a node gives g(0) to rounding.
const AT_APEX: f64 = 1e-15;

/// The nodes along a ray, with the weights that give a function's value and slope at the apex.
struct Ray {
    radii: Vec<Pack>,
    value: Vec<Pack>,
    slope: Vec<Pack>,
    /// Those of ⨎ g/t² dt, or of ⨍ g/t dt.
    integral: Vec<Pack>,
}

impl Ray {
    /// For so many `packs` of nodes.
    fn get(packs: usize, is_finite_part: bool) -> &'static Self {
        static ALL: [[OnceLock<Ray>; 2]; MAX_NODES / WIDTH] =
            [const { [const { OnceLock::new() }; 2] }; MAX_NODES / WIDTH];
        let new = if is_finite_part { Self::of_finite_part } else { Self::of_principal_value };
        ALL[packs - 1][usize::from(is_finite_part)].get_or_init(|| new(packs * WIDTH))
    }

    fn of_finite_part(count: usize) -> Self {
        let nodes = Vec::from_iter(gauss(count).on(0.0, 1.0));
        let others = |own: f64| nodes.iter().map(|node| node.0).filter(move |&t| t != own);
        let value = |own: f64| others(own).map(|t| t / (t - own)).product::<f64>();
        let slope = |own: f64| -value(own) * others(own).map(f64::recip).sum::<f64>();
        let moment = |power: i32| nodes.iter().map(|(t, w)| w / t.powi(power)).sum::<f64>();
        // ⨎ dt/t² = −1 and ⨎ dt/t = 0.
        let integral = |t: f64, w: f64| w / (t * t) - value(t) * (moment(2) + 1.0) - slope(t) * moment(1);
        Self::new(&nodes, |t, w| [value(t), slope(t), integral(t, w)])
    }

    fn of_principal_value(count: usize) -> Self {
        let nodes = Vec::from_iter(gauss(count - 1).on(0.0, 1.0).chain([(AT_APEX, 0.0)]));
        let moment: f64 = nodes.iter().map(|(t, w)| w / t).sum();
        Self::new(&nodes, |t, w| if t == AT_APEX { [1.0, 0.0, -moment] } else { [0.0, 0.0, w / t] })
    }

    /// From Gauss's `nodes` and weights, and the three `weights` that each gets.
    fn new(nodes: &[(f64, f64)], weights: impl Fn(f64, f64) -> [f64; 3]) -> Self {
        let packed = |weight: &dyn Fn(f64, f64) -> f64| {
            nodes.as_chunks::<WIDTH>().0.iter().map(|lanes| Pack(lanes.map(|(t, w)| weight(t, w)))).collect()
        };
        let [value, slope, integral] = [0, 1, 2].map(|kind| packed(&|t, w| weights(t, w)[kind]));
        Self { radii: packed(&|t, _| t), value, slope, integral }
    }
}

/// Puts into `nodes` the finite part over the triangle of `apex` whose base is the side `end` in `direction`, if it has
/// an area. The nodes are placed, with their positions relative to the apex.
pub(super) fn triangle(
    mapping: &Mapping,
    (apex, fan): (&Apex, &Fan<'_>),
    [direction, end]: [usize; 2],
    nodes: &mut Nodes,
) -> bool {
    let Some(triangle) = apex.triangle(fan, direction, end) else { return false };
    let is_finite_part = fan.demands.is_hypersingular();
    let ray = Ray::get(triangle.packs(), is_finite_part);
    let weights = |radii: &Pack| (radii.0, radii.0.map(|radius| radius.powi(2 + i32::from(is_finite_part))));
    triangle.fill_with(nodes, ray.radii.iter().map(weights));
    nodes.place(mapping, true);
    dispatch!(offsets(mapping, apex, ray, triangle.height, &triangle.base(), nodes));
    dispatch!(weigh(ray, is_finite_part, nodes));
    true
}

/// Multiplies the weights of the `nodes` by those of the finite part, or else of the principal value, along their rays.
#[inline(always)]
fn weigh<L: Lanes>(zero: L, ray: &Ray, is_finite_part: bool, nodes: &mut Nodes) {
    let ([x, y, z, ..], lines) = (&nodes.sites.fields, nodes.lines(0).len());
    for line in 0..lines {
        // r/t = A + B·t + …
        let (mut speed, mut growth) = (zero, zero);
        for (pack, radii) in ray.radii.iter().enumerate() {
            let at = pack * lines + line;
            let offset = [zero.load(&x[at]), zero.load(&y[at]), zero.load(&z[at])];
            let (square, radii) = (dot(offset, offset), zero.load(radii));
            let ratio = square * (square * radii * radii).inverse_sqrt();
            speed = ratio.mul_add(zero.load(&ray.value[pack]), speed);
            growth = ratio.mul_add(zero.load(&ray.slope[pack]), growth);
        }
        let (speed, growth) = (speed.sum(), growth.sum());
        let [of_value, of_slope] =
            if is_finite_part { [growth / speed, speed.ln()] } else { [speed.ln(), 0.0] };
        for pack in 0..ray.radii.len() {
            let factor = zero.load(&ray.integral[pack])
                + zero.load(&ray.value[pack]).scale(of_value)
                + zero.load(&ray.slope[pack]).scale(of_slope);
            let weight = &mut nodes.weights[pack * lines + line];
            *weight = (zero.load(weight) * factor).pack();
        }
    }
}

/// One direction of a cell, as seen from the apex.
struct Bearing {
    /// The surrogate's coordinate there, and its Chebyshev polynomials.
    at: f64,
    values: [f64; MAX_COUNT],
    /// From a step in the cell's coordinate to that in the surrogate's, in rising powers.
    powers: Vec<f64>,
}

impl Bearing {
    fn new(axis: &Axis, coordinate: f64) -> Self {
        let mut powers = axis.to_surrogate.clone();
        for low in 0..powers.len() {
            (low..powers.len() - 1).rev().for_each(|k| powers[k] += coordinate * powers[k + 1]);
        }
        let (at, mut values) = (std::mem::take(&mut powers[0]), [0.0; MAX_COUNT]);
        values.iter_mut().zip(polynomials(at)).for_each(|(slot, [value, _])| *slot = value);
        Self { at, values, powers }
    }

    /// D_k = T_k(a + δ) − T_k(a) after a `step`, by D_(k+1) = 2(a + δ)·D_k + 2δ·T_k(a) − D_(k−1).
    #[inline(always)]
    fn differences<L: Lanes>(&self, step: L, differences: &mut [L]) {
        let step = step.polynomial(&self.powers);
        let twice = (step + step.splat(self.at)).scale(2.0);
        let (mut previous, mut current) = (step, step.splat(0.0));
        for (difference, value) in differences.iter_mut().zip(&self.values) {
            *difference = current;
            (previous, current) = (current, twice.mul_add(current, step.scale(2.0 * value) - previous));
        }
    }
}

/// Replaces the positions of the `nodes` by F(u, v) − F(a, b) = Σ c_ij·(D_i(u)·T_j(v) + T_i(a)·D_j(v)).
#[inline(always)]
fn offsets<L: Lanes>(
    zero: L,
    mapping: &Mapping,
    apex: &Apex,
    ray: &Ray,
    height: f64,
    base: &[[f64; 2]],
    nodes: &mut Nodes,
) {
    let (series, directions) = (&mapping.surrogate.shape, [nodes.direction, 1 - nodes.direction]);
    let [lead, cross] = directions.map(|d| Bearing::new(&mapping.axes[d], apex.coordinates[d]));
    let [count, degrees] = directions.map(|d| series.counts[d]);
    let mut differences = [zero; MAX_COUNT];
    for (pack, radii) in ray.radii.iter().enumerate() {
        let radii = zero.load(radii);
        lead.differences(radii.scale(height), &mut differences[..count]);
        // The offset on the apex's own line in the lead direction, and the factors of D_j.
        let (mut along, mut factors) = ([zero; 3], [[zero; 3]; MAX_COUNT]);
        for (j, terms) in series.terms[directions[0]].chunks_exact(count).enumerate() {
            for axis in 0..3 {
                let (mut change, mut at_apex) = (zero, 0.0);
                for (i, term) in terms.iter().enumerate() {
                    change = differences[i].mul_add(zero.splat(term[axis]), change);
                    at_apex += lead.values[i] * term[axis];
                }
                along[axis] = change.mul_add(zero.splat(cross.values[j]), along[axis]);
                factors[j][axis] = change + zero.splat(at_apex);
            }
        }
        for (line, [step, _]) in base.iter().enumerate() {
            cross.differences(radii.scale(*step), &mut differences[..degrees]);
            for axis in 0..3 {
                let mut sum = along[axis];
                for j in 1..degrees {
                    sum = factors[j][axis].mul_add(differences[j], sum);
                }
                nodes.sites.fields[axis][pack * base.len() + line] = sum.pack();
            }
        }
    }
}
