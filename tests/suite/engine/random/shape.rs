//! Shapes about the origin in closed form, so that no exact answer rests on the library's geometry.

use std::f64::consts::{PI, TAU};

use igabem::boundary::{Geometry, shapes};
use igabem::{Result, Vector};

use super::super::cases::ellipsoid_shape;
use super::dice::Dice;

/// The share of shapes that may be needles or wafers, and how thin they and the others get.
const SLENDER_SHARE: f64 = 0.15;
const SLENDER: f64 = 0.01;
const STOUT: f64 = 0.2;
/// A torus's minor radius over its major one: from a wire to a ring with hardly a hole.
const TUBE: [f64; 2] = [0.05, 0.8];
/// A component of a unit vector below this is rounding: the direction is normal to a face or an edge.
const LEVEL: f64 = 1e-12;
/// Enough halvings to bring a ratio of 1e30 down to rounding.
const BISECTIONS: usize = 60;

/// Lengths are measured from the centre. Faces are numbered as in [`shapes`].
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Sphere { radius: f64 },
    Cuboid { half: Vector },
    Cylinder { radius: f64, half: f64 },
    Torus { major: f64, minor: f64 },
    Ellipsoid { axes: Vector },
    Disk { radius: f64 },
    Plate { half: Vector },
}

impl Shape {
    /// A shape whose diameter is `size`.
    pub fn draw(dice: &mut Dice, size: f64, is_screen: bool) -> Self {
        let thinnest = if dice.chance(SLENDER_SHARE) { SLENDER } else { STOUT };
        let mut sides = Vector::from_fn(|_, _| dice.log_uniform([thinnest, 1.0]));
        let radius = 0.5 * size;
        if is_screen {
            sides.z = 0.0;
            let half = sides.normalize() * radius;
            return if dice.chance(0.5) { Self::Disk { radius } } else { Self::Plate { half } };
        }
        let section = sides.xy().normalize() * radius;
        let major = radius / (1.0 + dice.log_uniform(TUBE));
        dice.weighted(&[
            (Self::Sphere { radius }, 5),
            (Self::Cuboid { half: sides.normalize() * radius }, 5),
            (Self::Cylinder { radius: section.x, half: section.y }, 4),
            (Self::Torus { major, minor: radius - major }, 3),
            (Self::Ellipsoid { axes: sides * (radius / sides.max()) }, 3),
        ])
    }

    pub fn geometry(&self) -> Result<Geometry> {
        match *self {
            Self::Sphere { radius } => shapes::sphere(radius),
            Self::Cuboid { half } => shapes::cuboid((2.0 * half).into())?.translated(-half),
            Self::Cylinder { radius, half } => {
                shapes::cylinder(radius, 2.0 * half)?.translated(-half * Vector::z())
            }
            Self::Torus { major, minor } => shapes::torus(major, minor),
            Self::Ellipsoid { axes } => Ok(ellipsoid_shape(axes.into())),
            Self::Disk { radius } => shapes::disk(radius),
            Self::Plate { half } => shapes::plate([2.0 * half.x, 2.0 * half.y])?.translated(-half),
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Sphere { .. } => "sphere",
            Self::Cuboid { .. } => "box",
            Self::Cylinder { .. } => "cylinder",
            Self::Torus { .. } => "torus",
            Self::Ellipsoid { .. } => "ellipsoid",
            Self::Disk { .. } => "disk",
            Self::Plate { .. } => "plate",
        }
    }

    pub fn is_screen(&self) -> bool {
        matches!(self, Self::Disk { .. } | Self::Plate { .. })
    }

    pub fn is_convex(&self) -> bool {
        !matches!(self, Self::Torus { .. })
    }

    pub fn faces(&self) -> usize {
        match self {
            Self::Sphere { .. } | Self::Cuboid { .. } => 6,
            Self::Cylinder { .. } => 3,
            _ => 1,
        }
    }

    /// The diameter.
    pub fn size(&self) -> f64 {
        2.0 * match *self {
            Self::Sphere { radius } | Self::Disk { radius } => radius,
            Self::Cuboid { half } | Self::Plate { half } => half.norm(),
            Self::Cylinder { radius, half } => radius.hypot(half),
            Self::Torus { major, minor } => major + minor,
            Self::Ellipsoid { axes } => axes.max(),
        }
    }

    /// The radius of the largest ball inside.
    pub fn depth(&self) -> f64 {
        match *self {
            Self::Sphere { radius } | Self::Torus { minor: radius, .. } => radius,
            Self::Cuboid { half } | Self::Ellipsoid { axes: half } => half.min(),
            Self::Cylinder { radius, half } => radius.min(half),
            Self::Disk { .. } | Self::Plate { .. } => 0.0,
        }
    }

