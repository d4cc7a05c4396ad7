//! Data and conditions that the refinement treats specially: smooth ones, peaks, steps, and Robin's on a speck.

use std::f64::consts::PI;

use igabem::collocation::{Method, Storage};
use igabem::formulation::Condition;
use igabem::kernel::{Helmholtz, Laplace, Yukawa};
use igabem::nalgebra::Rotation3;
use igabem::problem::{Probes, Problem};
use igabem::space::{SurfacePoint, TrialSpace};
use igabem::{Complex64, Point, Vector};

use super::cases::{fibonacci, model};
use super::conditions::assert_solves;

/// The potential of a charge at `source`, and its slope along the normal.
fn charge(source: Point, point: &SurfacePoint) -> [f64; 2] {
    let offset = point.position - source;
    [offset.norm().recip(), -point.normal.dot(&offset) / offset.norm().powi(3)]
}

#[test]
fn smooth_data_on_a_smooth_body_take_one_space() {
    let (source, probe) = (Point::new(0.1, -0.5, 0.2), Point::new(0.0, 2.0, 2.0));
    let problem = Problem::new(&model("sphere"), Laplace).tolerance(1e-7);
    let field = problem.neumann(|point| charge(source, point)[1], &Probes::at([probe])).unwrap();
    assert_solves(&field, &[(probe - source).norm().recip()], &[], 1e-7);
    assert_eq!(field.report().history.len(), 1);
}

#[test]
fn a_narrow_peak_takes_few_spaces() {
    let (source, probe) = (Point::new(0.36, 0.48, 0.8) * 0.999, Point::new(0.36, 0.48, 0.8) * 1.002);
    let problem = Problem::new(&model("sphere"), Laplace).tolerance(1e-4);
    let field = problem.neumann(|point| charge(source, point)[1], &Probes::at([probe])).unwrap();
    assert_solves(&field, &[(probe - source).norm().recip()], &[], 1e-4);
    let history = &field.report().history;
    let (first, last) = (&history[0], &history[history.len() - 1]);
    assert!(history.len() <= 4 && first.error_estimate > last.error_estimate, "{history:?}");
    assert_eq!(last.unknowns, field.report().unknowns);
}

#[test]
fn a_step_has_poissons_integral_on_both_sides() {
    let (axis, rim, tolerance) = (Vector::new(0.36, 0.48, 0.8), 0.8, 2e-5);
    let cap = |point: &SurfacePoint| f64::from(point.position.coords.dot(&axis) > rim);
    let exact = |r: f64| {
        let [nearest, to_rim] = [(r - 1.0).abs(), (1.0 + r * r - 2.0 * r * rim).sqrt()];
        (r * r - 1.0).abs() / (2.0 * r) * (nearest.recip() - to_rim.recip())
    };
    let at = |r: f64| Probes::at([Point::from(axis * r)]);
    let problem = || Problem::new(&model("sphere"), Laplace).tolerance(tolerance);
    let outside = problem().dirichlet(cap, &at(1.5).with_fluxes()).unwrap();
    assert_solves(&outside, &[exact(1.5)], &[-2.0 * PI * (1.0 - rim)], tolerance);
    assert_solves(&problem().interior().dirichlet(cap, &at(0.5)).unwrap(), &[exact(0.5)], &[], tolerance);
    // A point within the body keeps to the single layer, which has a value there.
    assert_solves(&problem().dirichlet(cap, &at(0.1)).unwrap(), &[exact(0.1)], &[], tolerance);
}

#[test]
fn many_points_beside_a_speck_with_robins_condition_are_all_right() {
    let (centre, radius, tolerance) = (Point::new(2.0, 0.0, 0.0), 1e-3, 1e-4);
    let (source, a) = (centre + Vector::new(0.3, 0.4, 0.6) * radius, -1.0 / radius);
    let datum = |point: &SurfacePoint| charge(source, point)[1] + a * charge(source, point)[0];
    // Too many to have dual solutions.
    let points =
        Vec::from_iter(fibonacci(150, 1.002 * radius).into_iter().map(|point| centre + point.coords));
    let problem = Problem::new(&model("sphere sphere:radius=1e-3,at=2,0,0"), Laplace).tolerance(tolerance);
    let field = problem.solve(&[Condition::robin(|_| a, datum)], &Probes::at(points.clone())).unwrap();
    let exact = Vec::from_iter(points.iter().map(|point| (point - source).norm().recip()));
    assert_solves(&field, &exact, &[], tolerance);
}

#[test]
fn a_cavity_with_an_obstacle_takes_few_steps_under_neumanns_condition_and_robins() {
    let (model, probe) = (model("sphere sphere:radius=1e-3,at=0.5,0,0"), Point::new(0.0, 0.2, 0.4));
    let problem = Problem::new(&model, Laplace).interior().tolerance(1e-5);
    let problem = problem.method(Method::default().storage(Storage::Compressed));
    let a = |point: &SurfacePoint| if point.body == 0 { 20.0 } else { -2e4 };
    let robin = Condition::robin(a, |point| point.normal.z + a(point) * point.position.z);
    for conditions in [[Condition::neumann(|point| point.normal.z)], [robin]] {
        // The point on the wall gets the direct formulation, and the other the single layer.
        for probe in [probe, Point::new(0.0, 0.6, 0.8)] {
            let field = problem.solve(&conditions, &Probes::at([probe])).unwrap();
            assert_solves(&field, &[probe.z], &[], 1e-5);
            assert!(field.report().history.iter().all(|space| space.iterations < 35), "{:?}", field.report());
        }
    }
}

