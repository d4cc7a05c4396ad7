//! Which elements get a higher degree, and which are halved.
//!
//! Where the Legendre coefficients of the density fall fast it is smooth, and a higher degree gains most; elsewhere
//! halving does (Houston and Süli, 2005). Steps are taken in the order of the error that they are expected to remove
//! for each unknown that they add. The numbers here bear on the time alone: the estimate judges every space anew.

use std::collections::BinaryHeap;

use super::footprint::Footprint;
use super::lookahead::Lookahead;
use super::mates::mates;
use super::mesh::{CORNER_POWER, Element, Mesh, Part};
use super::proximity::Nearby;

const MAX_DEGREE: usize = 14;
/// The most that one refinement adds to a degree.
const MAX_RISE: usize = 5;
/// Where coefficients fall more slowly than this, the density is not smooth.
const SLOW_DECAY: f64 = 0.62;
/// The degree from which a slow decay leads to halving, if the density is rough and if it is not. A slow decay of
/// coefficients that are small already comes from a weak singularity or from a neighbour.
const PATIENCE: [usize; 2] = [4, 8];
/// The same at a corner, if a density is like a potential. The change of variable multiplies its degree by up to five, so that the
/// coefficients of even a quadratic one are slow to fall.
const POTENTIAL_PATIENCE: usize = 11;
/// What halving is expected to leave of an element's error.
const HALVING_LEAVES: f64 = 0.15;
/// The same in an [eager](Manner::is_eager) manner, and the rise after which that turns to halving.
const EAGER_LEAVES: f64 = 0.3;
const EAGER_RISE: usize = 2;
/// The range in which the decay is believed when it predicts what one more degree leaves.
pub(super) const CREDIBLE_DECAY: [f64; 2] = [0.25, 0.8];
/// Beyond the decay, the mean of a residual falls with this power of the number of points.
const MEAN_RESIDUAL_POWER: i32 = 3;
/// The halves of an element keep its degree up to this one, and two thirds of the rest.
const KEPT_DEGREE: usize = 6;
/// One refinement multiplies the unknowns by at most the first number, and adds the second.
const MAX_GROWTH: [usize; 2] = [3, 400];
/// A peak of the data is followed down so many levels, the first of these that adds at most so many unknowns beyond that
/// growth. A kink along a line doubles the elements on each.
const LOOKAHEAD_LEVELS: [usize; 4] = [12, 4, 2, 0];
const LOOKAHEAD_UNKNOWNS: usize = 4000;
/// It multiplies them by at least this. A solve costs no less than the one before, and should not fall just short.
const LEAST_GROWTH: f64 = 1.15;
/// Once the errors that can still be reduced are this share of those that cannot, the refinement is left at that.
const SETTLED_SHARE: f64 = 0.3;
/// Steps nearly as good as the last one that was needed are taken too, which keeps a symmetric mesh symmetric.
const NEARLY_AS_GOOD: f64 = 0.9;
/// The share of the error aimed at that one element may cause, in one direction, at a point nearby.
const NEARBY_SHARE: f64 = 0.3;
/// An element is slender if it is so many times as long as wide. It has a singular point, and no singular side, if it errs
/// along its length by this share of what it does across.
const SLENDER: f64 = 4.0;
const POINT_SHARE: f64 = 0.3;

/// One element in one direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Indicator {
    /// Its share in the errors of the results. Only ratios matter.
    pub error: f64,
    /// The error that it causes at the nearest probe, in the sense of the tolerance.
    pub nearby: f64,
    /// The ratio of neighbouring coefficients of the density.
    pub decay: f64,
    /// The same for the modes of the residual.
    pub residual_decay: f64,
    /// Whether the first missing coefficient is a noticeable part of it.
    pub is_rough: bool,
    /// Whether a density stays bounded at edges.
    pub has_potential: bool,
    /// The first missing coefficient of that one.
    pub lack: f64,
}

