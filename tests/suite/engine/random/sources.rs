//! The draw of a solution's sources: deep and shallow, smooth and with steps.

use std::f64::consts::TAU;

use igabem::nalgebra::{Isometry3, UnitQuaternion};
use igabem::{Complex64, Point, Vector};

use super::conditions::{Conditions, Kind};
use super::dice::Dice;
use super::layout::{Body, Layout};
use super::shape::Shape;
use super::sheet::Sheet;
use super::solution::{Solution, Source, Term};

/// The least depth of a point source and the least radius of a sheet, over the size of their body.
pub const FINEST: f64 = 1e-3;
/// The moduli of the terms on their own bodies. Each matters at the loosest tolerance.
const AMPLITUDES: [f64; 2] = [0.1, 1.0];
/// The numbers of point sources in a solid body, with their weights.
const POINTS: [(usize, usize); 3] = [(0, 1), (1, 6), (2, 3)];
/// The share of dipoles, whose net flux cancels.
const DIPOLE_SHARE: f64 = 0.2;
/// For Laplace, the shares of the bodies that can have them with a step in the potential, and with one in the flux.
const STEP_SHARE: f64 = 0.2;
const PATCH_SHARE: f64 = 0.2;
/// The most of a face's width or a cylinder's height that a rim reaches, so that it keeps off the edges.
const MARGIN: f64 = 0.95;

pub fn draw(dice: &mut Dice, layout: &Layout, conditions: &Conditions, rate: Complex64) -> Solution {
    let mut terms = Vec::new();
    while terms.is_empty() {
        for (index, body) in layout.bodies.iter().enumerate() {
            let count = if body.shape.is_screen() { 0 } else { dice.weighted(&POINTS) };
            let mut sources: Vec<_> = (0..count).map(|_| point(dice, body)).collect();
            // Where only the flux is given, the level comes from a mean that needs smooth data.
            if rate == Complex64::ZERO && !(layout.is_interior() && conditions.are_all(Kind::Neumann)) {
                let is_fixed = conditions.on_body(body).all(|kind| kind == Kind::Dirichlet);
                sources.extend(screen(body));
                sources.extend(step(dice, body).filter(|_| is_fixed && dice.chance(STEP_SHARE)));
                sources.extend(patch(dice, body).filter(|_| dice.chance(PATCH_SHARE)));
            }
            for source in sources {
                let phase =
                    if rate.im == 0.0 { dice.sign().into() } else { Complex64::cis(TAU * dice.unit()) };
                terms.push(Term::new(source, index, phase * dice.log_uniform(AMPLITUDES)));
            }
        }
    }
    Solution { rate, terms, level: Complex64::ZERO }
}

/// A source in `body`, or outside it if it is the container.
fn point(dice: &mut Dice, body: &Body) -> Source {
    let size = body.shape.size();
    let deepest = if body.side > 0.0 { body.shape.depth() } else { size };
    loop {
        let (spot, normal) = body.spot(dice);
        let position = spot - normal * dice.log_uniform([FINEST * size, deepest]);
        let depth = -body.clearance(&position);
        if depth >= FINEST * size {
            return Source::Point {
                position,
                depth,
                axis: dice.chance(DIPOLE_SHARE).then(|| dice.direction()),
            };
        }
    }
}

/// A charge on a screen. Without one its density would be 0.
fn screen(body: &Body) -> Option<Source> {
    let sheet = match body.shape {
        Shape::Disk { radius } => Sheet::Conductor { radius },
        Shape::Plate { half } => Sheet::Charged { half: [half.x, half.y] },
        _ => return None,
    };
    Some(Source::Sheet { sheet, frame: body.place, face: Some(body.first_face) })
}

/// The solid angle of a disk whose rim lies on the surface: a section of the body, or a spot on a flat face.
fn step(dice: &mut Dice, body: &Body) -> Option<Source> {
    let (centre, axis, radius) = match body.shape {
        // A section of the container would lie in the domain.
        Shape::Sphere { radius } if body.side > 0.0 => {
            let (axis, rim) = (dice.direction(), dice.log_uniform([FINEST * body.shape.size(), radius]));
            (axis * ((radius - rim) * (radius + rim)).sqrt(), axis, rim)
        }
        Shape::Torus { major, minor } if body.side > 0.0 => {
            let (sin, cos) = (TAU * dice.unit()).sin_cos();
            (Vector::new(cos, sin, 0.0) * major, Vector::new(-sin, cos, 0.0), minor)
        }
        Shape::Cylinder { radius, half } if body.side > 0.0 && dice.chance(0.5) => {
            (Vector::z() * (half * dice.uniform([-MARGIN, MARGIN])), Vector::z(), radius)
        }
        _ => return on_flat_face(dice, body, |radius| Sheet::SolidAngle { radius }),
    };
    Some(Source::Sheet {
        sheet: Sheet::SolidAngle { radius },
        frame: frame(dice, body, centre, axis),
        face: None,
    })
}

/// A charged square on a flat face.
fn patch(dice: &mut Dice, body: &Body) -> Option<Source> {
    on_flat_face(dice, body, |radius| Sheet::Charged { half: [radius / 2f64.sqrt(); 2] })
}

fn on_flat_face(dice: &mut Dice, body: &Body, sheet: impl Fn(f64) -> Sheet) -> Option<Source> {
    let finest = FINEST * body.shape.size();
    let (face, centre, radius) = match body.shape {
        Shape::Cuboid { half } => {
            let face = dice.index(body.shape.faces());
            let widths = [1, 2].map(|k| half[(face / 2 + k) % 3]);
            let radius = dice.log_uniform([finest, MARGIN * widths[0].min(widths[1])]);
            let parameter = widths.map(|width| 0.5 + dice.uniform([-0.5, 0.5]) * (MARGIN - radius / width));
            (face, parameter, radius)
        }
        Shape::Cylinder { radius: width, .. } => {
            let radius = dice.log_uniform([finest, MARGIN * width]);
            (2 * dice.index(2), [dice.unit() * (MARGIN - radius / width), dice.unit()], radius)
        }
        _ => return None,
    };
    let (centre, area) = body.shape.chart(face, centre);
    let frame = frame(dice, body, centre, area.normalize() * body.side);
    Some(Source::Sheet { sheet: sheet(radius), frame, face: Some(body.first_face + face) })
}

/// A frame at `centre` with z along `axis`, both in the body's coordinates.
fn frame(dice: &mut Dice, body: &Body, centre: Vector, axis: Vector) -> Isometry3<f64> {
    let rotation = UnitQuaternion::face_towards(&axis, &dice.direction());
    body.place * Isometry3::from_parts(Point::from(centre).into(), rotation)
}
