//! How much error each element causes in each direction.
//!
//! The first Legendre coefficient that an element lacks is extrapolated from those it has. That mode leaves
//! a residual on the surface, and a result sees the residual weighted by its own dual solution.

use rayon::prelude::*;
use rstar::RTree;

use super::Step;
use crate::collocation::Density;
use crate::gauss::gauss;
use crate::kernel::Properties;
use crate::space::{Region, SurfacePoint, element};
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
    /// Whether the missing coefficient is a noticeable part of the density.
    pub rough: bool,
}

pub(super) struct Indicators {
    pub elements: Vec<[Indicator; 2]>,
    /// About the error of the worst result.
    pub total: f64,
    /// How much the results magnify noise in the rows, by cancellation or as a gradient; at least 1.
    pub amplification: f64,
}

/// An element's measures.
struct Shape {
    /// Of its longest parameter lines.
    lengths: [f64; 2],
    /// ∫ w dt, so that the mean of the unknown times this is the charge.
    weight: f64,
    /// At most that of the nearest point of interest.
    distance: f64,
    /// The potential of what the collocation points miss of the datum's mean, in each direction.
    aliasing: [f64; 2],
}

impl Shape {
    fn new(region: &Region, interest: &Interest) -> Self {
        const COUNT: usize = 5;
        let [u, v] = region.domain();
        let at = |interval, index: usize| between(interval, index as f64 / (COUNT - 1) as f64);
        let grid: [[_; COUNT]; COUNT] =
            std::array::from_fn(|j| std::array::from_fn(|i| region.sample([at(u, i), at(v, j)])));
        let (mut lengths, mut steps) = ([0.0f64; 2], [0.0f64; 2]);
        for (line, d) in (0..COUNT).flat_map(|line| [(line, 0), (line, 1)]) {
            let point = |k: usize| if d == 0 { grid[line][k].0.position } else { grid[k][line].0.position };
            let gaps = (1..COUNT).map(|k| (point(k) - point(k - 1)).norm());
            lengths[d] = lengths[d].max(gaps.clone().sum());
            steps[d] = gaps.fold(steps[d], f64::max);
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
            aliasing: [0.0; 2],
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
    /// How much that point magnifies noise.
    magnification: f64,
    decay: f64,
    rough: bool,
}

impl Indicators {
    pub fn new<T: Scalar>(mesh: &super::Mesh, step: &impl Step<T>, request: &super::Request<'_, T>) -> Self {
        let (interest, datum) = (&request.interest, request.datum);
        let density = step.solution().density();
        let regions = density.space().regions();
        let mut shapes: Vec<_> =
            regions.par_iter().with_min_len(16).map(|region| Shape::new(region, interest)).collect();
        if let Some(datum) = datum {
            shapes
                .iter_mut()
                .zip(regions)
                .for_each(|(shape, region)| shape.aliasing = aliasing(region, datum));
        }
        let weight: f64 = shapes.iter().map(|shape| shape.weight).sum();
        let scales =
            Scales { potential: step.scale().max(f64::MIN_POSITIVE), charge: step.charge_scale(), weight };
        let mut all =
            Self { elements: vec![Default::default(); regions.len()], total: 0.0, amplification: 1.0 };
        for column in 0..density.columns().ncols() {
            let judge = |(index, shape)| shares(density, index, column, shape, interest, &scales);
            let judged: Vec<_> = shapes.par_iter().enumerate().with_min_len(16).map(judge).collect();
            let (mut far, mut near) = (0.0, 0.0);
            for (element, (shares, potential)) in all.elements.iter_mut().zip(judged) {
                let magnification = shares[0].magnification.max(shares[1].magnification);
                all.amplification = all.amplification.max(potential.max(1.0) * magnification.max(1.0));
                for (indicator, share) in element.iter_mut().zip(shares) {
                    (far, near) = (far + share.far, near + share.near.powi(2));
                    if share.far + share.near > indicator.error {
                        *indicator = Indicator {
                            error: share.far + share.near,
                            decay: share.decay,
                            rough: share.rough,
                        };
                    }
                }
            }
            all.total = all.total.max(far + near.sqrt());
        }
        // A last coefficient can be small by chance, so no indicator falls far below what was expected of it.
        let sum =
            |all: &Self| all.elements.as_flattened().iter().map(|indicator| indicator.error).sum::<f64>();
        let before = sum(&all);
        for (indicators, element) in all.elements.iter_mut().zip(&mesh.elements) {
            for (indicator, expected) in indicators.iter_mut().zip(element.expected) {
                indicator.error = indicator.error.max(0.3 * expected);
            }
        }
        all.total = if before > 0.0 { all.total * sum(&all) / before } else { sum(&all) };
        all
    }
}

/// By how much the mean of `datum` over the collocation points changes with more points in each direction.
/// It shows a peak that falls between them, of which the density knows nothing.
fn aliasing<T: Scalar>(region: &Region, datum: &dyn Fn(&SurfacePoint) -> T) -> [f64; 2] {
    let mean = |counts: [usize; 2]| {
        let [u, v] = counts.map(|count| &gauss(count).weights);
        let weights = v.iter().flat_map(|v| u.iter().map(move |u| 0.25 * u * v));
        element::nodes(region.domain(), counts)
            .zip(weights)
            .map(|(at, weight)| datum(&region.sample(at).0) * weight)
            .sum::<T>()
    };
    let [u, v] = region.knots().each_ref().map(|basis| basis.dimension());
    let own = mean([u, v]);
    [[u + 3, v], [u, v + 3]].map(|counts| (mean(counts) - own).abs().min(f64::MAX))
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
    let own = size * response(0, 1.0).min(response(1, 1.0));
    // A conductor's element whose own potential is large faces another across a gap, and sees its jumps too.
    let crowding = if scales.charge.is_some() { (own / 0.4).powi(2).clamp(1.0, 10.0) } else { 1.0 };
    let shares = [0, 1].map(|d| {
        let (count, length) = (counts[d] as f64, shape.lengths[d]);
        let (missing, decay) = extrapolate(&profiles[d], size);
        let residual = missing * response(d, count);
        // The residual vanishes at the Gauss points. Its mean comes from the jumps at the element's sides,
        // and from modes of twice the degree.
        let graded = region.surface().gradings().iter().any(|grading| grading.exponents() != [1, 1]);
        let sides = if graded { 2.0 } else { 0.7 };
        let mean = crowding * sides / count.powi(3) + 0.2 * decay.powf(count);
        let area = shape.lengths[0] * shape.lengths[1];
        let oscillation = (-count * (2.0 * distance / length).asinh()).exp();
        let slope =
            if interest.gradient { interest.radius / (0.5 * distance + length / count.powi(2)) } else { 0.0 };
        let near = fading * (oscillation + mean * area / (area + 6.0 * distance * distance)) * (1.0 + slope);
        Share {
            far: (residual * mean).max(shape.aliasing[d] / scales.potential) * mass
                + residual * charge * missing / size.max(f64::MIN_POSITIVE),
            near: if distance.is_finite() { residual * near } else { 0.0 },
            magnification: 0.3 * slope * oscillation,
            decay,
            rough: missing > 3e-3 * size,
        }
    });
    (shares, own)
}

/// The size of the first missing coefficient, and the ratio of neighbouring ones. Symmetry can make every
/// second one vanish, so they are judged in pairs.
fn extrapolate(profile: &[f64], size: f64) -> (f64, f64) {
    let count = profile.len();
    let pair = |last: usize| profile[last].hypot(0.5 * profile[last - 1]);
    let span = (count - 2).min(if count > 6 { 4 } else { 2 });
    let noise = 1e-14 * size + f64::MIN_POSITIVE;
    let decay = (pair(count - 1) / (pair(count - 1 - span) + noise)).powf(1.0 / span as f64).clamp(0.1, 1.0);
    let slower = decay.max(0.2);
    // A constant says nothing about the decay.
    let extrapolated =
        (1..=3).filter(|&back| back < count).map(|back| profile[count - back] * slower.powi(back as i32));
    (extrapolated.fold(0.0, f64::max), decay)
}
