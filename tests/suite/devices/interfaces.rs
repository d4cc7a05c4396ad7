//! Dielectrics in contact with metal and with each other.

use igabem::Vector;
use igabem::boundary::{Boundary, Geometry};
use igabem::collocation::{Method, Storage};
use igabem::kernel::{GroundPlane, Laplace};
use igabem::problem::{Conductor, Probes, Problem};

use super::{CUBE, assert_within, device, materials, matrix, model, polarization};
use crate::engine::random::dice::Dice;

/// All below the plane z = 0, as far as a shell of radius 2 reaches.
const LOWER_HALF: &str = "cube:size=6,6,3,at=-3,-3,-3";

#[test]
fn a_half_filled_capacitor_has_the_mean_permittivity() {
    for permittivity in [4.0, 1e5] {
        let half = device(&format!("sphere sphere:radius=2 {LOWER_HALF}"), &[(2, permittivity)]).unwrap();
        assert_within(matrix(&half, 1e-3)[(0, 0)], 1.0 + permittivity, 1e-3);
    }
}

#[test]
fn a_high_permittivity_leaves_the_capacitances_to_the_ground_their_digits() {
    let shielded = "cube:size=2,at=-1,-1,-1 cube:size=2,at=-1,-1,-1 sphere:radius=0.3,at=0.3,0,0";
    let found = matrix(&device(shielded, &[(1, 1e5)]).unwrap(), 1e-3);
    assert_within(found.row(0).sum(), 2.0 * CUBE, 1e-3);
    assert!(found.row(1).sum().abs() < 1e-3, "{found}");

    // To a conductor outside, two pads on such a block are like one metal with it.
    let pads = "cube cube:size=1,1,0.2,at=0,0,1 cube:size=1,0.5,0.2,at=0,0,-0.2 sphere:at=3,0,0";
    let [found, metal] = [&[(0, 1e5)][..], &[]].map(|block| matrix(&device(pads, block).unwrap(), 3e-3));
    assert_within(found[(2, 0)] + found[(2, 1)], metal[(1, 0)], 3e-3);
    assert_within(found.view((0, 0), (2, 2)).sum(), metal[(0, 0)], 3e-3);
}

#[test]
fn plates_that_float_on_a_high_permittivity_take_the_voltage_of_a_metal_block() {
    let bodies = "cube plate plate:at=0,0,1 sphere:radius=0.5,at=2.5,0.5,1";
    let [floating, held] = [Conductor::Charge(0.0), Conductor::Voltage(1.0)];
    let voltages = |block: &[(usize, f64)], conductors: &[Conductor]| {
        let problem =
            Problem::new(&device(bodies, block).unwrap(), Laplace).tolerance(2e-3).max_unknowns(6000);
        let state =
            problem.capacitance_for(conductors, &Probes::default()).unwrap().state(conductors).unwrap();
        assert!(state.field.report().converged, "{:?}", state.field.report());
        state.potentials
    };
    let metal = voltages(&[], &[floating, held])[0];
    for found in &voltages(&[(0, 1e5)], &[floating, floating, held])[..2] {
        assert!((found - metal).abs() < 2e-3, "{found} for {metal}");
    }
}

#[test]
fn contact_along_a_line_is_within_its_estimate_at_any_contrast() {
    // The first is extrapolated from overlaps that shrink, and the second is near the value of two wired cubes.
    for (permittivity, expected) in [(100.0, 0.811), (1e5, 0.925)] {
        let pinched = device("cube cube:at=1,1,0", &[(1, permittivity)]).unwrap();
        let found = Problem::new(&pinched, Laplace).tolerance(1e-2).max_unknowns(800).capacitance().unwrap();
        assert_within(found.matrix()[(0, 0)], expected, found.report().error_estimate.unwrap());
        assert!(found.report().warnings.iter().any(|warning| warning.contains("along a line")));
    }
}

#[test]
fn a_small_contact_on_a_long_face_is_within_a_loose_tolerance() {
    let bodies = "cylinder:height=0.5,at=1,1,0 cube:size=0.5,1,1,at=0,-0.5,-0.5";
    // From runs to 3e-5.
    for (permittivity, expected) in [(10.0, 0.892_087), (50.0, 0.932_497)] {
        for tolerance in [5e-3, 3e-3, 1.5e-3] {
            assert_within(
                matrix(&device(bodies, &[(1, permittivity)]).unwrap(), tolerance)[(0, 0)],
                expected,
                tolerance,
            );
        }
    }
}

