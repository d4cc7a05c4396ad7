//! The true residual r = g − Aψ of a solution, between its collocation points.
//!
//! On each element it is sampled along the lines of collocation points in either direction, at the Kronrod
//! points between them. That gives its Legendre coefficients R_k on each line. At the collocation points
//! themselves it would vanish but for the errors of cubature, compression and iteration, so four of them measure
//! that noise.
//!
//! An oversampled system has these samples already, on its [`lattice`]. What they miss of their own interpolant then
//! stands for the residual: that is the difference between the rules of Gauss and Kronrod, which overstates the error of
//! the latter. Only the noise is computed anew.
//!
//! A row that holds a flux grows toward an edge as the density does. It is multiplied by the stretch m′·m′ of the
//! change of variable, which makes it smooth.

use faer::{Mat, MatRef};

use super::kronrod::Kronrod;
use super::lattice;
use super::lines::{Lines, Sampling};
use super::pinches;
use crate::formulation::{Bordered, Discrete, Formulation, Setting, bordered_equation};
use crate::operator::Targets;
use crate::space::{Region, TrialSpace, element};
use crate::surface::Parameter;
use crate::{Result, Scalar};

/// The collocation points of an element at which the noise is measured.
const NOISE_POINTS: usize = 4;
/// Kronrod's rule is taken to have at least this share of the error of Gauss's, as it has for a logarithm at an end.
const LEAST_KRONROD_SHARE: f64 = 0.2;

pub(crate) struct Residual<T> {
    /// One polynomial on each element.
    pub(super) space: TrialSpace,
    /// For each element, and for each equation.
    pub(super) elements: Vec<Vec<Sampled<T>>>,
    /// For each element, by how much its error exceeds what the residual shows.
    pub(super) factors: Vec<f64>,
    /// One in how many lines a poll took; 1 in a census.
    pub(super) stride: usize,
    /// Whether the samples are the system's own, and so lack its noise.
    pub(super) is_of_averages: bool,
    /// The rows of the linear system.
    rows: usize,
}

/// The residual of one equation on one element, with a column for each right-hand side.
pub(super) struct Sampled<T> {
    pub is_flux: bool,
    /// What each of its rows is multiplied by, at the collocation points.
    pub stretches: Vec<f64>,
    /// In each direction and on each line: R_0 to R_(n−1), and then the root mean square.
    pub modes: [Mat<T>; 2],
    /// In each direction: the share of Gauss's error that the system's own rule has.
    pub quadrature: [Vec<f64>; 2],
    pub noise: Vec<f64>,
    pub lines: [Lines; 2],
}

/// The collocation points of `element` at which the noise is measured: two toward its sides, and two within, where
/// other rules serve.
fn noise_nodes(element: &Region) -> [usize; NOISE_POINTS] {
    let [u, v] = element.counts();
    [v / 2 * u, (v - 2) * u + u / 2, v / 2 * u + u / 2, v / 3 * u + 2 * u / 3]
}

/// The points of the `lines` in u, then of those in v, if there are any, and then of the noise.
fn samples(element: &Region, lines: Option<[Lines; 2]>) -> Vec<Parameter> {
    let noise = noise_nodes(element).map(|node| element::nodes(element.domain(), element.counts()).nth(node));
    let on_lines =
        lines.into_iter().flat_map(|[u, v]| u.parameters(element, 0).chain(v.parameters(element, 1)));
    on_lines.chain(noise.into_iter().flatten()).collect()
}

/// The residual at all the [`samples`] of an `element`, from the system's `own` on its lattice and a `check` of that.
fn from_lattice<T: Scalar>(element: &Region, own: MatRef<T>, check: MatRef<T>) -> Mat<T> {
    let (counts, nodes) = (element.counts(), noise_nodes(element));
    let (mut values, first) = (lattice::missed(counts, own), lattice::between(counts));
    values.resize_with(first + NOISE_POINTS, own.ncols(), |i, j| {
        let node = nodes[i - first];
        let unsolved: T = lattice::average(counts, node).map(|(k, weight)| own[(k, j)] * weight).sum();
        check[(i - first, j)] - own[(first + node, j)] + unsolved
    });
    values
}

