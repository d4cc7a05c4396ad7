//! Parts of a patch that are flat enough for a box to fit them and for Newton's method to search them.

use nalgebra::{Matrix2, Matrix4, Vector2, Vector4};

use super::measure::{depth_limit, is_divisible};
use super::newton::{Model, minimise};
use super::oriented_box::OrientedBox;
use crate::boundary::input::bounding_box::BoundingBox;
use crate::surface::{Derivatives, Parameter, Rectangle, Surface, between, halves, oriented, spans};
use crate::{Point, Vector};

/// How far a surface strays from a parabola, for each unit of the misfit of its slope. A cubic strays by a tenth.
const STRAY_PER_MISFIT: f64 = 0.25;

/// A rectangle of a patch's domain, or with no width a segment of one of its sides.
#[derive(Clone, Debug)]
pub struct Cell {
    pub patch: usize,
    pub rectangle: Rectangle,
    /// The points at the ends and the middle of each direction; the first index is u's.
    pub samples: [[Point; 3]; 3],
    /// F_u × F_v in the middle, times the rectangle's area.
    pub area_normal: Vector,
    /// How far the lines of each direction may stray, along each axis, from the parabolas through the samples.
    strays: [Vector; 2],
    pub bounds: BoundingBox,
    /// A closer box, along the cell.
    pub hull: OrientedBox,
}

/// The point of a cell that is nearest to another point.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub patch: usize,
    pub at: Parameter,
    pub point: Point,
    pub distance: f64,
}

/// The cells of `surface`, as those of patch 0; none if it is not finite.
pub fn cells(surface: &dyn Surface) -> Option<Vec<Cell>> {
    let spans = spans(surface);
    let depth = depth_limit(spans.len());
    let mut pending: Vec<_> = spans.into_iter().rev().map(|span| (span, depth)).collect();
    let mut cells = Vec::new();
    while let Some((rectangle, depth)) = pending.pop() {
        let (cell, bent) = Cell::new(surface, rectangle)?;
        match bent.filter(|&d| depth > 0 && is_divisible(rectangle[d])) {
            Some(direction) => pending.extend(halves(rectangle, direction).map(|half| (half, depth - 1))),
            None => cells.push(cell),
        }
    }
    Some(cells)
}

impl Cell {
    /// The cell on `rectangle`, and the direction in which it bends most if that is too much.
    fn new(surface: &dyn Surface, rectangle: Rectangle) -> Option<(Self, Option<usize>)> {
        let widths = rectangle.map(|[start, end]| end - start);
        // Tangents at a break belong to the next span, so the last samples stay just short of it.
        let places =
            rectangle.map(|[start, end]| [start, 0.5 * (start + end), end].map(|t| inside([start, end], t)));
        let grid = places[0].map(|u| places[1].map(|v| surface.derivatives([u, v], 1)));
        if !grid.as_flattened().iter().all(|d| (d[(0, 0)] + d[(1, 0)] + d[(0, 1)]).sum().is_finite()) {
            return None;
        }
        let samples = grid.map(|row| row.map(|derivatives| derivatives.position()));
        let noise = 64.0 * BoundingBox::around(samples.as_flattened().iter().copied()).rounding();
        let mut hull = fitted_box(&samples);
        let mut strays = [Vector::zeros(); 2];
        let mut lengths = [0.0; 2];
        let mut bends = [0.0_f64; 2];
        for direction in 0..2 {
            let mut misfit = Vector::zeros();
            let mut misfit_in_hull = Vector::zeros();
            for line in 0..3 {
                let along = [0, 1, 2].map(|k| oriented(direction, k, line)).map(|[i, j]| &grid[i][j]);
                let [first, second] = [0, 1].map(|k| along[k + 1].position() - along[k].position());
                let tangents = along.map(|derivatives| derivatives.tangent(direction) * widths[direction]);
                for (tangent, slope) in tangents.iter().zip(parabola_slopes(first, second)) {
                    misfit = misfit.sup(&(tangent - slope).abs());
                    misfit_in_hull = misfit_in_hull.sup(&hull.components(&(tangent - slope)).abs());
                }
                lengths[direction] = (first.norm() + second.norm()).max(lengths[direction]);
                bends[direction] = bends[direction].max((tangents[2] - tangents[0]).norm());
            }
            strays[direction] = misfit * STRAY_PER_MISFIT;
            hull = hull.padded((misfit_in_hull * STRAY_PER_MISFIT).add_scalar(noise));
            bends[direction] = (bends[direction].max(4.0 * misfit.norm()) - noise) / lengths[direction];
        }
        let middle = grid[1][1].area_normal();
        let corners = [[0, 0], [0, 2], [2, 0], [2, 2]].map(|[i, j]| grid[i][j].area_normal());
        let twisted = |normal: &Vector| {
            normal.norm() > 0.1 * middle.norm()
                && normal.dot(&middle).abs() < 0.8 * normal.norm() * middle.norm()
        };
        let bent = if bends.iter().any(|&bend| bend > 0.85) {
            Some(usize::from(bends[1] > bends[0]))
        } else {
            corners.iter().any(twisted).then_some(usize::from(lengths[1] > lengths[0]))
        };
        let area_normal = middle * (widths[0] * widths[1]);
        let bounds = bounds(&samples, strays[0] + strays[1]);
        Some((Self { patch: 0, rectangle, samples, area_normal, strays, bounds, hull }, bent))
    }