#[test]
fn a_corner_of_metal_on_the_edge_of_a_dielectric_is_within_the_tolerance() {
    let bodies = "cube:size=1,0.5,2,at=0,1,-1 plate:size=1,1.5,at=1,-0.5,-0.5";
    // From runs to 3e-5 and 5e-6.
    for (permittivity, expected) in [(12.0, 0.469_33), (6.0, 0.465_006)] {
        assert_within(matrix(&device(bodies, &[(0, permittivity)]).unwrap(), 1e-3)[(0, 0)], expected, 1e-3);
    }
}

#[test]
fn a_ball_may_touch_metal_with_the_centre_of_a_face() {
    let [aligned, turned] = ["", ",rotate=1,2,3,40"].map(|turn| {
        matrix(&device(&format!("cube sphere:radius=0.5,at=-0.5,0,0{turn}"), &[(1, 4.0)]).unwrap(), 3e-3)
            [(0, 0)]
    });
    assert_within(aligned, turned, 3e-3);
}

#[test]
fn a_box_may_be_tangent_to_a_cylinder_along_its_seam() {
    for block in ["cube:at=0.5,-1,-0.5", "cube:at=0.5,-0.3,-0.5"] {
        let [on_seam, beside] = ["", ",rotate=0,0,1,70"].map(|turn| {
            matrix(&device(&format!("{block} cylinder:radius=0.5{turn}"), &[(1, 4.0)]).unwrap(), 5e-3)[(0, 0)]
        });
        assert_within(on_seam, beside, 5e-3);
    }
}

#[test]
fn a_dielectric_with_an_edge_on_the_ground_does_not_converge_too_soon() {
    let tilted = device("cube:rotate=1,0,0,45", &[(0, 1e3)]).unwrap();
    let standing = tilted.standing_on(GroundPlane::new(2, 0.0).unwrap()).unwrap();
    let problem =
        Problem::new(&standing, Laplace).tolerance(0.2).max_unknowns(400).applied_field(Vector::z());
    let report = problem.capacitance().unwrap().report().clone();
    assert!(!report.converged && report.warnings.iter().any(|warning| warning.contains("along a line")));
}

#[test]
fn a_screen_on_an_interface_has_the_mean_permittivity() {
    let shielded = "plate:at=-0.5,-0.5,0 cube:size=4,at=-2,-2,-2";
    let empty = matrix(&device(shielded, &[]).unwrap(), 1e-4)[(0, 0)];
    let half = device(&format!("{shielded} cube:size=4,4,2,at=-2,-2,-2"), &[(2, 9.0)]).unwrap();
    for storage in [Storage::Dense, Storage::Compressed] {
        let problem = Problem::new(&half, Laplace).tolerance(1e-3).method(Method::default().storage(storage));
        assert_within(problem.capacitance().unwrap().matrix()[(0, 0)], 5.0 * empty, 1e-3);
    }
}

#[test]
fn plates_that_cover_a_slab_hold_the_charge_of_a_uniform_field() {
    // So high a permittivity leaves the fringe a ten-thousandth.
    let slab = device("cube:size=1,1,0.5 plate plate:at=0,0,0.5", &[(0, 1e5)]).unwrap();
    assert_within(-matrix(&slab, 1e-3)[(0, 1)], 2e5 / (4.0 * std::f64::consts::PI), 1e-3);
}

#[test]
fn dielectrics_of_one_permittivity_are_one_body() {
    let halves = device("cube:size=1,1,0.6 cube:size=1,1,0.6,at=0,0,0.4", &[(0, 4.0), (1, 4.0)]).unwrap();
    assert_within(halves.area(), 6.0, 1e-10);
    assert_within(polarization(&halves, 1e-3), 1.577_638_16, 1e-3);
}

#[test]
fn the_smaller_dielectric_wins_and_metal_wins_over_both() {
    // What is left of the long box is a cube, and the short one is like the vacuum.
    let boxes = "cube:size=1,1,1.5 cube:size=1,1,0.8,at=0,0,1";
    assert_within(polarization(&device(boxes, &[(0, 4.0), (1, 1.0)]).unwrap(), 1e-3), 1.577_638_16, 1e-3);
    let drowned = device("cube:size=0.5,at=0.5,0.5,0.5 cube", &[(0, 7.0)]).unwrap();
    assert_within(matrix(&drowned, 1e-5)[(0, 0)], 0.660_678_154, 1e-5);
}