/// For each element.
pub(crate) struct Indicators(pub(super) Vec<[Indicator; 2]>);

impl Indicators {
    /// Takes the errors at `nearby` probes, and scales the shares to add up to the `bound` of the worst result.
    pub fn with_nearby(mut self, bound: f64, nearby: &[Nearby]) -> Self {
        let indicators = self.0.as_flattened_mut();
        let total: f64 = indicators.iter().map(|indicator| indicator.error).sum();
        indicators.iter_mut().for_each(|indicator| indicator.error *= bound / total.max(f64::MIN_POSITIVE));
        indicators
            .iter_mut()
            .zip(nearby.iter().flat_map(|element| element.errors))
            .for_each(|(indicator, error)| indicator.nearby = error);
        self
    }

    /// Joins those of so many `components` in a row. The one that errs most tells how the density decays.
    pub(super) fn by_element(&self, components: usize) -> Self {
        let joined = |own: &[[Indicator; 2]]| {
            [0, 1].map(|d| {
                let all = || own.iter().map(|both| both[d]);
                let worst = all().max_by(|a, b| (a.error + a.nearby).total_cmp(&(b.error + b.nearby)));
                let (error, nearby) = (all().map(|one| one.error).sum(), all().map(|one| one.nearby).sum());
                Indicator {
                    error,
                    nearby,
                    lack: all().map(|one| one.lack).sum(),
                    ..worst.unwrap_or_default()
                }
            })
        };
        Self(self.0.chunks(components).map(joined).collect())
    }

    /// Turns the errors of the slender elements of `mesh` to their length, if they are rough along that too. Such an
    /// element has a singular point on its side, which a narrower one would only sample more closely.
    fn lengthwise(&self, mesh: &Mesh) -> Self {
        let turned = |(element, &(mut both)): (&Element, &[Indicator; 2])| {
            let lengths = Footprint::new(&mesh.patches[element.patch], element.rectangle).lengths;
            let along = usize::from(lengths[1] > lengths[0]);
            let is_rough = both[along].residual_decay > SLOW_DECAY
                && both[along].error > POINT_SHARE * both[1 - along].error;
            if is_rough && lengths[along] > SLENDER * lengths[1 - along] {
                both[along].error += std::mem::take(&mut both[1 - along].error);
            }
            both
        };
        Self(mesh.elements.iter().zip(&self.0).map(turned).collect())
    }
}

/// How a kind of problem is best refined.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Manner {
    /// Whether elements that match along an edge go on doing so.
    pub is_matching: bool,
    /// Whether a rough density soon leads to halving. Among edges and gaps it mostly has a local cause, and the parts of
    /// an element of high degree cost far more than they gain.
    pub is_eager: bool,
    /// Whether the residual tells how smooth a density is. Beside a contact it shows a singularity that the density's
    /// own coefficients are still too few to show.
    pub reads_residual: bool,
    /// How often one refinement may halve an element.
    pub halvings: usize,
}

/// What is planned for one element in one direction.
#[derive(Clone, Copy)]
struct Change {
    /// The share of its errors that is expected to be left.
    leaves: f64,
    rise: usize,
    halvings: usize,
    /// Whether the density is rough, so that a part is cut off at each edge.
    is_rough: bool,
}

