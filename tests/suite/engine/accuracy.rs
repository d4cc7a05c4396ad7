//! Results against known answers, and the honesty of the estimate.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use igabem::collocation::Method;
use igabem::cubature::QiCubature;
use igabem::kernel::{Helmholtz, Laplace};
use igabem::problem::{Conductor, Probes, Problem, Wall};
use igabem::space::TrialSpace;
use igabem::{Complex64, Point, Vector};

use super::cases::{self, Case, Run, model};

/// Runs `case`, and asserts that it converges and is right to say so.
pub fn honest(case: &Case, tolerance: f64) -> Run {
    let run = (case.run)(tolerance).unwrap();
    assert!(run.report.converged, "{}: {:?}", case.name, run.report);
    assert!(run.error <= tolerance + case.known_to, "{}: error {:e} at {tolerance:e}", case.name, run.error);
    run
}

fn named(name: &str, tolerance: f64) -> Run {
    honest(cases::all().iter().find(|case| case.name == name).unwrap(), tolerance)
}

#[test]
fn every_known_problem_meets_a_loose_tolerance() {
    cases::all().iter().for_each(|case| drop(honest(case, 1e-3)));
}

#[test]
fn smooth_conductors_reach_eight_digits() {
    for name in ["disk", "torus", "two spheres", "concentric spheres", "sphere 1 above a plane"] {
        named(name, 1e-8);
    }
}

#[test]
fn a_small_change_or_a_small_last_coefficient_does_not_end_the_refinement() {
    for name in ["cylinder", "long cylinder", "lens 1:30", "spheres 0.01 apart", "sphere, source 0.01 deep"] {
        named(name, 1e-4);
        named(name, 1e-5);
    }
    named("lens 1:30", 1e-7);
}

#[test]
fn edges_cost_few_unknowns() {
    assert!(named("cube", 1e-6).report.unknowns <= 600);
    let plate = model("plate");
    let found =
        Problem::new(&plate, Laplace).space(TrialSpace::uniform(&plate, 8).unwrap()).capacitance().unwrap();
    assert_eq!(found.report().unknowns, 81);
    assert_relative_eq!(found.matrix()[(0, 0)], 0.366788004, max_relative = 2e-6);
}

#[test]
fn example_3_beats_the_paper_with_fewer_unknowns() {
    assert!(named("torus, Example 3", 1e-8).report.unknowns < 1961);
}

#[test]
fn points_a_hair_from_the_surface() {
    named("torus, near points", 1e-6);
    named("torus, near gradients", 1e-4);
}

#[test]
fn resonances_do_no_harm() {
    named("soft sphere, k = π", 1e-7);
    named("hard sphere, k = π", 1e-6);
    honest(&cases::scattering("hard sphere, threefold resonance", 4.493_409_457_909_064, Wall::Hard), 1e-6);
    let published = Complex64::new(-0.84812454021969, 0.36441888344933);
    assert!(
        (cases::sphere_series(PI, Wall::Soft, &Point::new(0.0, 0.0, 2.0), false) - published).norm() < 1e-13
    );
}

#[test]
fn the_papers_rule_passes_a_resonance_with_absorbers_and_says_that_it_has_no_error_bound() {
    let (sphere, at) = (model("sphere"), Point::new(0.0, 0.0, 2.0));
    let problem = Problem::new(&sphere, Helmholtz::new(PI).unwrap())
        .method(Method::default().cubature(QiCubature::default()));
    let space = TrialSpace::uniform(&sphere, 2).unwrap().refined(3).unwrap();
    let field = problem.space(space).scatter(Vector::z(), Wall::Soft, &Probes::at([at])).unwrap();
    assert!((field.potentials()[0] - cases::sphere_series(PI, Wall::Soft, &at, false)).norm() < 1e-2);
    assert!(field.report().warnings.iter().any(|warning| warning.contains("chosen cubature")));
    // Where a wave turns by a radian across a support, K_F says little of the kernel, and the report shows that.
    assert!(field.report().gauss_share.is_some_and(|share| share > 0.5 && share < 1.0));
}

#[test]
fn a_dipole_from_neumann_data_on_and_off_the_surface() {
    let at = [Point::new(2.0, 0.5, 0.0), Point::new(0.6, 0.0, 0.8)];
    let problem = Problem::new(&model("sphere"), Laplace).tolerance(1e-8);
    let field = problem.neumann(|point| point.normal.x, &Probes::at(at)).unwrap();
    for (x, found) in at.iter().zip(field.potentials()) {
        assert_relative_eq!(*found, -0.5 * x.x / x.coords.norm().powi(3), epsilon = 0.5e-8);
    }
}

