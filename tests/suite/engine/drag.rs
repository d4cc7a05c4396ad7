//! Matrix kernels, and the resistance of rigid bodies.

use std::f64::consts::PI;

use igabem::boundary::{Boundary, Geometry};
use igabem::collocation::{Method, Storage};
use igabem::cubature::QiCubature;
use igabem::kernel::{self, Derivative, Kelvin, Laplace, MatrixKernel, Pair, Pairs, Stokes, Values};
use igabem::nalgebra::{DMatrix, Matrix3, Rotation3};
use igabem::problem::{Probes, Problem};
use igabem::space::{Galerkin, TrialSpace};
use igabem::{Point, Vector};

use super::cases::{ellipsoid_shape, fibonacci, model};

fn fluid(boundary: &Boundary, tolerance: f64) -> Problem<f64> {
    Problem::of_vectors(boundary, Stokes::new(1.0).unwrap()).tolerance(tolerance)
}

fn matrix(problem: &Problem<f64>) -> DMatrix<f64> {
    let resistance = problem.resistance().unwrap();
    assert!(resistance.report().converged, "{:?}", resistance.report());
    assert!(resistance.matrix().clone().cholesky().is_some());
    resistance.matrix().clone()
}

/// Asserts that each entry is within `tolerance`, as that is meant.
#[track_caller]
fn assert_agree(found: &DMatrix<f64>, exact: &DMatrix<f64>, tolerance: f64) {
    let errors =
        (found - exact).map_with_location(|i, j, error| error / (exact[(i, i)] * exact[(j, j)]).sqrt());
    assert!(errors.amax() < tolerance, "{:e} in {found}", errors.amax());
}

fn diagonal(entries: [f64; 6]) -> DMatrix<f64> {
    DMatrix::from_diagonal(&entries.to_vec().into())
}

/// A kernel with each of its matrices changed.
struct Spoiled(fn(&Pair, Matrix3<f64>) -> Matrix3<f64>);

impl MatrixKernel for Spoiled {
    fn value(&self, pair: &Pair) -> Matrix3<f64> {
        self.0(pair, Kelvin::new(1.0, 0.3).unwrap().value(pair))
    }

    fn stress(&self, gradient: &Matrix3<f64>) -> Option<Matrix3<f64>> {
        Kelvin::new(1.0, 0.3).unwrap().stress(gradient)
    }
}

/// The Stokeslet on slices, times a factor that its formula lacks.
struct Batched(f64);

impl MatrixKernel for Batched {
    fn value(&self, pair: &Pair) -> Matrix3<f64> {
        Stokes::new(1.0).unwrap().value(pair)
    }

    fn values(&self, _: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        values.fill_matrices_from_slices(pairs, |slices, entries| {
            for k in 0..slices.offset[0].len() {
                let offset = Vector::from_fn(|axis, _| slices.offset[axis][k]);
                let matrix = self.value(&Pair::new(offset.into(), Point::origin())) * self.0;
                entries.iter_mut().zip(&matrix.transpose()).for_each(|(entry, &value)| entry[k] = value);
            }
        });
    }
}

