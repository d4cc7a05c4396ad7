//! Potentials and gradients a hair from the surface, where a double layer all but cancels and magnifies rounding.

use std::f64::consts::FRAC_2_PI;

use igabem::formulation::Condition;
use igabem::kernel::{Helmholtz, Laplace};
use igabem::problem::{Field, Probes, Problem};
use igabem::{Complex64, Point, Vector};

use super::cases::model;
use super::conditions::assert_solves;

/// Directions from the centre of the sphere: to the corner of three of its faces, and to a point between two cells.
fn seams() -> [Vector; 2] {
    [Vector::repeat(1.0).normalize(), Vector::new(0.6, 0.8, 0.0)]
}

/// The flow past the unit disk, at a `height` over (0.3, 0.2), after a point that is far from it.
fn over_disk(height: f64, tolerance: f64) -> Field<f64> {
    let probes = Probes::at([Point::new(0.0, 0.0, 2.0), Point::new(0.3, 0.2, height)]).with_gradient();
    Problem::new(&model("disk"), Laplace)
        .tolerance(tolerance)
        .neumann(|point| -point.normal.z, &probes)
        .unwrap()
}

#[test]
fn inside_a_sphere_they_keep_their_digits() {
    let problem = Problem::new(&model("sphere"), Laplace).interior().tolerance(1e-6);
    let below = |depth: f64| seams().map(|direction| Point::from(direction * (1.0 - depth)));
    let field = problem.neumann(|point| point.normal.x, &Probes::at(below(1e-11))).unwrap();
    assert_solves(&field, &below(1e-11).map(|point| point.x), &[], 1e-6);

    let field = problem.neumann(|point| point.normal.x, &Probes::at(below(1e-7)).with_gradient()).unwrap();
    assert!(field.report().converged);
    assert!(field.gradients().iter().all(|gradient| (gradient - Vector::x()).norm() < 1e-6));
}

#[test]
fn the_gradient_of_a_wave_keeps_its_digits() {
    let (radius, ik) = (1.0 + 1e-8, 4.0 * Complex64::I);
    let probes = Probes::at(seams().map(|direction| Point::from(direction * radius))).with_gradient();
    let problem = Problem::new(&model("sphere"), Helmholtz::new(4.0).unwrap()).tolerance(1e-4);
    let field = problem.dirichlet(|_| ik.exp(), &probes).unwrap();
    assert!(field.report().converged);
    let slope = (ik * radius - 1.0) * (ik * radius).exp() / (radius * radius);
    for (gradient, direction) in field.gradients().iter().zip(seams()) {
        assert!((gradient - direction.map(|part| slope * part)).norm() < 1e-4 * slope.norm(), "{gradient}");
    }
}

#[test]
fn the_gradient_beside_a_step_in_the_data_keeps_its_digits() {
    let (axis, z) = (Vector::new(0.36, 0.48, 0.8), 1.0 + 1e-7);
    let probes = Probes::at([Point::from(axis * z)]).with_gradient();
    let problem = Problem::new(&model("sphere"), Laplace).tolerance(1e-2);
    let field =
        problem.dirichlet(|point| f64::from(point.position.coords.dot(&axis) > 0.0), &probes).unwrap();
    // On the axis the potential is ½(1 + 1/z − (z² − 1)/(z√(z² + 1))), and this is its slope at z = 1.
    let slope = -0.5 * (1.0 + 2f64.sqrt());
    assert!(field.report().converged && (field.gradients()[0] - axis * slope).norm() < 1e-2 * slope.abs());
}

#[test]
fn over_a_screen_the_gradient_is_right_or_its_point_is_named() {
    // On the disk the potential is (2/π)·√(1 − x² − y²).
    let along = Vector::new(0.3, 0.2, 0.0) * -FRAC_2_PI / 0.87f64.sqrt();
    for tolerance in [1e-2, 1e-4] {
        let field = over_disk(1e-5, tolerance);
        assert!(field.report().converged);
        assert!((field.gradients()[1] - (along - Vector::z())).norm() < tolerance, "{:?}", field.gradients());
    }
    let field = over_disk(1e-8, 1e-4);
    let (report, error) = (field.report(), (field.gradients()[1] - (along - Vector::z())).norm());
    assert!(!report.converged && report.error_estimate.unwrap() > error, "{report:?}");
    assert!(report.warnings.concat().contains("point 2 is so near the surface"), "{report:?}");
}

#[test]
fn a_corner_keeps_its_value_beside_a_point_that_is_too_near() {
    let probes = Probes::at([Point::new(1.0, 1.0, 1.0), Point::new(0.5, 0.5, 1e-12)]);
    let conditions = [Condition::neumann(|point| point.normal.z)];
    let problem = Problem::new(&model("cube"), Laplace).interior().tolerance(1e-6);
    let field = problem.solve(&conditions, &probes).unwrap();
    assert!(!field.report().converged && (field.potentials()[0] - 0.5).abs() < 1e-3, "{:?}", field.report());
}