#[test]
fn the_potential_inside_and_on_a_conductor_is_its_own() {
    let probes = Probes::at([Point::new(0.2, 0.3, 0.4), Point::new(1.0, 1.0, 0.5), Point::origin()]);
    let field = Problem::new(&model("cube"), Laplace).tolerance(1e-5).dirichlet(|_| 2.0, &probes).unwrap();
    field.potentials().iter().for_each(|found| assert_relative_eq!(*found, 2.0, max_relative = 1e-5));
}

#[test]
fn a_floating_shell_takes_the_potential_of_the_charge_inside() {
    let probes = Probes::at([Point::new(0.0, 4.0, 0.0)]).with_gradient();
    let found = Problem::new(&model("sphere sphere:radius=2"), Laplace)
        .tolerance(1e-7)
        .capacitance_with(&probes)
        .unwrap();
    let state = found.state(&[Conductor::Voltage(3.0), Conductor::Charge(0.0)]).unwrap();
    assert_relative_eq!(state.potentials[1], 1.5, epsilon = 1e-6);
    assert_relative_eq!(state.charges[0], 3.0, epsilon = 1e-6);
    assert_relative_eq!(state.energy, 4.5, epsilon = 1e-6);
    assert_relative_eq!(state.field.gradients()[0], Vector::new(0.0, -3.0 / 16.0, 0.0), epsilon = 1e-6);
}

#[test]
fn a_small_floating_body_takes_the_potential_of_its_place() {
    let (problem, conductors) = (
        Problem::new(&model("sphere sphere:radius=1e-5,at=1.1,0,0"), Laplace),
        [Conductor::Voltage(1.0), Conductor::Charge(0.0)],
    );
    let state = problem
        .tolerance(1e-6)
        .capacitance_for(&conductors, &Probes::default())
        .unwrap()
        .state(&conductors)
        .unwrap();
    assert!(state.field.report().converged);
    assert_relative_eq!(state.potentials[1], 1.0 / 1.1, epsilon = 1e-6);
}

#[test]
fn a_hard_body_scatters_the_longest_waves_as_rayleigh_says() {
    for k in [1e-5, 1e-12] {
        let back = Probes::default().with_far_field([-Vector::z()]);
        let field = Problem::new(&model("sphere"), Helmholtz::new(k).unwrap())
            .scatter(Vector::z(), Wall::Hard, &back)
            .unwrap();
        assert!(
            field.report().converged
                && (field.far_field()[0] / (k * k) + 5.0 / 6.0).norm() < 1e-4 * 5.0 / 6.0
        );
    }
}

#[test]
fn several_screens_give_a_matrix_that_is_symmetric_to_its_accuracy() {
    let screens = model("plate disk:radius=0.7,rotate=1,0,0,40,at=0.3,0.2,1 saddle:at=0,0,-2");
    let found = Problem::new(&screens, Laplace).tolerance(1e-5).capacitance().unwrap();
    assert!(found.report().converged && found.asymmetry() < 2e-5, "{}", found.asymmetry());
}

#[test]
fn a_long_strip_matches_slender_body_theory() {
    // A strip of width w acts as a wire of radius w/4, whose capacitance has a series in 1/ln(length/radius).
    let found = Problem::new(&model("plate:size=1000,1"), Laplace).tolerance(1e-5).capacitance().unwrap();
    let (log, rest) = (4000f64.ln(), 1.0 - 2f64.ln());
    let wire = 500.0 / log * (1.0 + rest / log + (1.0 + rest * rest - PI * PI / 12.0) / (log * log));
    assert!(found.report().converged);
    assert_relative_eq!(found.matrix()[(0, 0)], wire, max_relative = 3e-3);
}

#[test]
fn a_wave_on_a_body_beside_a_screen_is_reciprocal() {
    let problem = Problem::new(&model("sphere disk:at=0,0,2"), Helmholtz::new(3.0).unwrap()).tolerance(1e-4);
    let (a, b) = (Vector::new(0.0, 0.6, 0.8), Vector::x());
    let far = |from: Vector, to: Vector| {
        problem.scatter(from, Wall::Soft, &Probes::default().with_far_field([to])).unwrap().far_field()[0]
    };
    let (there, back) = (far(a, b), far(-b, -a));
    assert!((there - back).norm() < 2e-4 * there.norm(), "{there} and {back}");
}
