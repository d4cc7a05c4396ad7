//! How much error each element causes in each direction.
//!
//! The first Legendre coefficient that an element lacks is extrapolated from those it has. That mode leaves
//! a residual on the surface, and a result sees the residual weighted by its own dual solution.

use rayon::prelude::*;
use rstar::RTree;

use super::Step;
use crate::collocation::Density;
use crate::kernel::Properties;
use crate::space::{Region, element};
use crate::surface::between;
use crate::{Point, Scalar};

/// Where results are asked for.
pub(crate) struct Interest {
    points: RTree<[f64; 3]>,
    gradient: bool,
    /// Whether a result looks at the whole boundary from afar.
    distant: bool,
    /// Half the model's diameter.
    radius: f64,
    /// Of the kernel that represents the potential.
    kernel: Properties,
}

impl Interest {
    pub fn new(points: &[Point], gradient: bool, distant: bool, radius: f64, kernel: Properties) -> Self {
        let points = RTree::bulk_load(points.iter().map(|&point| point.into()).collect());
        Self { points, gradient, distant, radius, kernel }
    }

    fn distance(&self, point: &Point) -> f64 {
        let nearest = self.points.nearest_neighbor(&(*point).into());
        nearest.map_or(f64::INFINITY, |&nearest| (Point::from(nearest) - point).norm())
    }
}

/// One element in one direction.
#[derive(Clone, Copy, Default)]
pub(super) struct Indicator {
    pub error: f64,
    /// The ratio of neighbouring coefficients.
    pub decay: f64,
}

pub(super) struct Indicators {
    pub elements: Vec<[Indicator; 2]>,
    /// About the error of the worst result.
    pub total: f64,
    /// How much larger than the potential the parts are that it is the sum of; at least 1.
    pub cancellation: f64,
}

/// An element's measures.
struct Shape {
    /// Of its longest parameter lines.
    lengths: [f64; 2],
    /// ∫ w dt, so that the mean of the unknown times this is the charge.
    weight: f64,
    /// At most that of the nearest point of interest.
    distance: f64,
}

impl Shape {
    fn new(region: &Region, interest: &Interest) -> Self {
        const COUNT: usize = 5;
        let [u, v] = region.domain();
        let at = |interval, index: usize| between(interval, index as f64 / (COUNT - 1) as f64);
        let grid: [[_; COUNT]; COUNT] =
            std::array::from_fn(|j| std::array::from_fn(|i| region.sample([at(u, i), at(v, j)])));
        let (mut lengths, mut steps) = ([0.0f64; 2], [0.0f64; 2]);
        for d in 0..2 {
            for line in 0..COUNT {
                let point =
                    |k: usize| if d == 0 { grid[line][k].0.position } else { grid[k][line].0.position };
                let gaps = (1..COUNT).map(|k| (point(k) - point(k - 1)).norm());
                lengths[d] = lengths[d].max(gaps.clone().sum());
                steps[d] = gaps.fold(steps[d], f64::max);
            }
        }
        let boole = [7.0, 32.0, 12.0, 32.0, 7.0].map(|weight| weight / 90.0);
        let line = |line: &[(_, f64); COUNT]| {
            line.iter().zip(boole).map(|(sample, weight)| sample.1 * weight).sum::<f64>()
        };
        let mean: f64 = grid.iter().zip(boole).map(|(samples, weight)| line(samples) * weight).sum();
        let nearest = grid
            .as_flattened()
            .iter()
            .map(|sample| interest.distance(&sample.0.position))
            .fold(f64::INFINITY, f64::min);
        let slack = 0.5 * steps[0].hypot(steps[1]);
        Self {
            lengths,
            weight: mean * (u[1] - u[0]) * (v[1] - v[0]),
            distance: (nearest.powi(2) - slack.powi(2)).max(0.0).sqrt(),
        }
    }

    /// The potential of a mode with `count` sign changes along `direction`, and unit mean square.
    fn response(&self, direction: usize, count: f64, dipoles: bool, kernel: &Properties) -> f64 {
        let [along, across] = [self.lengths[direction], self.lengths[1 - direction]];
        let screening = 2.0 * kernel.decay * along * across;
        if dipoles {
            0.5
        } else {
            self.weight / (4.0 * count * across + 2.0 * along + screening).max(f64::MIN_POSITIVE)
        }
    }
}

/// The share of one element in one direction and one right-hand side.
#[derive(Clone, Copy, Default)]
struct Share {
    /// What results see of it from afar; these add up.
    far: f64,
    /// What a point nearby sees; one point is near few elements.
    near: f64,
    decay: f64,
}