    pub fn on_patch(self, patch: usize) -> Self {
        Self { patch, ..self }
    }

    /// The segment on which the parameter `direction` is at its `end`.
    pub fn side(&self, direction: usize, end: usize) -> Self {
        let mut side = self.clone();
        side.rectangle[direction] = [self.rectangle[direction][end]; 2];
        let on_side = |i: usize, j: usize| oriented(direction, 2 * end, [i, j][1 - direction]);
        side.samples = [0, 1, 2].map(|i| [0, 1, 2].map(|j| on_side(i, j)).map(|[i, j]| self.samples[i][j]));
        side.bounds = bounds(&side.samples, self.strays[1 - direction]);
        side
    }

    /// The length of the longest line of samples in `direction`.
    pub fn length(&self, direction: usize) -> f64 {
        let point = |k, line| self.sample(oriented(direction, k, line));
        let length = |line| (0..2).map(|k| (point(k + 1, line) - point(k, line)).norm()).sum::<f64>();
        (0..3).map(length).fold(0.0, f64::max)
    }

    /// The tangents in `direction` at both ends of each line of samples, as far as those show them.
    pub fn end_tangents(&self, direction: usize) -> [[Vector; 2]; 3] {
        [0, 1, 2].map(|line| {
            let [a, b, c] = [0, 1, 2].map(|k| self.sample(oriented(direction, k, line)));
            let [start, _, end] = parabola_slopes(b - a, c - b);
            [start, end]
        })
    }

    /// The point of the cell that is nearest to `target`.
    pub fn project(&self, surface: &dyn Surface, target: &Point) -> Foot {
        let rounding = self.bounds.rounding();
        let model = |at| {
            let derivatives = self.derivatives(surface, at);
            let offset = derivatives.position() - target;
            distance_model(
                &derivatives,
                offset,
                (offset.norm() + rounding) * (rounding + f64::EPSILON * offset.norm()),
            )
        };
        let foot = |start| {
            let at = minimise(self.rectangle, start, model);
            let point = surface.position(at);
            Foot { patch: self.patch, at, point, distance: (point - target).norm() }
        };
        let first = foot(self.best_sample(|point| (point - target).norm_squared()));
        self.exits(first.at).map(foot).fold(first, |a, b| if b.distance < a.distance { b } else { a })
    }

    /// The point of the cell that lies farthest in the unit `direction`.
    pub fn extreme(&self, surface: &dyn Surface, direction: Vector) -> Point {
        let model = |at| {
            let derivatives = self.derivatives(surface, at);
            let (gradient, hessian) = along(&derivatives, -direction);
            let metric = first_form(&derivatives).diagonal() / self.bounds.diameter();
            let value = -direction.dot(&derivatives[(0, 0)]);
            Model { value, noise: self.bounds.rounding(), gradient, hessian, metric }
        };
        let first = minimise(self.rectangle, self.best_sample(|point| -direction.dot(&point.coords)), model);
        let others = self.exits(first).map(|start| surface.position(minimise(self.rectangle, start, model)));
        others.fold(surface.position(first), |a, b| if direction.dot(&(b - a)) > 0.0 { b } else { a })
    }

    /// The points of this cell and the `other` that are nearest to each other, with their distance to a few digits.
    pub fn approach(&self, other: &Self, surfaces: [&dyn Surface; 2]) -> [Foot; 2] {
        let rounding = self.bounds.rounding();
        let model = |[u, v, s, t]: [f64; 4]| {
            let ours = self.derivatives(surfaces[0], [u, v]);
            let theirs = other.derivatives(surfaces[1], [s, t]);
            let offset = ours.position() - theirs.position();
            let a = distance_model(&ours, offset, 0.0);
            let b = distance_model(&theirs, -offset, 0.0);
            let hessian = Matrix4::from_fn(|i, j| match (i < 2, j < 2) {
                (true, true) => a.hessian[(i, j)],
                (false, false) => b.hessian[(i - 2, j - 2)],
                _ => -ours.tangent(i.min(j)).dot(&theirs.tangent(i.max(j) - 2)),
            });
            let stack = |a: Vector2<f64>, b: Vector2<f64>| Vector4::new(a.x, a.y, b.x, b.y);
            let gradient = stack(a.gradient, b.gradient);
            let metric = stack(a.metric, b.metric);
            Model { value: a.value, noise: 1e-5 * a.value + rounding * rounding, gradient, hessian, metric }
        };
        let [ours, theirs] = [self.rectangle, other.rectangle];
        let bounds = [ours[0], ours[1], theirs[0], theirs[1]];
        let [u, v, s, t] = minimise(bounds, bounds.map(|interval| between(interval, 0.5)), model);
        let points = [surfaces[0].position([u, v]), surfaces[1].position([s, t])];
        let distance = (points[0] - points[1]).norm();
        [
            Foot { patch: self.patch, at: [u, v], point: points[0], distance },
            Foot { patch: other.patch, at: [s, t], point: points[1], distance },
        ]
    }

