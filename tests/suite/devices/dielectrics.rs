//! Dielectrics that touch nothing.

use std::f64::consts::PI;

use igabem::boundary::{Boundary, Selection, Unit};
use igabem::collocation::{Method, Storage};
use igabem::device::Materials;
use igabem::kernel::{Helmholtz, Laplace};
use igabem::problem::{Capacitance, Conductor, Probes, Problem, State};
use igabem::{Complex64, Point, Vector, io};

use super::{assert_within, device, materials, matrix, model, polarization};

#[test]
fn a_coated_sphere_keeps_its_digits_at_any_contrast() {
    for permittivity in [1.0, 1.0001, 4.0, 1e5] {
        let coated = device("sphere sphere:radius=2", &[(1, permittivity)]).unwrap();
        assert_within(matrix(&coated, 1e-6)[(0, 0)], 1.0 / (0.5 / permittivity + 0.5), 1e-6);
    }
}

#[test]
fn nested_layers_in_a_medium_add_in_series_dense_and_compressed() {
    let layers = materials(&[(1, 1e3), (2, 2.0)]).medium(5.0);
    let onion = Boundary::with_materials(model("sphere sphere:radius=2 sphere:radius=4"), &layers).unwrap();
    for storage in [Storage::Dense, Storage::Compressed] {
        let problem =
            Problem::new(&onion, Laplace).tolerance(1e-5).method(Method::default().storage(storage));
        assert_within(problem.capacitance().unwrap().matrix()[(0, 0)], 1.0 / (0.5e-3 + 0.125 + 0.05), 1e-5);
    }
}

#[test]
fn a_solution_is_kept_if_only_its_estimate_stalls() {
    let balls = (0..13).map(|k| format!("sphere:radius=0.3,at={},{},0 ", k % 4, k / 4)).collect::<String>();
    let potted = device(&(balls + "sphere:radius=4,at=1.5,1.5,0"), &[(13, 1e9)]).unwrap();
    let method = Method::default().storage(Storage::Compressed);
    let found = Problem::new(&potted, Laplace).tolerance(1e-2).method(method).capacitance().unwrap();
    // Together they are a conducting sphere.
    assert_within(found.matrix().sum(), 4.0, 1e-2);
    // Whether the dual solutions stall depends on the processor's rounding.
    let report = found.report();
    let is_unknown = report.warnings.iter().any(|warning| warning.contains("the error is not known"));
    assert!(report.converged != is_unknown && report.error_estimate.is_none() == is_unknown, "{report:?}");
}

#[test]
fn a_lossy_coat_gives_a_complex_capacitance() {
    let permittivity = Complex64::new(4.0, -1.0);
    let lossy = Materials::default().dielectric(Selection::bodies([1]), permittivity);
    let coated = Boundary::with_materials(model("sphere sphere:radius=2"), &lossy).unwrap();
    let found = Problem::new(&coated, Helmholtz::new(0.0).unwrap()).tolerance(1e-6).capacitance().unwrap();
    assert!((found.matrix()[(0, 0)] * (0.5 / permittivity + 0.5) - 1.0).norm() < 1e-6);
    assert!(Problem::new(&coated, Laplace).capacitance().is_err());
}

#[test]
fn a_sphere_beside_a_dielectric_one_agrees_with_the_multipole_series() {
    let pair = device("sphere sphere:radius=1.5,at=1,2,2", &[(1, 10.0)]).unwrap();
    assert_within(matrix(&pair, 1e-6)[(0, 0)], 1.045_859_250_002, 1e-6);
}

#[test]
fn a_floating_shell_and_probes_in_every_medium_follow_gauss() {
    let shells = device("sphere sphere:radius=2 sphere:radius=4", &[(1, 4.0)]).unwrap();
    let given = [Conductor::Charge(1.0), Conductor::Charge(0.0)];
    let probes = Probes::at([1.5, 3.0, 5.0].map(|z| Point::new(0.0, 0.0, z))).with_gradient();
    // The released spellings of both types name no scalar.
    let found: Capacitance =
        Problem::new(&shells, Laplace).tolerance(1e-5).capacitance_for(&given, &probes).unwrap();
    let state: State = found.state(&given).unwrap();
    assert_within(state.potentials[0], 0.5 + 0.5 / 4.0, 1e-5);
    assert_within(state.potentials[1], 0.25, 3e-5);
    let expected = [(0.5 + (1.0 / 1.5 - 0.5) / 4.0, 0.25 / 2.25), (1.0 / 3.0, 1.0 / 9.0), (0.2, 0.04)];
    for (index, (potential, field)) in expected.into_iter().enumerate() {
        assert_within(state.field.potentials()[index], potential, 1e-4);
        assert_within(-state.field.gradients()[index].z, field, 1e-4);
    }
}

#[test]
fn the_field_in_a_gap_counts_the_errors_of_the_floating_voltages_beside_it() {
    let balls =
        device("sphere:radius=3 sphere:radius=0.3,at=0.305,0,0 sphere:radius=0.3,at=-0.305,0,0", &[(0, 1e3)]);
    let problem = Problem::new(&balls.unwrap(), Laplace).tolerance(1e-2).applied_field(Vector::x());
    // More points than are all watched. That in the gap is not among the first.
    let points = [2.0, 1.0, 0.0, -1.0, -2.0, 4.0, 5.0, 6.0].map(|x| Point::new(x, 0.0, 0.0));
    let conductors = [Conductor::Charge(0.0); 2];
    let found = problem.capacitance_for(&conductors, &Probes::at(points).with_gradient()).unwrap();
    let field = found.state(&conductors).unwrap().field;
    assert!(field.report().converged);
    // From a run to 3e-4.
    assert!((field.gradients()[2].x + 0.099).abs() < 1e-2, "{}", field.gradients()[2]);
}

