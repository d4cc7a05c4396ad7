//! Equations that hold in the mean along the lines of each element, and not at its collocation points alone.
//!
//! Beside an edge and across a narrow gap, two elements are far closer to each other than their points are apart.
//! Each then interpolates the other's density. If they do not match, going to and fro can magnify it, by a quarter at
//! times, and the system is all but singular. Projections cannot, so Galerkin's method is safe. Kronrod's points on the
//! lines of collocation points, which the residual needs in any case, give the projections P_u and P_v well enough.
//! With the interpolation I, the rows are (P_u + P_v − I)·r = 0.

use faer::{Mat, MatRef};

use super::kronrod::Kronrod;
use super::lines::Lines;
use crate::Scalar;
use crate::formulation::Posed;
use crate::operator::{Averages, Oversampling, Targets};
use crate::space::{Region, TrialSpace, element};
use crate::surface::Parameter;

/// On each element: the Kronrod points of all lines in u, those of all lines in v, and the collocation points.
pub(crate) struct Lattice {
    space: TrialSpace,
    points: Targets,
    /// See [`flux_weights`].
    flux_weights: Vec<f64>,
}

impl Lattice {
    pub fn new<T: Scalar>(space: &TrialSpace, posed: &Posed<T>) -> Self {
        Self {
            points: Targets::on(space, |index| parameters(&space.regions()[index])),
            space: space.clone(),
            flux_weights: flux_weights(space, posed),
        }
    }
}

/// How much the residual of a flux counts at each collocation point, where that of a potential counts 1.
///
/// A flux grows without bound toward an edge, where the points crowd, so on each element it counts by their areas. Among
/// conductors it matters as the charge that it stands for. Otherwise it matters as the potential that it raises beside
/// itself, so that an iteration does not overlook a small body.
fn flux_weights<T: Scalar>(space: &TrialSpace, posed: &Posed<T>) -> Vec<f64> {
    let (mut sizes, mut gains) = (Vec::new(), Vec::new());
    for element in space.regions() {
        let cell = |(at, weight): (Parameter, f64)| {
            let (point, density) = element.sample(at);
            (point, weight * density * element.stretch(at))
        };
        let cells: Vec<_> = element::weighted_nodes(element.domain(), element.counts()).map(cell).collect();
        let length = (cells.iter().map(|cell| cell.1).sum::<f64>() / cells.len() as f64).sqrt();
        for (point, area) in cells {
            let size = if posed.electrodes.is_some() { area } else { area / length };
            gains.push(posed.robin_gain(&point, size));
            sizes.push(size);
        }
    }
    let mean = sizes.iter().sum::<f64>() / sizes.len() as f64;
    sizes.iter().zip(gains).map(|(size, gain)| (gain * size / mean).max(f64::EPSILON)).collect()
}

pub(super) fn parameters(element: &Region) -> impl Iterator<Item = Parameter> + use<> {
    let [u, v] = Lines::of(element, 0, 1);
    u.parameters(element, 0)
        .chain(v.parameters(element, 1))
        .chain(element::nodes(element.domain(), element.counts()))
}

/// The number of Kronrod points on an element with these `counts`.
pub(super) fn between([u, v]: [usize; 2]) -> usize {
    2 * u * v + u + v
}

/// Calls `visit` for each line of an element, with its rule, its first Kronrod point, and its collocation points.
fn for_each_line([u, v]: [usize; 2], mut visit: impl FnMut(&Kronrod, usize, &dyn Fn(usize) -> usize)) {
    (0..v).for_each(|line| visit(Kronrod::get(u), line * (u + 1), &|k| line * u + k));
    (0..u).for_each(|line| visit(Kronrod::get(v), v * (u + 1) + line * (v + 1), &|k| k * u + line));
}

/// From `values` at all points of an element, what their interpolant misses at its Kronrod points.
pub(super) fn missed<T: Scalar>(counts: [usize; 2], values: MatRef<T>) -> Mat<T> {
    let (new, old) = values.split_at_row(between(counts));
    let mut missed = new.to_owned();
    for_each_line(counts, |rule, first, node| {
        for (j, factors) in rule.interpolation.row_iter().enumerate() {
            for column in 0..values.ncols() {
                let fitted: T =
                    factors.iter().enumerate().map(|(k, &factor)| old[(node(k), column)] * factor).sum();
                missed[(first + j, column)] -= fitted;
            }
        }
    });
    missed
}

/// The row of P_u + P_v − I for one collocation point of an element: points of its lattice, with their weights.
pub(super) fn average([u, v]: [usize; 2], node: usize) -> impl Iterator<Item = (usize, f64)> {
    let ([i, j], old) = ([node % u, node / u], between([u, v]));
    // The line's rule and the place on it; its first Kronrod point; its first collocation point and their stride.
    let lines = [(u, i, j * (u + 1), j * u, 1), (v, j, v * (u + 1) + i * (v + 1), i, u)];
    let along = move |(count, place, first_new, first_old, stride): (usize, usize, usize, usize, usize)| {
        let rule = Kronrod::get(count);
        let new = (0..=count).map(move |k| (first_new + k, rule.projection[(place, k)]));
        new.chain((0..count).map(move |k| (old + first_old + k * stride, -rule.folding[(place, k)])))
    };
    lines.into_iter().flat_map(along).chain([(old + node, 1.0)])
}

impl Oversampling for Lattice {
    fn points(&self) -> &Targets {
        &self.points
    }

    fn averages(&self, is_flux: &[bool]) -> Averages {
        let mut averages = Averages::default();
        for is_flux in is_flux.chunks(self.space.dimension()) {
            for (index, element) in self.space.regions().iter().enumerate() {
                // Times the stretch, a flux is smooth.
                let stretch =
                    |at| if is_flux[self.space.unknowns(index).start] { element.stretch(at) } else { 1.0 };
                let (stretches, counts): (Vec<f64>, _) =
                    (parameters(element).map(stretch).collect(), element.counts());
                let (stretches, old) = (&stretches, between(counts));
                let row = |node: usize| {
                    average(counts, node)
                        .map(move |(k, weight)| (k, weight * stretches[k] / stretches[old + node]))
                };
                averages.push(stretches.len(), (0..element.dimension()).map(row));
            }
            let weight = |(&weight, &is_flux): (&f64, &bool)| if is_flux { weight } else { 1.0 };
            averages.weights.extend(self.flux_weights.iter().zip(is_flux).map(weight));
        }
        averages
    }
}