/// The mesh that comes nearest to the error `aim` within `max_unknowns`, and the error that it is expected to leave.
pub(super) fn refined(
    mesh: &Mesh,
    indicators: &Indicators,
    aim: f64,
    max_unknowns: usize,
    (manner, lookahead): (Manner, Option<&Lookahead>),
) -> (Mesh, f64) {
    let turned = manner.reads_residual.then(|| indicators.lengthwise(mesh));
    let Indicators(indicators) = turned.as_ref().unwrap_or(indicators);
    let unchanged = |Indicator { is_rough, .. }| Change { leaves: 1.0, rise: 0, halvings: 0, is_rough };
    let mut changes: Vec<_> = indicators.iter().map(|both| both.map(unchanged)).collect();
    let mut open: f64 = indicators.as_flattened().iter().map(|indicator| indicator.error).sum();
    let (mut settled, mut unknowns) = (0.0, mesh.unknowns());
    let limit = max_unknowns.min(MAX_GROWTH[0] * unknowns + MAX_GROWTH[1]);

    let has_corner: Vec<bool> = mesh.elements.iter().map(|element| mesh.has_corner(element)).collect();
    // The change after one more step, and the unknowns that this adds.
    let next = |index: usize, d: usize, before: &[Change; 2]| {
        let (element, mut after) = (&mesh.elements[index], *before);
        after[d] = step(element, has_corner[index], d, &indicators[index][d], before[d], manner)?;
        Some((after[d], size(mesh, element, &after) - size(mesh, element, before)))
    };
    let entry = |index: usize, d: usize, before: &[Change; 2]| {
        let ((after, cost), Indicator { error, nearby, .. }) =
            (next(index, d, before)?, indicators[index][d]);
        let gain = (error + nearby) * (before[d].leaves - after.leaves) / cost as f64;
        // The bits of numbers that are not negative sort as the numbers do.
        Some((gain.to_bits(), index, d))
    };
    let mut queue: BinaryHeap<_> =
        (0..2 * changes.len()).filter_map(|k| entry(k / 2, k % 2, &changes[k / 2])).collect();
    let least = LEAST_GROWTH * unknowns as f64;
    let mut threshold = f64::INFINITY;
    while let Some((gain, index, d)) = queue.pop() {
        let (gain, indicator, before) = (f64::from_bits(gain), indicators[index][d], changes[index][d]);
        if open > aim.max(SETTLED_SHARE * settled) || (unknowns as f64) < least {
            threshold = NEARLY_AS_GOOD * gain;
        } else if gain < threshold && indicator.nearby * before.leaves <= NEARBY_SHARE * aim {
            continue;
        }
        let Some((after, cost)) =
            next(index, d, &changes[index]).filter(|(_, cost)| unknowns + cost <= limit)
        else {
            continue;
        };
        unknowns += cost;
        open -= indicator.error * before.leaves;
        changes[index][d] = after;
        match entry(index, d, &changes[index]) {
            Some(entry) => {
                open += indicator.error * after.leaves;
                queue.push(entry);
            }
            None => settled += indicator.error * after.leaves,
        }
    }
    let changed = |changes: &[[Change; 2]], levels: Option<usize>| {
        let children = |(index, element): (usize, &Element)| {
            let children = element.cut([0, 1].map(|d| parts(mesh, element, d, &changes[index][d]))).collect();
            let error = indicators[index].iter().map(|indicator| indicator.error + indicator.nearby).sum();
            match lookahead.zip(levels).filter(|_| changes[index].iter().any(|change| change.leaves < 1.0)) {
                Some((lookahead, levels)) => lookahead.deepened(mesh, (element, error), children, levels),
                None => children,
            }
        };
        Mesh {
            elements: mesh.elements.iter().enumerate().flat_map(children).collect(),
            patches: mesh.patches.clone(),
        }
    };
    let matching = if manner.is_matching { matched(mesh, changes.clone()) } else { changes.clone() };
    let [deeper @ .., least] = LOOKAHEAD_LEVELS;
    let mut deepened =
        deeper.into_iter().filter(|_| lookahead.is_some()).map(|levels| changed(&matching, Some(levels)));
    let wanted = deepened
        .find(|wanted| wanted.unknowns() <= max_unknowns.min(limit + LOOKAHEAD_UNKNOWNS))
        .unwrap_or_else(|| changed(&matching, Some(least)));
    (if wanted.unknowns() <= max_unknowns { wanted } else { changed(&changes, None) }, open + settled)
}

