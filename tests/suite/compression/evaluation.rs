//! Potentials and gradients at many points, against a closed form.

use igabem::collocation::{Collocation, Storage};
use igabem::faer::Mat;
use igabem::kernel::Laplace;
use igabem::operator::{Layer, Targets};
use igabem::{Point, Vector};

use super::{model, splines, stored};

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
        let expected = Vector::z() / radius.powi(3) - point.coords * (3.0 * exact(point) / radius.powi(2));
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

#[test]
fn skeletons_give_what_charges_do() {
    // So many points and elements go through skeletons, unless the storage is dense.
    let (sphere, points) = (model("sphere"), spiral(7000));
    let space = splines(&sphere, 2, 4);
    let axes = Vec::from_iter((0..3 * points.len()).map(|k| Vector::ith(k % 3, 1.0)));
    let threefold =
        Targets::at(&sphere, &Vec::from_iter(points.iter().flat_map(|&point| [point; 3]))).unwrap();
    let x = Mat::from_fn(space.dimension(), 2, |i, j| (0.01 * (i + i * i * j) as f64).cos());
    for operator in [
        Layer::single(Laplace, &space).at(&Targets::at(&sphere, &points).unwrap()),
        Layer::adjoint_double(Laplace, &space).at(&threefold.with_normals(&axes).unwrap()),
    ] {
        let [found, exact] = [Storage::Auto, Storage::Dense]
            .map(|storage| operator.apply(x.as_ref(), 1e-4, &stored(storage)).unwrap());
        let error = (found - &exact).norm_max() / exact.norm_max();
        assert!(0.0 < error && error < 1e-4, "{error:e}");
    }
}
