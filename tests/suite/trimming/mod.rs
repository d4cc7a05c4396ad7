//! Trimmed faces, cut into patches.

mod curved;
mod flat;
mod random;

use approx::assert_relative_eq;
use igabem::boundary::{Face, Survey};
use igabem::io::parse_geometry;
use igabem::surface::Surface;
use igabem::{Result, Vector};

use crate::cad_files::step_writer::{Step, X, Z, file};

/// A corner of an outline, and the angle by which the circular arc to the next one turns left; 0 for a line.
#[derive(Clone, Copy, Debug)]
struct Corner {
    at: [f64; 2],
    turn: f64,
}

type Outline = Vec<Corner>;

fn polygon(points: &[[f64; 2]]) -> Outline {
    points.iter().map(|&at| Corner { at, turn: 0.0 }).collect()
}

fn rectangle(width: f64, height: f64) -> Outline {
    polygon(&[[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]])
}

fn circle([x, y]: [f64; 2], radius: f64) -> Outline {
    [x + radius, x - radius].map(|x| Corner { at: [x, y], turn: std::f64::consts::PI }).to_vec()
}

/// Each corner's point, the next one's, and the turn between them.
fn arcs(outline: &Outline) -> impl Iterator<Item = (Vector, Vector, f64)> {
    let point = |corner: &Corner| Vector::new(corner.at[0], corner.at[1], 0.0);
    outline.iter().zip(outline.iter().cycle().skip(1)).map(move |(a, b)| (point(a), point(b), a.turn))
}

/// The area inside the first outline and outside the others: polygons and circular segments.
fn exact_area(outlines: &[Outline]) -> f64 {
    let term = |(a, b, turn): (Vector, Vector, f64)| {
        let segment = (turn - turn.sin()) * (b - a).norm_squared() / (8.0 * (0.5 * turn).sin().powi(2));
        0.5 * a.cross(&b).z + if turn == 0.0 { 0.0 } else { segment }
    };
    let areas: Vec<f64> = outlines.iter().map(|outline| arcs(outline).map(term).sum::<f64>().abs()).collect();
    areas[0] - areas[1..].iter().sum::<f64>()
}

/// The STEP file of the part of the plane z = 0 that the `outlines` bound.
fn plate(outlines: &[Outline]) -> String {
    file(|s| {
        let edge = |(a, b, turn): (Vector, Vector, f64)| {
            if turn == 0.0 {
                return s.straight(a.into(), b.into());
            }
            let centre = (a + b + Vector::z().cross(&(b - a)) / (0.5 * turn).tan()) * 0.5;
            let radius = format!("{:?}", (a - centre).norm());
            s.edge(
                &s.named("CIRCLE", &[&s.frame(centre.into(), Z, X), &radius]),
                a.into(),
                b.into(),
                turn > 0.0,
            )
        };
        let bounds: Vec<String> =
            outlines.iter().map(|outline| bound(s, &Vec::from_iter(arcs(outline).map(edge)))).collect();
        s.sheet(&[s.face(&s.plane(0.0), &bounds, true)])
    })
}

fn bound(step: &Step, edges: &[String]) -> String {
    step.bound(&edges.iter().map(|edge| (edge.as_str(), true)).collect::<Vec<_>>(), true)
}

fn read_face(text: &str) -> Result<Face> {
    Ok(parse_geometry(text.as_bytes())?.faces()[0].clone())
}

/// The one face of the file, after checking its area.
#[track_caller]
fn face_of_area(text: &str, area: f64) -> Face {
    let geometry = parse_geometry(text.as_bytes()).unwrap();
    assert_relative_eq!(Survey::new(&geometry).unwrap().area(), area, max_relative = 1e-9);
    geometry.faces()[0].clone()
}

/// The patches of the plate, after checking that none folds and that their areas add up.
#[track_caller]
fn tiled(outlines: &[Outline]) -> Face {
    let face = face_of_area(&plate(outlines), exact_area(outlines));
    for patch in face.patches() {
        for k in 0..400 {
            let at = [k / 20, k % 20].map(|step| (f64::from(step) + 0.5) / 20.0);
            assert!(patch.derivatives(at, 1).area_normal().z > 0.0, "a fold at {at:?}");
        }
    }
    face
}