/// The `changes`, with more of them so that elements which match along an edge go on doing so. The charges on its two
/// sides can be large and opposite, and what one side cannot follow of the other's is all residual.
fn matched(mesh: &Mesh, mut changes: Vec<[Change; 2]>) -> Vec<[Change; 2]> {
    let (pairs, mut is_settled) = (mates(mesh), false);
    while !std::mem::replace(&mut is_settled, true) {
        for pair in &pairs {
            let halvings = pair.iter().map(|&(index, d)| changes[index][d].halvings).max().unwrap_or(0);
            let is_rough = pair.iter().any(|&(index, d)| changes[index][d].is_rough);
            let [first, second] =
                pair.map(|(index, d)| mesh.elements[index].degrees[d] + changes[index][d].rise);
            for &(index, d) in pair {
                let (change, rise) =
                    (&mut changes[index][d], first.max(second) - mesh.elements[index].degrees[d]);
                is_settled &= (change.rise, change.halvings, change.is_rough) == (rise, halvings, is_rough);
                *change = Change { rise, halvings, is_rough, ..*change };
            }
        }
    }
    changes
}

/// The change after one more step in direction `d`, if another is possible in this refinement.
fn step(
    element: &Element,
    has_corner: bool,
    d: usize,
    indicator: &Indicator,
    change: Change,
    manner: Manner,
) -> Option<Change> {
    let decay = if manner.reads_residual { indicator.residual_decay } else { indicator.decay };
    let is_slow_anyway = indicator.has_potential && has_corner;
    let is_eager = manner.is_eager && !is_slow_anyway;
    let leaves = change.leaves * if is_eager { EAGER_LEAVES } else { HALVING_LEAVES };
    let halved = Change { leaves, halvings: change.halvings + 1, ..change };
    if change.halvings > 0 {
        return (change.halvings < manner.halvings).then_some(halved);
    } else if is_eager && change.rise == EAGER_RISE && decay > SLOW_DECAY && indicator.is_rough {
        return element.is_divisible(d).then_some(halved);
    } else if change.rise == MAX_RISE {
        return None;
    }
    let degree = element.degrees[d] + change.rise;
    let patience =
        if is_slow_anyway { POTENTIAL_PATIENCE } else { PATIENCE[usize::from(!indicator.is_rough)] };
    let is_slow = decay > SLOW_DECAY && degree >= patience;
    if change.rise == 0 && (degree >= MAX_DEGREE - 1 || is_slow) {
        return element.is_divisible(d).then_some(halved);
    }
    let points = (degree + 1) as f64 / (degree + 2) as f64;
    let smooth = decay.clamp(CREDIBLE_DECAY[0], CREDIBLE_DECAY[1]) * points.powi(MEAN_RESIDUAL_POWER);
    let leaves = change.leaves * if has_corner { smooth.max(points.powf(CORNER_POWER)) } else { smooth };
    (degree < MAX_DEGREE).then_some(Change { leaves, rise: change.rise + 1, ..change })
}

/// The parts of `element` in direction `d` after `change`.
fn parts(mesh: &Mesh, element: &Element, d: usize, change: &Change) -> Vec<Part> {
    let mut changed = *element;
    changed.degrees[d] += change.rise;
    if change.halvings == 0 {
        return changed.whole(d);
    }
    changed.degrees[d] -= changed.degrees[d].saturating_sub(KEPT_DEGREE) / 3;
    let mut parts = changed.whole(d);
    for _ in 0..change.halvings {
        let halves = |part: &Part| {
            let mut element = changed;
            (element.rectangle[d], element.degrees[d]) = (part.interval, part.degree);
            mesh.graded(&element, d, change.is_rough)
        };
        parts = parts.iter().flat_map(halves).collect();
    }
    parts
}

fn size(mesh: &Mesh, element: &Element, changes: &[Change; 2]) -> usize {
    let count =
        |d: usize| parts(mesh, element, d, &changes[d]).iter().map(|part| part.degree + 1).sum::<usize>();
    count(0) * count(1)
}
