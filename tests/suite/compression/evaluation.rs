//! Potentials and gradients at many points, against a closed form.

use igabem::Point;
use igabem::collocation::Collocation;
use igabem::kernel::Laplace;

use super::{model, splines};

/// Points on a spiral around the unit sphere, from 0.03 to 30 away from it.
fn spiral(count: usize) -> Vec<Point> {
    let point = |k: usize| {
        let (z, angle) = (1.0 - (2 * k + 1) as f64 / count as f64, 2.4 * k as f64);
        let radius = 1.0 + 0.03 * 1000f64.powf((0.7548777 * k as f64).fract());
        Point::new((1.0 - z * z).sqrt() * angle.cos(), (1.0 - z * z).sqrt() * angle.sin(), z) * radius
    };
    (0..count).map(point).collect()
}

#[test]
fn many_points_see_the_field_of_a_dipole() {
    let sphere = model("sphere");
    let collocation = Collocation::new(&sphere, Laplace).space(splines(&sphere, 6, 2)).tolerance(1e-7);
    let solution = collocation.solve(|point| point.position.z).unwrap();
    let points = spiral(5000);
    let exact = |point: &Point| point.z / point.coords.norm().powi(3);
    for (point, potential) in points.iter().zip(solution.potentials(&points).unwrap()) {
        assert!((potential - exact(point)).abs() < 3e-7, "{potential} at {point}");
    }
    let points = spiral(1500);
    for (point, gradient) in points.iter().zip(solution.gradients(&points).unwrap()) {
        let radius = point.coords.norm();
        let expected =
            igabem::Vector::z() / radius.powi(3) - point.coords * (3.0 * exact(point) / radius.powi(2));
        assert!((gradient - expected).norm() < 1e-5, "{gradient} at {point}");
    }
}

#[test]
fn many_points_in_one_place_or_on_one_line() {
    let sphere = model("sphere");
    let collocation = Collocation::new(&sphere, Laplace).space(splines(&sphere, 6, 1)).tolerance(1e-7);
    let solution = collocation.solve(|_| 1.0).unwrap();
    for step in [0.0, 0.01] {
        let points: Vec<_> = (0..4500).map(|k| Point::new(2.0 + step * k as f64, 0.0, 0.0)).collect();
        for (point, potential) in points.iter().zip(solution.potentials(&points).unwrap()) {
            assert!((potential * point.x - 1.0).abs() < 3e-7, "{potential} at {point}");
        }
    }
}