impl Indicators {
    pub fn new<T: Scalar>(step: &impl Step<T>, interest: &Interest) -> Self {
        let density = step.solution().density();
        let regions = density.space().regions();
        let shapes: Vec<_> =
            regions.par_iter().with_min_len(16).map(|region| Shape::new(region, interest)).collect();
        let weight: f64 = shapes.iter().map(|shape| shape.weight).sum();
        let scales =
            Scales { potential: step.scale().max(f64::MIN_POSITIVE), charge: step.charge_scale(), weight };
        let mut all =
            Self { elements: vec![Default::default(); regions.len()], total: 0.0, cancellation: 1.0 };
        for column in 0..density.columns().ncols() {
            let judge = |(index, shape)| shares(density, index, column, shape, interest, &scales);
            let judged: Vec<_> = shapes.par_iter().enumerate().with_min_len(16).map(judge).collect();
            let (mut far, mut near) = (0.0, 0.0);
            for (element, (shares, potential)) in all.elements.iter_mut().zip(judged) {
                all.cancellation = all.cancellation.max(potential);
                for (indicator, share) in element.iter_mut().zip(shares) {
                    (far, near) = (far + share.far, near + share.near.powi(2));
                    if share.far + share.near > indicator.error {
                        *indicator = Indicator { error: share.far + share.near, decay: share.decay };
                    }
                }
            }
            all.total = all.total.max(far + near.sqrt());
        }
        all
    }
}

struct Scales {
    potential: f64,
    charge: Option<f64>,
    /// Of the whole boundary.
    weight: f64,
}

/// The shares of one element in both directions, and its own potential over the scale.
fn shares<T: Scalar>(
    density: &Density<T>,
    index: usize,
    column: usize,
    shape: &Shape,
    interest: &Interest,
    scales: &Scales,
) -> ([Share; 2], f64) {
    let region = &density.space().regions()[index];
    let counts = region.knots().each_ref().map(|basis| basis.dimension());
    let values = element::to_values(density.on_region(index, column), counts);
    let profiles = element::profiles(&element::to_legendre(&values, counts), counts);
    let size = profiles[0].iter().map(|part| part * part).sum::<f64>().sqrt();
    let response = |d: usize, count: f64| {
        shape.response(d, count, region.is_bounded(), &interest.kernel) / scales.potential
    };

    let distance = shape.distance;
    let fading = (-interest.kernel.decay * distance.min(f64::MAX)).exp();
    let reach = if interest.distant { 1.0 } else { fading * interest.radius / (interest.radius + distance) };
    let charge = scales.charge.map_or(0.0, |charge| size * shape.weight / charge);
    let mass = charge.max(reach * shape.weight / scales.weight);
    let shares = [0, 1].map(|d| {
        let (count, length) = (counts[d] as f64, shape.lengths[d]);
        let (missing, decay) = extrapolate(&profiles[d], size);
        let residual = missing * response(d, count);
        // The residual vanishes at the Gauss points. Its mean comes from the jumps at the element's sides,
        // and from modes of twice the degree.
        let mean = 2.0 / count.powi(3) + 0.5 * decay.powf(count);
        let area = shape.lengths[0] * shape.lengths[1];
        let oscillation = (-count * (2.0 * distance / length).asinh()).exp();
        let mut near = fading * (oscillation + mean * area / (area + 6.0 * distance * distance));
        if interest.gradient {
            near *= 1.0 + interest.radius / (0.5 * distance + length / count.powi(2));
        }
        Share {
            far: residual * mean * mass,
            near: if distance.is_finite() { residual * near } else { 0.0 },
            decay,
        }
    });
    (shares, size * response(0, 1.0).min(response(1, 1.0)))
}

/// The size of the first missing coefficient, and the ratio of neighbouring ones. Symmetry can make every
/// second one vanish, so they are judged in pairs.
fn extrapolate(profile: &[f64], size: f64) -> (f64, f64) {
    let count = profile.len();
    let pair = |last: usize| profile[last].hypot(0.5 * profile[last - 1]);
    let span = (count - 2).min(if count > 6 { 4 } else { 2 });
    let noise = 1e-14 * size + f64::MIN_POSITIVE;
    let decay = (pair(count - 1) / (pair(count - 1 - span) + noise)).powf(1.0 / span as f64).clamp(0.1, 1.0);
    ((profile[count - 1] * decay).max(profile[count - 2] * decay * decay), decay)
}