#[test]
fn many_probes_around_a_coated_sphere_fall_off_with_its_charge() {
    let coated = device("sphere sphere:radius=2", &[(1, 4.0)]).unwrap();
    let points = Vec::from_iter((3..13).map(|x| Point::new(f64::from(x), 0.0, 0.0)));
    let found = Problem::new(&coated, Laplace).capacitance_with(&Probes::at(points.clone())).unwrap();
    let field = found.state(&[Conductor::Voltage(1.0)]).unwrap().field;
    for (point, potential) in points.iter().zip(field.potentials()) {
        assert!((potential - 1.6 / point.x).abs() < 1e-4, "{potential} at {point}");
    }
}

#[test]
fn a_sphere_in_a_field_has_a_uniform_field_inside() {
    for permittivity in [3.0, 1e5] {
        let ball = device("sphere:at=0,0,5", &[(0, permittivity)]).unwrap();
        let probes = Probes::at([Point::new(0.1, 0.2, 5.5), Point::new(0.0, 0.0, 7.0)]);
        let problem = Problem::new(&ball, Laplace).tolerance(1e-6).applied_field(2.0 * Vector::z());
        let state = problem.capacitance_for(&[], &probes).unwrap().state(&[]).unwrap();
        let dipole = 2.0 * (permittivity - 1.0) / (permittivity + 2.0);
        assert_within(state.dipole.unwrap().z, dipole, 1e-6);
        assert_within(state.field.potentials()[0], -10.0 - 3.0 / (permittivity + 2.0), 1e-6);
        assert_within(state.field.potentials()[1], -14.0 + dipole / 4.0, 1e-6);
    }
}

#[test]
fn a_dipole_far_from_the_origin_counts_the_errors_of_its_charges() {
    let pair = device("sphere:rotate=1,2,3,40,at=1e4,0,2 sphere:at=1e4,0,-2", &[]).unwrap();
    let problem = Problem::new(&pair, Laplace).tolerance(1e-4).applied_field(1e-9 * Vector::z());
    let voltages = [Conductor::Voltage(1.0), Conductor::Voltage(-1.0)];
    let state = problem.capacitance_for(&voltages, &Probes::default()).unwrap().state(&voltages).unwrap();
    // By symmetry the charges cancel, and the moment is along the axis.
    let dipole = state.dipole.unwrap();
    assert!(state.field.report().converged && dipole.xy().norm() < 1e-4 * dipole.z, "{dipole}");
}

#[test]
fn a_cube_has_its_polarizability() {
    assert_within(polarization(&device("cube", &[(0, 10.0)]).unwrap(), 1e-4), 2.511_232_65, 1e-4);
}

#[test]
fn bodies_are_wired_together_and_left_out() {
    let wired = Materials::default().skip(Selection::bodies([1])).connect(Selection::bodies([0, 2]));
    let pair = Boundary::with_materials(model("sphere cube sphere:at=3,0,0"), &wired).unwrap();
    assert_eq!(pair.conductors(), [[0, 2]]);
    assert_within(pair.area(), 8.0 * PI, 1e-10);
    assert_within(matrix(&pair, 1e-6)[(0, 0)], 2.0 * (1.146_287_441_941_13 - 0.389_083_066_895_123), 1e-6);
}

#[test]
fn materials_that_make_no_sense_are_refused() {
    let second = || Selection::bodies([1]);
    let cases = [
        (materials(&[(2, 4.0)]), "a screen"),
        (materials(&[(3, 4.0)]), "4"),
        (materials(&[(1, 4.0), (1, 5.0)]), "two permittivities"),
        (materials(&[(1, -2.0)]), "positive real part"),
        (materials(&[(1, f64::NAN)]), "positive real part"),
        (materials(&[(1, 4.0)]).skip(second()), "both skipped"),
        (materials(&[(1, 4.0)]).connect(Selection::bodies([0, 1])), "cannot be connected"),
        (materials(&[]).connect(second()), "no effect"),
        (materials(&[]).skip(Selection::bodies([0, 1, 2])), "all its bodies"),
    ];
    for (materials, words) in cases {
        let error =
            Boundary::with_materials(model("sphere cube:at=3,0,0 plate:at=6,0,0"), &materials).unwrap_err();
        assert!(error.to_string().contains(words), "`{error}` lacks `{words}`");
    }
}

#[test]
fn a_netlist_has_the_mutual_and_ground_capacitors() {
    let pair =
        Boundary::new(model("sphere sphere:at=3,0,0").with_unit("m".parse::<Unit>().unwrap())).unwrap();
    let found = Problem::new(&pair, Laplace).tolerance(1e-6).capacitance().unwrap();
    let mut netlist = Vec::new();
    io::write_spice(&mut netlist, "2 balls\n.end", &pair, &found).unwrap();
    let netlist = String::from_utf8(netlist).unwrap();
    let lines: Vec<_> = netlist.lines().filter(|line| !line.starts_with('*')).collect();
    assert_eq!([lines[0], lines[4]], [".subckt model_2_balls__end b1 b2", ".ends model_2_balls__end"]);
    let expected =
        [("Cb1_0 b1 0", 0.757_204_375), ("Cb1_b2 b1 b2", 0.389_083_067), ("Cb2_0 b2 0", 0.757_204_375)];
    for (line, (nodes, metres)) in lines[1..4].iter().zip(expected) {
        assert_within(
            line.strip_prefix(nodes).unwrap().trim().parse().unwrap(),
            metres * 1.112_650_06e-10,
            1e-5,
        );
    }
}
