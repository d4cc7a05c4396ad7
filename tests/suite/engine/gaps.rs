//! Faces that lie opposite each other across narrow gaps.

use std::f64::consts::PI;

use igabem::Complex64;
use igabem::boundary::Boundary;
use igabem::collocation::{Method, Storage};
use igabem::kernel::{GroundPlane, Helmholtz, Laplace};
use igabem::nalgebra::DMatrix;
use igabem::problem::{Probes, Problem};

use super::cases::model;

fn matrix(problem: Problem<f64>, tolerance: f64) -> DMatrix<f64> {
    let found = problem.tolerance(tolerance).capacitance().unwrap();
    assert!(found.report().converged, "{:?}", found.report());
    found.matrix().clone()
}

fn of(boundary: &Boundary, tolerance: f64) -> DMatrix<f64> {
    matrix(Problem::new(boundary, Laplace), tolerance)
}

#[track_caller]
fn assert_within(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} for {expected}");
}

/// Kirchhoff's capacitance of a disk at a small `height` over an endless plane.
fn kirchhoff(radius: f64, height: f64) -> f64 {
    radius * radius / (4.0 * height) + radius / (2.0 * PI) * ((8.0 * PI * radius / height).ln() - 1.0)
}

#[test]
fn a_small_body_is_resolved_beforehand_for_a_wave_as_it_is_without_one() {
    let bodies = model("plate sphere:radius=0.003,at=.4,.3,0.005");
    let first_space = |wavenumber: Complex64| {
        let problem = Problem::new(&bodies, Helmholtz::new(wavenumber).unwrap()).tolerance(1e-2);
        problem.dirichlet(|_| Complex64::ONE, &Probes::default()).unwrap().report().history[0].unknowns
    };
    let screened = first_space(Complex64::new(1e-3, 1e-9));
    assert_eq!([0.0, -0.0].map(|loss| first_space(Complex64::new(1e-3, loss))), [screened; 2]);
}

#[test]
fn the_fringe_of_two_square_plates_is_not_overlooked() {
    // At opposite potentials they are one plate over a grounded plane. The fringe is 0.6 % of that.
    let over_ground = |tolerance| {
        let ground = GroundPlane::new(2, 0.0).unwrap();
        matrix(Problem::new(&model("plate:at=0,0,0.0005"), Laplace).ground_plane(ground), tolerance)[(0, 0)]
    };
    let (pair, finer) = (of(&model("plate plate:at=0,0,0.001"), 1e-4), over_ground(1e-5));
    assert_within(pair[(0, 0)] - pair[(0, 1)], finer, 1e-4);
    assert_within(over_ground(1e-4), finer, 1e-4);
}

#[test]
fn elements_that_do_not_match_across_a_gap_converge_dense_and_compressed() {
    // The strip is far enough from the plate's rim to see an endless plane, but for 3e-4.
    let ground = GroundPlane::new(2, 0.0).unwrap();
    let strip = "plate:size=0.3,0.01,at=.3,.4,2e-3";
    let expected = matrix(Problem::new(&model(strip), Laplace).ground_plane(ground), 1e-3)[(0, 0)];
    for storage in [Storage::Dense, Storage::Compressed] {
        let problem = Problem::new(&model(&format!("plate {strip}")), Laplace);
        assert_within(
            matrix(problem.method(Method::default().storage(storage)), 3e-2)[(1, 1)],
            expected,
            3e-2,
        );
    }
}

#[cfg(feature = "cad")]
mod shadows {
    use super::*;

    #[test]
    fn keep_the_bodies_and_their_areas() {
        for descriptions in [
            "plate plate:at=.3,.3,0.001",
            "plate plate:size=0.4,0.2,rotate=0,0,1,25,at=.8,.3,-0.001",
            "plate disk:radius=1e-4,at=.4,.3,1e-7 disk:radius=0.2,at=.9,.9,1e-3",
            "cube:size=2,2,1 cylinder:radius=0.5,height=1,at=1,0.2,1.001",
            "cube:size=2,2,1 cube:size=.5,.5,.3,at=.7,.7,.005",
            "plate plate:size=.3,at=.2,.2,1e-3 plate:size=.3,at=.35,.35,-1e-3",
        ] {
            let whole = model(descriptions);
            let divided = whole.with_shadows();
            assert!(divided.patches().len() > whole.patches().len(), "{descriptions}");
            assert_eq!(divided.bodies().len(), whole.bodies().len());
            assert_within(divided.area(), whole.area(), 1e-10);
        }
    }

    #[test]
    fn fall_only_across_narrow_gaps_and_from_outlines_that_differ() {
        for descriptions in [
            "plate plate:at=0,0,0.001",
            "plate plate:at=1e-4,0,0.001",
            "plate plate:at=.3,.3,0.5",
            "plate plate:at=1.01,0,0.001",
            "plate plate:size=0.5,0.001,rotate=1,0,0,90,at=.2,.3,1e-4",
            "plate sphere:radius=0.1,at=.5,.5,0.1001",
        ] {
            let whole = model(descriptions);
            assert_eq!(whole.with_shadows().patches().len(), whole.patches().len(), "{descriptions}");
        }
    }

    #[test]
    fn leave_no_gap_where_they_touch_the_rim() {
        let divided = model("plate disk:radius=.2,at=.2,.5,1e-3").with_shadows();
        assert!(divided.precision() < 1e-9 && divided.warnings().is_empty(), "{:?}", divided.warnings());
    }

    #[test]
    fn a_pad_above_a_board_has_kirchhoffs_capacitance() {
        let found = of(&model("plate disk:radius=0.001,at=.4,.3,1e-6").with_shadows(), 1e-3);
        assert_within(found[(1, 1)], kirchhoff(0.001, 1e-6), 1e-3);
    }

    #[test]
    fn a_strip_above_a_board_has_the_capacitance_that_it_has_over_the_ground() {
        let ground = GroundPlane::new(2, 0.0).unwrap();
        let strip = "plate:size=0.5,0.001,at=.2,.3,1e-4";
        let expected = matrix(Problem::new(&model(strip), Laplace).ground_plane(ground), 1e-3)[(0, 0)];
        assert_within(of(&model(&format!("plate {strip}")).with_shadows(), 1e-2)[(1, 1)], expected, 1e-2);
    }
}

#[test]
fn two_disks_have_kirchhoffs_capacitance() {
    let found = of(&model("disk disk:at=0,0,0.001"), 1e-5);
    assert_within(found[(0, 0)] - found[(0, 1)], kirchhoff(1.0, 0.0005), 1e-5);
}

#[test]
fn an_iteration_that_stalls_at_its_rounding_is_judged_by_the_estimate() {
    let (disks, method) = (model("disk disk:at=0,0,1e-6"), Method::default().storage(Storage::Compressed));
    let found = matrix(Problem::new(&disks, Laplace).method(method), 1e-3);
    assert_within(-found[(0, 1)], 0.5 * kirchhoff(1.0, 5e-7), 1e-3);
}