impl<T: Scalar> Residual<T> {
    /// The residual of `discrete`, computed with the effort of `setting`.
    pub fn new(
        formulation: &dyn Formulation<T>,
        setting: &Setting<T>,
        discrete: &Discrete<T>,
        sampling: Sampling,
    ) -> Result<Self> {
        let (space, stride) = (setting.space, sampling.stride(setting.space));
        let lines = |index: usize| Lines::of(&space.regions()[index], index, stride);
        let known = discrete.sampled_residual.as_ref();
        let parameters: Vec<_> = (0..space.regions().len())
            .map(|index| samples(&space.regions()[index], known.is_none().then(|| lines(index))))
            .collect();
        let points = Targets::on(space, |index| parameters[index].iter().copied());
        let Bordered { operator, right, .. } = bordered_equation(formulation, setting, &points)?;
        let values = right - operator.product(discrete.unknowns.as_ref(), &setting.effort)?;
        let is_flux = &discrete.system.is_flux;
        let (mut elements, mut first, mut first_known) = (Vec::new(), 0, 0);
        for (index, element) in space.regions().iter().enumerate() {
            let on_lattice: Vec<_> = known.iter().flat_map(|_| lattice::parameters(element)).collect();
            let of_equation = |equation: usize| {
                let is_flux = is_flux[equation * space.dimension() + space.unknowns(index).start];
                let stretch = |at| if is_flux { element.stretch(at) } else { 1.0 };
                let part = |all: &Mat<T>, first: usize, parameters: &[Parameter]| {
                    let stretches: Vec<_> = parameters.iter().copied().map(stretch).collect();
                    let first = equation * all.nrows() / discrete.densities.len() + first;
                    Mat::from_fn(stretches.len(), all.ncols(), |i, j| all[(first + i, j)] * stretches[i])
                };
                let mut values = part(&values, first, &parameters[index]);
                if let Some(known) = known {
                    values = from_lattice(
                        element,
                        part(known, first_known, &on_lattice).as_ref(),
                        values.as_ref(),
                    );
                }
                let stretches = element::nodes(element.domain(), element.counts()).map(stretch).collect();
                let sampled = Sampled::new(lines(index), &values, is_flux, stretches);
                if known.is_some() && is_flux { sampled.by_kronrod() } else { sampled }
            };
            elements.push((0..discrete.densities.len()).map(of_equation).collect());
            first += parameters[index].len();
            first_known += on_lattice.len();
        }
        Ok(Self {
            space: space.clone(),
            elements,
            factors: pinches::factors(setting.boundary(), space),
            stride,
            is_of_averages: known.is_some(),
            rows: is_flux.len(),
        })
    }

    /// The right-hand sides that stand for the part of the residual that the space can answer.
    pub fn projected(&self) -> Mat<T> {
        let mut right = Mat::zeros(self.rows, self.elements[0][0].noise.len());
        for (index, equations) in self.elements.iter().enumerate() {
            for (equation, sampled) in equations.iter().enumerate() {
                let first = equation * self.space.dimension() + self.space.unknowns(index).start;
                for (node, stretch) in sampled.stretches.iter().enumerate() {
                    for column in 0..right.ncols() {
                        right[(first + node, column)] = sampled.low_modes(node, column) * stretch.recip();
                    }
                }
            }
        }
        right
    }
}

