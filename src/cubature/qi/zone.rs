//! Which supports are near a target.

use std::ops::Range;

use rayon::prelude::*;

use crate::Point;
use crate::gauss::gauss;
use crate::quasi_interpolation::Cardinals;
use crate::space::Region;
use crate::surface::Surface;

/// A support is known by this many points a side.
const PROBES: usize = 5;
/// The narrowest and the widest default near zone, in diameters of the support.
const DISTANCES: [f64; 2] = [0.25, 2.0];
/// The relative error allowed for the nearest regular integral, scaled to a region that is one support across.
const COARSE_ERROR: f64 = 0.3;

/// The surroundings of one support.
struct Surroundings {
    centre: Point,
    /// A target beyond this distance from the centre is not near.
    radius: f64,
    /// A target within this distance of a probe is near.
    reach: f64,
}

/// The near zones of a region's supports.
pub(super) struct Zones {
    width: usize,
    surroundings: Vec<Surroundings>,
    probes: Vec<[Point; PROBES * PROBES]>,
}

impl Zones {
    /// Near means within `distance` diameters of the support.
    pub fn new(region: &Region, distance: f64) -> Self {
        let surface = region.surface();
        let width = region.knots()[0].dimension();
        // Probes are spread evenly before the change of variable, and so about evenly in space.
        let spread = |direction: usize, function: usize| {
            let map = |t| surface.gradings()[direction].apply(surface.domain()[direction], t)[0];
            let [start, end] = region.knots()[direction].support(function).map(map);
            move |k: usize| (start + (end - start) * k as f64 / (PROBES - 1) as f64).min(end)
        };
        let probe = |function: usize| {
            let (u, v) = (spread(0, function % width), spread(1, function / width));
            std::array::from_fn(|k| surface.inner().position([u(k % PROBES), v(k / PROBES)]))
        };
        let probes: Vec<_> = (0..region.dimension()).into_par_iter().map(probe).collect();
        let surroundings = probes.iter().map(|probes| Surroundings::new(probes, distance)).collect();
        Self { width, surroundings, probes }
    }

    /// Makes `near` the functions of `window` whose supports are near `target`, with u running fastest.
    pub fn find(&self, target: &Point, window: &[Range<usize>; 2], near: &mut Vec<[usize; 2]>) {
        near.clear();
        let within = |point: &Point, distance: f64| (point - target).norm_squared() < distance * distance;
        for v in window[1].clone() {
            for u in window[0].clone() {
                let function = v * self.width + u;
                let Surroundings { centre, radius, reach } = &self.surroundings[function];
                if within(centre, *radius) && self.probes[function].iter().any(|probe| within(probe, *reach))
                {
                    near.push([u, v]);
                }
            }
        }
    }

    /// How far the zone of `function` reaches.
    pub fn reach(&self, [u, v]: [usize; 2]) -> f64 {
        self.surroundings[v * self.width + u].reach
    }
}

impl Surroundings {
    fn new(probes: &[Point; PROBES * PROBES], distance: f64) -> Self {
        let apart = |a: usize, b: usize| (probes[a] - probes[b]).norm_squared();
        let all = || 0..probes.len();
        let sparse =
            || (0..PROBES).step_by(2).flat_map(|v| (0..PROBES).step_by(2).map(move |u| v * PROBES + u));
        let diameter = sparse().flat_map(|a| sparse().map(move |b| apart(a, b))).fold(0.0, f64::max).sqrt();
        let cells = all().filter(|k| k % PROBES > 0 && k / PROBES > 0);
        let diagonals = cells.map(|k| apart(k, k - PROBES - 1).max(apart(k - 1, k - PROBES)));
        let gap = 0.5 * diagonals.fold(0.0, f64::max).sqrt();
        // On a regular mesh many targets lie exactly on the border; rounding must not decide about them.
        let reach = (distance * diameter).hypot(gap) * 1.000_123;
        let middle = probes.len() / 2;
        let radius = all().map(|k| apart(k, middle)).fold(0.0, f64::max).sqrt() + reach;
        Self { centre: probes[middle], radius, reach }
    }
}

/// The near distance at which the `regular` rule's error falls with the cube of the mesh size.
///
/// The error of a fixed rule at a fixed distance, both in units of the support, does not fall at all.
pub(super) fn default_distance(region: &Region, regular: &Cardinals) -> f64 {
    let supports =
        region.knots().iter().map(|basis| (basis.breaks().len() - 1) as f64 / (basis.degree() + 1) as f64);
    let allowed = COARSE_ERROR / supports.product::<f64>().powf(1.5);
    // The model problem is ∫ b(t)/(t + distance) dt over [0, 1], with a bump b in place of the B-spline.
    let breaks = regular.basis().breaks();
    let integral = |f: &dyn Fn(f64) -> f64| -> f64 {
        let nodes = breaks.windows(2).flat_map(|span| gauss(12).on(span[0], span[1]));
        nodes.map(|(t, weight)| weight * f(t) * (t * (1.0 - t)).powi(2)).sum()
    };
    let weights: Vec<f64> = regular.splines.iter().map(|spline| integral(&|t| spline.value(t))).collect();
    let error = |distance: f64| {
        let rule: f64 = weights.iter().zip(&regular.nodes).map(|(weight, t)| weight / (t + distance)).sum();
        (rule / integral(&|t| (t + distance).recip()) - 1.0).abs()
    };
    // From the far end, as the error may change its sign on the way.
    let steps =
        (0..=12).rev().map(|step| DISTANCES[0] * (DISTANCES[1] / DISTANCES[0]).powf(f64::from(step) / 12.0));
    steps.take_while(|&distance| error(distance) <= allowed).last().unwrap_or(DISTANCES[1])
}