    /// The point of `face` at a parameter in [0, 1]², and the outward normal times the element of area.
    pub fn chart(&self, face: usize, [u, v]: [f64; 2]) -> (Vector, Vector) {
        let (axis, end) = (face / 2, [-1.0, 1.0][face % 2]);
        let [s, t] = [u, v].map(|x| 2.0 * x - 1.0);
        let on_cube = || Vector::from_fn(|row, _| [end, s, t][(row + 3 - axis) % 3]);
        let outward = Vector::new((TAU * v).cos(), (TAU * v).sin(), 0.0);
        let disk = |radius: f64| (outward * (radius * u), Vector::z() * (TAU * radius * radius * u));
        match *self {
            Self::Sphere { radius } => {
                let ray = on_cube();
                (ray.normalize() * radius, ray * (2.0 * radius / ray.norm_squared()).powi(2))
            }
            Self::Cuboid { half } => {
                (on_cube().component_mul(&half), Vector::ith(axis, 4.0 * end * half.product() / half[axis]))
            }
            Self::Cylinder { radius, half } if face == 1 => {
                (outward * radius + Vector::z() * (s * half), outward * (2.0 * TAU * radius * half))
            }
            Self::Cylinder { radius, half } => {
                let ((point, area), up) = (disk(radius), 1.0 - face as f64);
                (point + Vector::z() * (up * half), area * up)
            }
            Self::Torus { major, minor } => {
                let (sin, cos) = (TAU * u).sin_cos();
                let normal = outward * cos + Vector::z() * sin;
                (outward * major + normal * minor, normal * (TAU * TAU * minor * (major + minor * cos)))
            }
            Self::Ellipsoid { axes } => {
                let (sin, cos) = (PI * u).sin_cos();
                let ray = outward * sin + Vector::z() * cos;
                (ray.component_mul(&axes), ray.component_div(&axes) * (PI * TAU * sin * axes.product()))
            }
            Self::Disk { radius } => disk(radius),
            Self::Plate { half } => {
                (Vector::new(s * half.x, t * half.y, 0.0), Vector::z() * (4.0 * half.x * half.y))
            }
        }
    }

    /// The point that lies farthest in the unit `direction`; the middle one, if a face or an edge does.
    pub fn support(&self, direction: &Vector) -> Vector {
        let signs = direction.map(|x| if x.abs() < LEVEL { 0.0 } else { x.signum() });
        let outward = Vector::new(direction.x, direction.y, 0.0).try_normalize(LEVEL);
        match *self {
            Self::Sphere { radius } => direction * radius,
            Self::Cuboid { half } | Self::Plate { half } => signs.component_mul(&half),
            Self::Cylinder { radius, half } => {
                outward.unwrap_or_default() * radius + Vector::z() * (signs.z * half)
            }
            Self::Torus { major, minor } => outward.unwrap_or(Vector::x()) * major + direction * minor,
            Self::Ellipsoid { axes } => direction.component_mul(&axes).normalize().component_mul(&axes),
            Self::Disk { radius } => outward.unwrap_or_default() * radius,
        }
    }

    /// The point of the surface that is nearest to `point`, and whether that lies inside.
    pub fn foot(&self, point: &Vector) -> (Vector, bool) {
        let outward = Vector::new(point.x, point.y, 0.0).try_normalize(0.0).unwrap_or(Vector::x());
        let on_ball = |centre: Vector, radius: f64| {
            let offset = point - centre;
            (centre + offset.try_normalize(0.0).unwrap_or(Vector::z()) * radius, offset.norm() < radius)
        };
        let revolved = |radius: f64, half: f64| {
            let section = Vector::new(point.xy().norm(), 0.0, point.z);
            let (foot, is_inside) = foot_on_box(&section, &Vector::new(radius, f64::INFINITY, half));
            (outward * foot.x + Vector::z() * foot.z, is_inside)
        };
        match *self {
            Self::Sphere { radius } => on_ball(Vector::zeros(), radius),
            Self::Cuboid { half } | Self::Plate { half } => foot_on_box(point, &half),
            Self::Cylinder { radius, half } => revolved(radius, half),
            Self::Torus { major, minor } => on_ball(outward * major, minor),
            Self::Ellipsoid { axes } => foot_on_ellipsoid(point, &axes),
            Self::Disk { radius } => revolved(radius, 0.0),
        }
    }

    /// The distance from the surface, negative inside.
    pub fn distance(&self, point: &Vector) -> f64 {
        let (foot, is_inside) = self.foot(point);
        (point - foot).norm() * if is_inside { -1.0 } else { 1.0 }
    }
}

fn foot_on_box(point: &Vector, half: &Vector) -> (Vector, bool) {
    let (axis, depth) = (half - point.abs()).argmin();
    let mut foot = point.zip_map(half, |x, half| x.clamp(-half, half));
    foot[axis] = half[axis].copysign(point[axis]);
    (foot, depth > 0.0)
}

/// The foot is aᵢ²·xᵢ/(aᵢ² − a² + s), with a the least axis, for the one s > 0 that puts it on the surface.
fn foot_on_ellipsoid(point: &Vector, axes: &Vector) -> (Vector, bool) {
    let (thinnest, least) = axes.argmin();
    let mut weighted = point.component_mul(axes);
    // The plane of symmetry has two feet; this takes one.
    weighted[thinnest] += (f64::EPSILON * least * least).copysign(weighted[thinnest]);
    let ray = |s: f64| weighted.zip_map(axes, |x, axis| x / ((axis - least) * (axis + least) + s));
    let (mut low, mut high) = (weighted[thinnest].abs(), weighted.norm());
    for _ in 0..BISECTIONS {
        let middle = (low * high).sqrt();
        *(if ray(middle).norm_squared() > 1.0 { &mut low } else { &mut high }) = middle;
    }
    (ray(high).component_mul(axes), high < least * least)
}