#[test]
fn a_dielectric_on_the_ground_is_half_of_a_free_one() {
    let block = device("cube:size=1,1,0.5", &[(0, 4.0)]).unwrap();
    let standing = block.standing_on(GroundPlane::new(2, 0.0).unwrap()).unwrap();
    assert_within(polarization(&standing, 1e-3), 0.5 * 1.577_638_16, 1e-3);
}

#[test]
fn moving_turning_scaling_and_reordering_change_nothing() {
    const TOLERANCE: f64 = 3e-3;
    let bodies = ["cube:size=2,1,0.5", "cube:size=0.5,at=0.2,0,0.5", "cylinder:radius=0.2,at=1.5,0.5,0.2"];
    let plain = matrix(&device(&bodies.join(" "), &[(0, 6.0)]).unwrap(), TOLERANCE);
    for seed in 0..3 {
        let mut dice = Dice::new(seed);
        let mut order = [0, 1, 2];
        (1..3).for_each(|index| order.swap(index, dice.index(index + 1)));
        let (scale, shift) = (dice.log_uniform([1e-4, 1e4]), dice.direction() * dice.log_uniform([1.0, 1e3]));
        let reordered: Geometry = order.iter().map(|&body| model(bodies[body])).collect();
        let turned = reordered.rotated(dice.direction(), dice.uniform([0.0, 6.0])).unwrap();
        let placed = turned.translated(shift).unwrap().scaled(scale).unwrap();
        let board = order.iter().position(|&body| body == 0).unwrap();
        let found =
            matrix(&Boundary::with_materials(placed, &materials(&[(board, 6.0)])).unwrap(), TOLERANCE);
        let rows: Vec<usize> = order.iter().filter_map(|body| body.checked_sub(1)).collect();
        for (i, j) in [(0, 0), (0, 1), (1, 1)] {
            let error = found[(i, j)] / scale - plain[(rows[i], rows[j])];
            assert!(error.abs() < TOLERANCE * (found[(i, i)] * found[(j, j)]).sqrt() / scale, "seed {seed}");
        }
    }
}

#[test]
fn a_ceramic_block_between_flush_plates_is_graded_and_has_their_capacitance() {
    for permittivity in [2000.0, 1e5] {
        let chip = device("cube cube:at=1,0,0 cube:at=2,0,0", &[(1, permittivity)]).unwrap();
        let found = Problem::new(&chip, Laplace).tolerance(1e-3).max_unknowns(3000).capacitance().unwrap();
        assert!(found.report().converged, "{:?}", found.report());
        // The field outside the block adds less than the capacitance of a cube.
        let between = permittivity / (4.0 * std::f64::consts::PI);
        assert!(
            (-1e-3 * between..1e-3 * between + CUBE).contains(&(-found.matrix()[(0, 1)] - between)),
            "{found:?}"
        );
    }
}

#[test]
fn metal_that_touches_a_dielectric_elsewhere_casts_its_shadow_on_it() {
    let bodies = "cube:size=3,3,1 cube:size=1.5,1,0.3,at=0.5,1,1.02 cube:size=0.4,1,0.32,at=2,1,1";
    let whole = device(bodies, &[(0, 4.0)]).unwrap();
    let divided = whole.with_shadows();
    assert!(divided.patches().len() > whole.patches().len());
    assert_within(matrix(&divided, 1e-3)[(0, 0)], matrix(&whole, 2e-3)[(0, 0)], 2e-3);
}

#[test]
fn a_shell_of_several_bodies_gets_a_warning() {
    let warns = |bodies| {
        device(bodies, &[]).unwrap().warnings().iter().any(|text| text.contains("bodies 2, 3 touch"))
    };
    assert!(warns("sphere:radius=.3,at=2,2,2 cube:size=4 cube:size=2,2,1.6,at=1,1,0"));
    assert!(!warns("sphere:radius=.3,at=2,2,5 cube:size=4 cube:size=2,2,1.6,at=1,1,0"));
}