    /// The derivatives to second order, from the cell's own side of a break.
    fn derivatives(&self, surface: &dyn Surface, at: Parameter) -> Derivatives {
        surface.derivatives([0, 1].map(|d| inside(self.rectangle[d], at[d])), 2)
    }

    fn best_sample(&self, cost: impl Fn(&Point) -> f64) -> Parameter {
        let costs = self.samples.as_flattened().iter().map(cost).enumerate();
        let best = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
        [
            between(self.rectangle[0], (best / 3) as f64 / 2.0),
            between(self.rectangle[1], (best % 3) as f64 / 2.0),
        ]
    }

    /// If `at` is a pole, the two outermost ways out of it: a search that ends there has tried only one.
    fn exits(&self, at: Parameter) -> impl Iterator<Item = Parameter> {
        let is_pole = move |&direction: &usize| {
            let end = self.rectangle[direction].iter().position(|&t| t == at[direction]);
            let corner = |end: usize, k| self.sample(oriented(direction, 2 * end, k));
            end.is_some_and(|end| (corner(end, 2) - corner(end, 0)).norm() < 1e-6 * self.bounds.diameter())
        };
        (0..2).filter(is_pole).flat_map(move |d| self.rectangle[1 - d].map(|other| oriented(d, at[d], other)))
    }

    pub fn sample(&self, [i, j]: [usize; 2]) -> Point {
        self.samples[i][j]
    }
}

/// `t`, but below the end of the interval unless that is also its start.
fn inside([start, end]: [f64; 2], t: f64) -> f64 {
    t.min(end - f64::EPSILON * end.abs().max(end - start)).max(start)
}

/// The slopes, over its whole interval, at the three points of a parabola whose chords are `first` and `second`.
fn parabola_slopes(first: Vector, second: Vector) -> [Vector; 3] {
    [first * 3.0 - second, first + second, second * 3.0 - first]
}

/// The control net of the biquadratic through `samples`.
fn control_net(samples: &[[Point; 3]; 3]) -> [Point; 9] {
    let net = |[a, b, c]: [Point; 3]| [a, b + ((b - a) + (b - c)) * 0.5, c];
    let rows = samples.map(net);
    let columns = [0, 1, 2].map(|j| net(rows.map(|row| row[j])));
    std::array::from_fn(|index| columns[index / 3][index % 3])
}

/// The box around the control net of `samples`, widened by `stray`.
fn bounds(samples: &[[Point; 3]; 3], stray: Vector) -> BoundingBox {
    let bounds = BoundingBox::around(control_net(samples));
    bounds.padded(stray.add_scalar(bounds.rounding()))
}

/// The box around the control net of `samples` along their longer chord. A sliver that bends is thinnest across
/// the plane of its bend, so the second axis follows the bulge where that exceeds the other chord.
fn fitted_box(samples: &[[Point; 3]; 3]) -> OrientedBox {
    let mut lines = [samples.map(|row| row[1]), samples[1]];
    let chord = |[start, _, end]: [Point; 3]| end - start;
    if chord(lines[1]).norm() > chord(lines[0]).norm() {
        lines.reverse();
    }
    let [along, across] = lines.map(chord);
    let bulge = lines[0][1] - nalgebra::center(&lines[0][0], &lines[0][2]);
    let is_bent = along.cross(&bulge).norm() > along.cross(&across).norm();
    OrientedBox::around(&control_net(samples), along, if is_bent { bulge } else { across })
}

/// The gradient and the Hessian of `vector`·F.
fn along(derivatives: &Derivatives, vector: Vector) -> (Vector2<f64>, Matrix2<f64>) {
    let gradient = Vector2::from_fn(|i, _| vector.dot(&derivatives.tangent(i)));
    (gradient, Matrix2::from_fn(|i, j| vector.dot(&derivatives[(2 - i - j, i + j)])))
}

fn first_form(derivatives: &Derivatives) -> Matrix2<f64> {
    Matrix2::from_fn(|i, j| derivatives.tangent(i).dot(&derivatives.tangent(j)))
}

/// Half the squared distance from a fixed point, from which F is `offset` away.
fn distance_model(derivatives: &Derivatives, offset: Vector, noise: f64) -> Model<2> {
    let (gradient, bending) = along(derivatives, offset);
    let form = first_form(derivatives);
    Model {
        value: 0.5 * offset.norm_squared(),
        noise,
        gradient,
        hessian: form + bending,
        metric: form.diagonal(),
    }
}