#[test]
fn a_smooth_field_around_a_large_obstacle_with_edges_takes_few_unknowns() {
    let (model, probe) = (model("cube cube:size=0.3,at=0.3,0.3,0.3"), Point::new(0.2, 0.2, 0.2));
    let a = |point: &SurfacePoint| if point.body == 0 { 1.0 } else { -1.0 };
    let robin = Condition::robin(a, |point| point.normal.x + a(point) * point.position.x);
    let field = Problem::new(&model, Laplace)
        .interior()
        .tolerance(1e-6)
        .solve(&[robin], &Probes::at([probe]))
        .unwrap();
    assert_solves(&field, &[probe.x], &[], 1e-6);
    assert!(field.report().unknowns < 2000, "{:?}", field.report());
}

#[test]
fn a_gradient_beside_a_speck_in_a_cavity_keeps_its_digits() {
    let (model, probe) = (model("sphere sphere:radius=1e-5,at=0.5,0,0"), Point::new(0.5, 6.006e-6, 8.008e-6));
    let a = |point: &SurfacePoint| if point.body == 0 { 1.0 } else { 0.0 };
    let robin = Condition::robin(a, |point| point.normal.x + a(point) * point.position.x);
    let problem = Problem::new(&model, Laplace).interior().tolerance(1e-6);
    let field = problem.solve(&[robin], &Probes::at([probe]).with_gradient()).unwrap();
    assert_solves(&field, &[probe.x], &[], 1e-6);
    assert!((field.gradients()[0] - Vector::x()).norm() < 1e-6, "{}", field.gradients()[0]);
}

#[test]
fn a_speck_beside_a_body_that_can_resonate_has_a_density_like_its_data() {
    let (model, wavenumber) = (model("sphere sphere:radius=1e-5,at=2,0,0"), 3.0);
    let wave = |position: &Point| {
        let distance = (position - Point::new(2.0, 0.0, 0.0)).norm();
        Complex64::cis(wavenumber * distance) * (1e-5 / distance)
    };
    let probe = Point::new(2.0, 0.0, 2e-5);
    let problem = Problem::new(&model, Helmholtz::new(wavenumber).unwrap()).tolerance(1e-7);
    let field = problem.dirichlet(|point| wave(&point.position), &Probes::at([probe])).unwrap();
    assert_solves(&field, &[wave(&probe)], &[], 1e-7);
    let largest = field.density().coefficients().iter().map(|value| value.norm()).fold(0.0, f64::max);
    assert!(largest < 100.0, "{largest:e}");
}

#[test]
fn a_condition_that_points_to_one_spot_is_still_searched_for_others() {
    let (cube, turn) = (model("cube"), Rotation3::new(Vector::z() * 0.4));
    let spots = [(Point::new(0.3, 0.6, 0.0), 1e-4), (Point::new(0.71, 0.23, 0.0), 0.01)];
    let squares = Condition::neumann(|point| {
        spots
            .iter()
            .map(|&(centre, half)| {
                f64::from((turn * (point.position - centre)).amax() < half) / (4.0 * half * half)
            })
            .sum()
    });
    let (centre, half) = spots[0];
    let squares = squares.with_detail(|positions, _| {
        positions.distance(&centre) < 2.0 * half && positions.diameter() > 2.0 * half
    });
    let problem = Problem::new(&cube, Laplace).space(TrialSpace::uniform(&cube, 1).unwrap()).tolerance(1e-7);
    let flux = problem.solve(&[squares], &Probes::default().with_fluxes()).unwrap().fluxes()[0].unwrap();
    assert!((flux - 2.0).abs() < 2e-7, "{flux}");
}

/// Neumann data on the unit sphere that change their sign along a tilted equator, and have the mean `offset`.
fn opposed_halves(offset: f64) -> Condition<'static, f64> {
    Condition::neumann(move |point| {
        point.position.coords.dot(&Vector::new(0.36, 0.48, 0.8)).signum() + offset
    })
}

#[test]
fn the_flux_of_data_that_cancel_is_within_its_estimate() {
    // So fast a decay leaves the potential, and with it the scale of the flux, far below the data.
    let problem = Problem::new(&model("sphere"), Yukawa::new(1e6).unwrap()).tolerance(1e-2);
    for offset in [0.0, 1e-7, 1e-4] {
        let field = problem.solve(&[opposed_halves(offset)], &Probes::default().with_fluxes()).unwrap();
        let (report, error) = (field.report(), field.fluxes()[0].unwrap() - 4.0 * PI * offset);
        assert!(report.converged && report.flux_scale < 1e-5 + 13.0 * offset, "{report:?}");
        assert!(error.abs() <= report.error_estimate.unwrap() * report.flux_scale, "{offset}: {error}");
    }
}

