//! Bodies of very different sizes, placed close to one another.

use igabem::boundary::{Boundary, Geometry};
use igabem::nalgebra::{Isometry3, UnitQuaternion};
use igabem::{Point, Result, Vector};

use super::dice::Dice;
use super::shape::Shape;

pub const BODIES: [usize; 2] = [2, 5];
/// The size of the largest body: no result may depend on the unit.
pub const SIZES: [f64; 2] = [1e-2, 1e2];
/// The size of the largest body over that of another.
pub const RATIOS: [f64; 2] = [1.0, 1e5];
/// A gap over the size of the smaller body.
pub const GAPS: [f64; 2] = [1e-3, 3.0];
/// The share of gaps that may be as wide as the larger body, so that specks also float far from everything.
const REMOTE_SHARE: f64 = 0.15;
/// The share of bodies that are turned as their neighbour is, or not at all: a pad above a board.
const ALIGNED_SHARE: f64 = 0.2;
/// The share of screens among the bodies that may be screens.
const SCREEN_SHARE: f64 = 0.2;
/// The share of spots that are sought by direction, which finds edges and corners.
const EXTREME_SHARE: f64 = 0.2;
/// The largest obstacle over the radius of the largest ball in its container.
const ROOM: f64 = 1.5;
/// Poses that are tried with one gap, so that narrow gaps are not lost for being harder to fit.
const POSES: usize = 30;
/// The factor by which a body shrinks for which no pose was found.
const SHRINK: f64 = 0.9;

#[derive(Clone, Debug)]
pub struct Body {
    pub shape: Shape,
    pub place: Isometry3<f64>,
    /// 1 if the domain lies outside, and −1 for the container of an interior problem.
    pub side: f64,
    /// The number of its first face in the model.
    pub first_face: usize,
}

impl Body {
    pub fn geometry(&self) -> Result<Geometry> {
        let (axis, angle) = self.place.rotation.axis_angle().unwrap_or((Vector::z_axis(), 0.0));
        self.shape.geometry()?.rotated(*axis, angle)?.translated(self.place.translation.vector)
    }

    /// The distance from the surface, positive on the side of the domain.
    pub fn clearance(&self, point: &Point) -> f64 {
        self.side * self.shape.distance(&self.place.inverse_transform_point(point).coords)
    }

    pub fn foot(&self, point: &Point) -> Point {
        self.place * Point::from(self.shape.foot(&self.place.inverse_transform_point(point).coords).0)
    }

    /// As [`Shape::chart`].
    pub fn chart(&self, face: usize, parameter: [f64; 2]) -> (Point, Vector) {
        let (point, area) = self.shape.chart(face, parameter);
        (self.place * Point::from(point), self.place * area)
    }

    /// A point of the surface, and a unit normal there that points to the side of the domain.
    pub fn spot(&self, dice: &mut Dice) -> (Point, Vector) {
        if dice.chance(EXTREME_SHARE) {
            let direction = dice.direction();
            return (
                self.place * Point::from(self.shape.support(&direction)),
                self.place * direction * self.side,
            );
        }
        let (point, area) = self.chart(dice.index(self.shape.faces()), [dice.unit(), dice.unit()]);
        (point, area.normalize() * if self.shape.is_screen() { dice.sign() } else { self.side })
    }

    /// Whether all of this body is shown to keep the `least` distance from `other`, on the side of the domain.
    fn keeps_from(&self, other: &Self, least: f64) -> bool {
        self.cube_keeps_from(other, least, Vector::zeros(), 0.5 * self.shape.size())
    }

    /// The same for its part in a cube. Distances change no faster than the point, so the centre can decide.
    fn cube_keeps_from(&self, other: &Self, least: f64, centre: Vector, half: f64) -> bool {
        let reach = 3f64.sqrt() * half;
        if self.shape.distance(&centre) > reach
            || other.clearance(&(self.place * Point::from(centre))) >= least + reach
        {
            return true;
        }
        let corner = |k: usize| Vector::from_fn(|axis, _| [-0.5, 0.5][(k >> axis) & 1] * half);
        reach > 0.25 * least
            && (0..8).all(|k| self.cube_keeps_from(other, least, centre + corner(k), 0.5 * half))
    }
}

/// Where a body was put beside a larger one.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    pub middle: Point,
    pub width: f64,
    /// The size of the smaller body.
    pub size: f64,
}

/// The largest body comes first. In an interior problem it contains the others.
#[derive(Clone, Debug)]
pub struct Layout {
    pub bodies: Vec<Body>,
    pub gaps: Vec<Gap>,
}