#[test]
fn the_check_passes_our_kernels_and_names_what_is_wrong_with_others() {
    kernel::check_matrix(&Stokes::new(3.0).unwrap()).unwrap();
    kernel::check_matrix(&Batched(1.0)).unwrap();
    kernel::check_matrix(&Spoiled(|_, matrix| matrix)).unwrap();
    for poisson in [-0.5, 0.0, 0.3, 0.499] {
        kernel::check_matrix(&Kelvin::new(7.0, poisson).unwrap()).unwrap();
    }
    let faulty: [(&dyn MatrixKernel, _); 5] = [
        (&Spoiled(|_, matrix| matrix * 2.0), "unit force"),
        (&Spoiled(|_, matrix| -matrix), "positive definite"),
        (&Spoiled(|pair, matrix| matrix / pair.distance()), "grows"),
        (&Spoiled(|_, matrix| matrix.upper_triangle()), "reciprocal"),
        (&Batched(1.001), "`values`"),
    ];
    for (kernel, words) in faulty {
        let message = kernel::check_matrix(kernel).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_sphere_and_a_disk_have_their_closed_forms() {
    let [drag, torque] = [6.0 * PI * 2.0, 8.0 * PI * 8.0];
    let sphere = matrix(&fluid(&model("sphere:radius=2,at=5,-3,1"), 1e-6));
    assert_agree(&sphere, &diagonal([drag, drag, drag, torque, torque, torque]), 1e-6);
    let edgewise = 32.0 / 3.0;
    let disk = diagonal([edgewise, edgewise, 16.0, edgewise, edgewise, edgewise]);
    assert_agree(&matrix(&fluid(&model("disk"), 1e-6)), &disk, 1e-6);
}

#[test]
fn a_speck_in_pitch_has_stokess_drag() {
    let speck = Problem::of_vectors(&model("sphere:radius=1e-7"), Stokes::new(1e8).unwrap()).tolerance(1e-4);
    assert!((matrix(&speck)[(0, 0)] / (60.0 * PI) - 1.0).abs() < 1e-4);
}

#[test]
fn an_ellipsoid_has_oberbecks_drag_and_edwardess_torque() {
    let ellipsoid = Boundary::new(ellipsoid_shape([1.5, 1.0, 2.0])).unwrap();
    let exact = [27.911635591, 30.173980883, 26.361936283, 94.569987255, 102.577492473, 69.813634489];
    assert_agree(&matrix(&fluid(&ellipsoid, 1e-6)), &diagonal(exact), 1e-6);
}

#[test]
fn a_torus_agrees_with_rings_of_stokeslets_also_compressed() {
    // From rings within the torus, fitted to its motions to 1e-12.
    let [along, axial, tilting, spinning] = [55.177989005, 66.694005392, 833.840221264, 1053.591345543];
    let problem = fluid(&model("torus"), 1e-6).method(Method::default().storage(Storage::Compressed));
    assert_agree(&matrix(&problem), &diagonal([along, along, axial, tilting, tilting, spinning]), 1e-6);
}

#[test]
fn two_spheres_have_the_series_of_stimson_jeffery_and_brenner() {
    let found = matrix(&fluid(&model("sphere sphere:at=0,0,3"), 1e-6));
    let [together, approaching] = [13.162730859, 38.427734715];
    assert!((found[(2, 2)] / (0.5 * (approaching + together)) - 1.0).abs() < 1e-6);
    assert!((found[(2, 8)] - 0.5 * (together - approaching)).abs() < 1e-6 * found[(2, 2)]);
}

#[test]
fn a_cube_resists_alike_however_it_is_turned_and_scaled() {
    let plain = matrix(&fluid(&model("cube"), 1e-5));
    let [drag, torque] = [plain[(0, 0)] * 1e-3, plain[(3, 3)] * 1e-9];
    let turned = matrix(&fluid(&model("cube:scale=1e-3,rotate=1,2,3,40"), 1e-4));
    assert_agree(&turned, &diagonal([drag, drag, drag, torque, torque, torque]), 1.1e-4);
    // Reference values, computed apart from this crate.
    let [drag, torque] = [12.716493, 8.05696];
    assert_agree(&plain, &diagonal([drag, drag, drag, torque, torque, torque]), 1e-5);
}

#[test]
fn a_screw_turns_as_it_moves_and_its_mirror_image_the_other_way() {
    let coupling = |hand: f64| {
        // Four blades about the z axis, which one rigid motion moves together.
        let blade = |quarter: i32| {
            let tilted = igabem::boundary::shapes::disk(0.5)?.rotated(Vector::x(), hand * 0.6)?;
            tilted.translated(Vector::x() * 1.5)?.rotated(Vector::z(), 0.5 * PI * f64::from(quarter))
        };
        let blades =
            Boundary::new((0..4).map(|quarter| blade(quarter).unwrap()).collect::<Geometry>()).unwrap();
        let resistance = fluid(&blades, 1e-3).resistance().unwrap();
        let motion = |velocity: Vector, spin: Vector| {
            let of_blade = |centre: &Point| [velocity + spin.cross(&centre.coords), spin];
            DMatrix::from_iterator(
                24,
                1,
                resistance.centres().iter().flat_map(of_blade).flat_map(<[f64; 3]>::from),
            )
        };
        (motion(Vector::z(), Vector::zeros()).transpose()
            * resistance.matrix()
            * motion(Vector::zeros(), Vector::z()))[0]
    };
    let (right, left) = (coupling(1.0), coupling(-1.0));
    // Far apart, each blade would give −1.5·(8 − 16/3)·sin 0.6·cos 0.6.
    assert!((-9.0..-3.0).contains(&right) && (right + left).abs() < 0.01, "{right} and {left}");
}

#[test]
fn the_flow_around_a_sphere_is_stokess_at_any_distance() {
    let (velocity, spin) = (Vector::new(0.3, -1.0, 0.5), Vector::new(1.0, 0.2, 0.0));
    let points =
        Vec::from_iter([0.5, 1.0, 1.001, 1.5, 20.0].into_iter().flat_map(|radius| fibonacci(8, radius)));
    let motion = Vec::from_iter(velocity.iter().chain(&spin).copied());
    let found = fluid(&model("sphere"), 1e-4).resistance_with(&motion, &points).unwrap();
    assert!(found.report().converged);
    for (point, found) in points.iter().zip(found.velocities()) {
        let (r, e) = (point.coords.norm().max(1.0), point.coords.normalize());
        let moving = (velocity + e * e.dot(&velocity)) * (0.75 / r)
            + (velocity - e * 3.0 * e.dot(&velocity)) * (0.25 / r.powi(3));
        assert!((found - moving - spin.cross(&point.coords) / r.powi(3)).amax() < 1e-4, "at {point}");
    }
}

#[test]
fn a_sphere_in_a_spherical_vessel_has_its_wall_factors() {
    let (found, ratio) = (matrix(&fluid(&model("sphere sphere:radius=2"), 1e-5)), 0.5f64);
    let wall = (1.0 - ratio.powi(5))
        / (1.0 - 2.25 * ratio + 2.5 * ratio.powi(3) - 2.25 * ratio.powi(5) + ratio.powi(6));
    assert!((found[(0, 0)] / (6.0 * PI * wall) - 1.0).abs() < 1e-5);
    assert!((found[(3, 3)] * (1.0 - ratio.powi(3)) / (8.0 * PI) - 1.0).abs() < 1e-5);
}

#[test]
fn a_bonded_sphere_has_its_stiffness_by_either_method() {
    let (sphere, [mu, nu]) = (model("sphere"), [8e10, 0.3]);
    let [force, torque] = [24.0 * PI * mu * (1.0 - nu) / (5.0 - 6.0 * nu), 8.0 * PI * mu];
    let problem = Problem::of_vectors(&sphere, Kelvin::new(mu, nu).unwrap()).tolerance(1e-6);
    let fixed = problem.clone().space(TrialSpace::uniform(&sphere, 3).unwrap());
    for problem in [problem, fixed.method(Method::default().testing(Galerkin))] {
        assert_agree(&matrix(&problem), &diagonal([force, force, force, torque, torque, torque]), 1e-5);
    }
}

#[test]
fn the_matrix_of_a_turned_plate_is_the_turned_matrix() {
    let turn = Rotation3::new(Vector::new(1.0, 2.0, 3.0).normalize() * 40f64.to_radians());
    let both = DMatrix::from_fn(6, 6, |i, j| if i / 3 == j / 3 { turn[(i % 3, j % 3)] } else { 0.0 });
    let [plain, turned] =
        ["plate:size=2,1", "plate:size=2,1,rotate=1,2,3,40"].map(|shape| matrix(&fluid(&model(shape), 1e-4)));
    assert_agree(&turned, &(&both * plain * both.transpose()), 2e-4);
}

#[test]
fn results_of_the_wrong_kind_are_refused() {
    let sphere = model("sphere");
    let problem = fluid(&sphere, 1e-3);
    for (error, words) in [
        (problem.capacitance().unwrap_err(), "matrix kernel"),
        (problem.dirichlet(|_| 1.0, &Probes::default()).unwrap_err(), "matrix kernel"),
        (problem.deformation(&[], &Probes::default()).unwrap_err(), "`stress`"),
        (problem.resistance_with(&[1.0; 3], &[]).unwrap_err(), "6 finite numbers"),
        (problem.clone().interior().resistance().unwrap_err(), "outside"),
        (
            problem
                .clone()
                .method(Method::default().cubature(QiCubature::default()))
                .resistance()
                .unwrap_err(),
            "components",
        ),
        (Problem::new(&sphere, Laplace).resistance().unwrap_err(), "of_vectors"),
    ] {
        assert!(error.to_string().contains(words), "{error}");
    }
}