#[test]
fn in_a_foil_the_scale_of_the_potential_is_watched_without_a_point() {
    // The first space gives hundreds of times the potential, which is the datum times half the thickness.
    let through = Condition::neumann(|point| ((point.position.x - 0.346).abs() - 0.273716) * point.normal.z);
    let problem = Problem::new(&model("cube:size=1,1,0.001"), Laplace).interior().tolerance(1e-2);
    let field = problem.max_unknowns(400).solve(&[through], &Probes::default().with_fluxes()).unwrap();
    let report = field.report();
    assert!(!report.converged || report.potential_scale < 2.0 * 0.38 * 0.0005, "{report:?}");
}

#[test]
fn data_that_vanish_on_turned_faces_are_not_taken_for_detail() {
    let cube = model("cube:rotate=1,2,3,40");
    let axis = Rotation3::new(Vector::new(1.0, 2.0, 3.0).normalize() * 40f64.to_radians()) * Vector::x();
    let problem = Problem::new(&cube, Laplace).interior().tolerance(1e-3);
    let point = cube.bounding_box().centre() + 0.2 * axis;
    let probes = Probes::at([point]).with_fluxes();
    let field = problem.dirichlet(|point| axis.dot(&point.position.coords), &probes).unwrap();
    assert_solves(&field, &[0.7], &[0.0], 1e-3);
    let field = problem.neumann(|point| axis.dot(&point.normal), &probes).unwrap();
    assert_solves(&field, &[0.2], &[0.0], 1e-3);
}

#[test]
fn a_flux_that_rounding_hides_is_not_called_converged() {
    let problem = Problem::new(&model("sphere"), Yukawa::new(1e8).unwrap()).tolerance(1e-8);
    let data = [Condition::neumann(|point| point.position.z)];
    let field = problem.solve(&data, &Probes::default().with_fluxes()).unwrap();
    let report = field.report();
    assert!(!report.converged && report.warnings.concat().contains("the Neumann data cancel"), "{report:?}");
}

#[test]
fn sampling_finds_a_square_that_is_a_hundredth_wide_with_all_its_corners() {
    let (cube, half) = (model("cube"), 0.00505 * 3f64.sqrt());
    let problem = Problem::new(&cube, Laplace).space(TrialSpace::uniform(&cube, 1).unwrap()).tolerance(1e-7);
    for trial in 1..=8 {
        let (centre, turn) = (
            Point::new(0.117, 0.093, 0.0) * f64::from(trial),
            Rotation3::new(Vector::z() * f64::from(trial)),
        );
        let square = |point: &SurfacePoint| f64::from((turn * (point.position - centre)).amax() < half);
        let field = problem.neumann(square, &Probes::default().with_fluxes()).unwrap();
        let error = field.fluxes()[0].unwrap() / (4.0 * half * half) - 1.0;
        assert!(error.abs() < 1e-7, "{error:e} at {centre}");
    }
}

#[test]
fn a_point_at_which_a_screened_field_underflows_has_none() {
    let points = [2.0, 71.5, 72.5, 73.5].map(|x| Point::new(x, 0.0, 0.0));
    let problem = Problem::new(&model("sphere"), Yukawa::new(10.0).unwrap()).tolerance(1e-3);
    let problem = problem.method(Method::default().storage(Storage::Compressed));
    let field = problem.neumann(|_| -11.0, &Probes::at(points)).unwrap();
    assert_solves(&field, &[0.5 * (-10f64).exp(), 0.0, 0.0, 0.0], &[], 1e-3);
}

#[test]
fn data_in_single_precision_are_no_detail_at_a_loose_tolerance() {
    let (sphere, point) = (model("sphere"), Point::new(0.0, 0.0, 2.0));
    let rounded = |at: &igabem::space::SurfacePoint| f64::from((1.0 + 1e-5 * at.position.z) as f32);
    let field =
        Problem::new(&sphere, Laplace).tolerance(1e-4).dirichlet(rounded, &Probes::at([point])).unwrap();
    assert!(field.report().converged && (field.potentials()[0] - 0.5).abs() < 1e-4, "{:?}", field.report());
}

#[test]
fn a_datum_that_loses_half_its_digits_on_a_rim_has_no_detail_there() {
    // The potential of a charged unit disk. It is 1 on the disk, and falls as a root beyond the rim.
    let potential = |point: &Point| {
        let to_rim = |side: f64| (point.x.hypot(point.y) + side).hypot(point.z);
        (2.0 / (to_rim(1.0) + to_rim(-1.0))).min(1.0).asin() * 2.0 / PI
    };
    let (centre, point) = (Vector::new(2.3, -1.7, 0.0), Point::new(0.3, 0.2, 0.5));
    let datum = |at: &SurfacePoint| potential(&(at.position - centre));
    let disk = model("disk:at=2.3,-1.7,0");
    let field = Problem::new(&disk, Laplace).tolerance(1e-8).dirichlet(datum, &Probes::at([point + centre]));
    assert_solves(&field.unwrap(), &[potential(&point)], &[], 1e-8);
}