impl Layout {
    /// At least one body is solid, so that there is room for a source.
    pub fn draw(dice: &mut Dice, is_interior: bool, allows_screens: bool) -> Self {
        let (count, size) = (dice.count(BODIES), dice.log_uniform(SIZES));
        let solid = if is_interior { 0 } else { dice.index(count) };
        let screens: Vec<_> =
            (0..count).map(|k| allows_screens && k != solid && dice.chance(SCREEN_SHARE)).collect();
        let shape = Shape::draw(dice, size, screens[0]);
        let rotation = if dice.chance(ALIGNED_SHARE) { UnitQuaternion::identity() } else { dice.rotation() };
        let place = Isometry3::from_parts((dice.direction() * size * dice.unit()).into(), rotation);
        let first = Body { shape, place, side: if is_interior { -1.0 } else { 1.0 }, first_face: 0 };
        let largest = if is_interior { ROOM * shape.depth() } else { size / RATIOS[0] };
        let mut sizes: Vec<_> = (1..count).map(|_| dice.log_uniform([size / RATIOS[1], largest])).collect();
        sizes.sort_by(|a, b| b.total_cmp(a));
        let mut layout = Self { bodies: vec![first], gaps: Vec::new() };
        for (mut size, &is_screen) in sizes.into_iter().zip(&screens[1..]) {
            while !layout.add(Shape::draw(dice, size, is_screen), dice) {
                size *= SHRINK;
            }
        }
        layout
    }

    /// Tries to put `shape` beside one of the bodies.
    fn add(&mut self, shape: Shape, dice: &mut Dice) -> bool {
        let index = dice.index(self.bodies.len());
        let (host, size) = (&self.bodies[index], shape.size());
        let remote = if dice.chance(REMOTE_SHARE) { host.shape.size() } else { 0.0 };
        let width = dice.log_uniform([GAPS[0] * size, (GAPS[1] * size).max(remote)]);
        let (is_aligned, first_face) = (dice.chance(ALIGNED_SHARE), self.faces().count());
        for _ in 0..POSES {
            let (spot, normal) = host.spot(dice);
            let rotation = if is_aligned { host.place.rotation } else { dice.rotation() };
            let nearest = rotation * shape.support(&(rotation.inverse() * -normal));
            let place = Isometry3::from_parts((spot + normal * width - nearest).into(), rotation);
            let body = Body { shape, place, side: 1.0, first_face };
            // A plane parts it from a convex host. A hollow one may come nearer elsewhere, by half at most.
            let fits = |(k, other): (usize, &Body)| match k == index {
                true => (other.side > 0.0 && other.shape.is_convex()) || body.keeps_from(other, 0.5 * width),
                false => body.keeps_from(other, GAPS[0] * size),
            };
            if self.bodies.iter().enumerate().all(fits) {
                self.gaps.push(Gap { middle: spot + normal * (0.5 * width), width, size });
                self.bodies.push(body);
                return true;
            }
        }
        false
    }

    pub fn boundary(&self) -> Result<Boundary> {
        Boundary::new(self.bodies.iter().map(Body::geometry).collect::<Result<Geometry>>()?)
    }

    pub fn is_interior(&self) -> bool {
        self.bodies[0].side < 0.0
    }

    /// For each face of the model, its body and its number in that.
    pub fn faces(&self) -> impl Iterator<Item = (usize, usize)> {
        self.bodies
            .iter()
            .enumerate()
            .flat_map(|(k, body)| (0..body.shape.faces()).map(move |face| (k, face)))
    }

    /// The distance from the boundary, positive in the domain.
    pub fn clearance(&self, point: &Point) -> f64 {
        self.bodies.iter().map(|body| body.clearance(point)).fold(f64::INFINITY, f64::min)
    }

    /// The largest distance between the balls around the bodies.
    pub fn diameter(&self) -> f64 {
        let span = |a: &Body, b: &Body| {
            (a.place.translation.vector - b.place.translation.vector).norm()
                + 0.5 * (a.shape.size() + b.shape.size())
        };
        self.bodies.iter().flat_map(|a| self.bodies.iter().map(move |b| span(a, b))).fold(0.0, f64::max)
    }

    /// The size of the largest body over that of the smallest.
    pub fn ratio(&self) -> f64 {
        self.gaps.iter().map(|gap| self.bodies[0].shape.size() / gap.size).fold(1.0, f64::max)
    }

    /// The least gap, over the size of its smaller body.
    pub fn narrowest(&self) -> f64 {
        self.gaps.iter().map(|gap| gap.width / gap.size).fold(f64::INFINITY, f64::min)
    }
}
