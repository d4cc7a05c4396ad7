//! Faces on periodic surfaces, with poles, and with gaps.

use std::f64::consts::{PI, TAU};

use igabem::Vector;
use igabem::boundary::Face;
use igabem::surface::Surface;

use super::{bound, face_of_area, read_face};
use crate::cad_files::step_writer::{ORIGIN, Step, Triple, X, Y, Z, file};

/// The loop that is one whole conic of `kind`, which starts `reach` along `x` from its `centre`.
fn conic(s: &Step, kind: &str, [centre, z, x]: [Triple; 3], sizes: &[f64]) -> String {
    let start = (Vector::from(centre) + Vector::from(x).normalize() * sizes[0]).into();
    let sizes: Vec<String> = sizes.iter().map(|size| format!("{size:?}")).collect();
    bound(s, &[s.edge(&s.named(kind, &[&s.frame(centre, z, x), &sizes.join(",")]), start, start, true)])
}

/// The unit cylinder between z = 0 and the plane z = 2 + `slope`·y, with no seam. Its area is 4π.
fn slanted_tube(slope: f64) -> String {
    file(|s| {
        let top =
            conic(s, "ELLIPSE", [[0., 0., 2.], [0., slope, -1.], [0., 1., slope]], &[slope.hypot(1.0), 1.0]);
        let bottom = conic(s, "CIRCLE", [ORIGIN, Z, X], &[1.0]);
        s.sheet(&[s.face(&s.round("CYLINDRICAL_SURFACE", 0.0, "1."), &[bottom, top], true)])
    })
}

/// The unit sphere, less the caps of these heights about these axes.
fn pierced_sphere(caps: &[(Triple, f64)]) -> String {
    file(|s| {
        let rim = |&(axis, height): &(Triple, f64)| {
            let axis = Vector::from(axis).normalize();
            let frame = [axis * (1.0 - height), -axis, axis.cross(&Vector::new(0.3, 0.5, 0.7))];
            conic(s, "CIRCLE", frame.map(Into::into), &[(height * (2.0 - height)).sqrt()])
        };
        s.sheet(&[s.face(
            &s.round("SPHERICAL_SURFACE", 0.0, "1."),
            &Vec::from_iter(caps.iter().map(rim)),
            true,
        )])
    })
}

#[test]
fn a_band_with_no_seam_is_opened() {
    assert_eq!(face_of_area(&slanted_tube(0.0), 2.0 * TAU).patches().len(), 1);
    assert!(face_of_area(&slanted_tube(0.8), 2.0 * TAU).patches().len() <= 4);
}

#[test]
fn a_cap_is_one_piece_wherever_the_files_poles_are() {
    for (axis, height) in [(Z, 0.3), (X, 1.0), ([1., 2., 3.], 1.6), ([0., 0.6, 0.8], 0.2)] {
        assert_eq!(face_of_area(&pierced_sphere(&[(axis, height)]), TAU * (2.0 - height)).patches().len(), 1);
    }
}

#[test]
fn a_sphere_may_have_holes_anywhere() {
    face_of_area(&pierced_sphere(&[(X, 0.2), (Y, 0.1), ([-1., -1., 2.], 0.3)]), TAU * (2.0 - 0.6));
}

#[test]
fn the_direction_of_its_loops_chooses_a_band_of_a_torus() {
    for (outside, area) in [(true, TAU * (3.0 * PI + 2.0)), (false, TAU * (3.0 * PI - 2.0))] {
        let text = file(|s| {
            let rims = [(-1.0, outside), (1.0, !outside)]
                .map(|(z, sense)| s.bound(&[(&s.rim(3.0, z), true)], sense));
            s.sheet(&[s.face(&s.round("TOROIDAL_SURFACE", 0.0, "3.,1."), &rims, true)])
        });
        assert_eq!(face_of_area(&text, area).patches().len(), 1);
    }
}

#[test]
fn a_slanted_cone_keeps_its_tip() {
    // The cone r = z meets the plane z = 1 + y/2 in an ellipse. Its area is √2 times that of its shadow.
    let (along, across) = (4.0 / 3.0, 2.0 / 3f64.sqrt());
    let text = file(|s| {
        let frame = [[0., 2. / 3., 4. / 3.], [0., 0.5, -1.], [0., 1., 0.5]];
        let rim = conic(s, "ELLIPSE", frame, &[along * 1.25f64.sqrt(), across]);
        s.sheet(&[s.face(&s.round("CONICAL_SURFACE", 1.0, "1.,45."), &[rim], true)])
    });
    face_of_area(&text, 2f64.sqrt() * PI * along * across);
}

fn wall(radius: f64) -> String {
    file(|s| {
        let rims = [0.0, 2.0].map(|z| s.bound(&[(&s.rim(radius, z), true)], z == 0.0));
        s.sheet(&[s.face(&s.round("CYLINDRICAL_SURFACE", 0.0, "1."), &rims, true)])
    })
}

#[test]
fn edges_beside_their_surface_are_moved_onto_it_unless_far() {
    assert_eq!(face_of_area(&wall(1.003), 2.0 * TAU).patches().len(), 1);
    let error = read_face(&wall(1.5)).unwrap_err().to_string();
    assert!(error.contains("5.000e-1 off the surface"), "{error}");
}

#[test]
fn an_open_loop_is_refused() {
    let text = file(|s| {
        s.sheet(&[s.face(&s.plane(0.0), &[bound(s, &[s.straight(ORIGIN, X), s.straight(X, Y)])], true)])
    });
    let error = read_face(&text).unwrap_err().to_string();
    assert!(error.contains("open at (0.000000, 1.000000, 0.000000)"), "{error}");
}

/// Checks each derivative up to the third against a central difference of the one below.
#[track_caller]
fn assert_derivatives(face: &Face) {
    const STEP: f64 = 1e-5;
    for patch in face.patches() {
        let at = |s: f64, t: f64| patch.derivatives([0.37 + s, 0.59 + t], 3);
        for (i, j) in (0..3).flat_map(|i| (0..3 - i).map(move |j| (i, j))) {
            for (k, l) in [(1u8, 0u8), (0, 1)] {
                let [ahead, behind] =
                    [STEP, -STEP].map(|step| at(step * f64::from(k), step * f64::from(l))[(i, j)]);
                let exact = at(0.0, 0.0)[(i + usize::from(k), j + usize::from(l))];
                let error = ((ahead - behind) / (2.0 * STEP) - exact).norm();
                assert!(error < 1e-5 * (1.0 + exact.norm()), "({i}, {j}) by ({k}, {l}) is off by {error}");
            }
        }
    }
}

#[test]
fn derivatives_agree_with_differences() {
    let offset = file(|s| {
        let profile = s.named("ELLIPSE", &[&s.frame([3., 0., 0.], [0., -1., 0.], X), "1.,0.7"]);
        let axis = s.named("AXIS1_PLACEMENT", &[&s.point(&ORIGIN), &s.direction(&Z)]);
        let surface =
            s.named("OFFSET_SURFACE", &[&s.named("SURFACE_OF_REVOLUTION", &[&profile, &axis]), "0.2,.F."]);
        s.sheet(&[s.face(&surface, &[s.vertex_bound([4.2, 0., 0.])], true)])
    });
    for text in [slanted_tube(0.8), pierced_sphere(&[(X, 0.2), (Y, 0.1)]), offset] {
        assert_derivatives(&read_face(&text).unwrap());
    }
}