impl<T: Scalar> Sampled<T> {
    /// From the `values` at the [`samples`].
    fn new(lines: [Lines; 2], values: &Mat<T>, is_flux: bool, stretches: Vec<f64>) -> Self {
        let counts = lines.map(|lines| lines.sampled().len() * (lines.points + 1));
        let on_lines = [values.subrows(0, counts[0]), values.subrows(counts[0], counts[1])];
        let modes = [0, 1].map(|d| modes(on_lines[d], lines[d].points));
        let first = counts[0] + counts[1];
        let noise =
            |column: usize| values.col_as_slice(column)[first..].iter().map(|value| value.abs()).sum::<f64>();
        let noise = (0..values.ncols()).map(|column| noise(column) / NOISE_POINTS as f64).collect();
        let quadrature = [0, 1].map(|_| vec![1.0; values.ncols()]);
        Self { is_flux, stretches, modes, quadrature, noise, lines }
    }

    /// The same for a system that integrates with Kronrod's rule. The samples hold the modes n to 2n of the residual,
    /// of which the last two fold onto R_0 and R_1, and make Gauss's error. Kronrod's comes from modes near 4n. It is smaller by
    /// about the share of the last two in the sum of the squares, over the share that they have if nothing decays.
    fn by_kronrod(self) -> Self {
        let share = |d: usize, column: usize| {
            (0.5 * (self.lines[d].points + 1) as f64 * self.last_modes(d, column))
                .clamp(LEAST_KRONROD_SHARE, 1.0)
        };
        let quadrature = [0, 1].map(|d| (0..self.noise.len()).map(|column| share(d, column)).collect());
        Self { quadrature, ..self }
    }

    /// The share of the modes 2n − 1 and 2n in the sum of the squares, for one `column` in direction `d`.
    fn last_modes(&self, d: usize, column: usize) -> f64 {
        let (modes, points) = (self.modes[d].col_as_slice(column), self.lines[d].points);
        let squares =
            |mode: usize| modes[mode..].iter().step_by(points + 1).map(|r| r.abs().powi(2)).sum::<f64>();
        (squares(0) + squares(1)) / squares(points).max(f64::MIN_POSITIVE)
    }

    /// The ratio of neighbouring modes from the n-th to those.
    pub fn decay(&self, d: usize, column: usize) -> f64 {
        self.last_modes(d, column).min(1.0).powf(0.5 / (self.lines[d].points - 1) as f64)
    }

    /// The largest size of a `mode` on any line in direction `d`, summed over the columns with their `weights`.
    pub fn largest(&self, d: usize, mode: usize, weights: &[f64]) -> f64 {
        let rows = self.modes[d].row_iter().skip(mode).step_by(self.lines[d].points + 1);
        rows.map(|row| row.iter().zip(weights).map(|(value, weight)| value.abs() * weight).sum())
            .fold(0.0, f64::max)
    }

    /// Σ R_k·P_k over the modes of the space in both directions, at a collocation point.
    fn low_modes(&self, node: usize, column: usize) -> T {
        let place = [node % self.lines[0].points, node / self.lines[0].points];
        let along = |d: usize| {
            let polynomials = &Kronrod::get(self.lines[d].points).at_gauss[place[d]];
            let first = self.lines[d].nearest(place[1 - d]) * (self.lines[d].points + 1);
            self.modes[d].col_as_slice(column)[first..]
                .iter()
                .zip(polynomials)
                .map(|(&mode, &value)| mode * value)
                .sum::<T>()
        };
        along(0) + along(1)
    }
}

/// From `values` at the Kronrod points of some lines of so many `points`: on each, R_0 to R_(n−1) and the root mean square.
fn modes<T: Scalar>(values: MatRef<T>, points: usize) -> Mat<T> {
    let (rule, run) = (Kronrod::get(points), points + 1);
    Mat::from_fn(values.nrows(), values.ncols(), |row, column| {
        let (line, mode) = (values.col(column).subrows(row / run * run, run), row % run);
        let weighted = line.iter().zip(&rule.weights);
        if mode == points {
            return weighted.map(|(value, weight)| weight * value.abs().powi(2)).sum::<f64>().sqrt().into();
        }
        weighted.zip(&rule.at_points).map(|((&value, weight), modes)| value * (weight * modes[mode])).sum()
    })
}
