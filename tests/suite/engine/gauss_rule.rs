//! The Gauss and Duffy rule against identities and against itself at a finer tolerance.

use igabem::boundary::Boundary;
use igabem::collocation::Collocation;
use igabem::faer::Mat;
use igabem::kernel::{DoubleLayer, Kernel, Laplace};
use igabem::solver::Lu;
use igabem::space::{Continuity, TrialSpace};

use super::cases::{ellipsoid_shape, model};

pub fn matrix(
    boundary: &Boundary,
    kernel: impl Kernel<Scalar = f64> + 'static,
    space: TrialSpace,
    tolerance: f64,
) -> Mat<f64> {
    let system =
        Collocation::new(boundary, kernel).space(space).solver(Lu).tolerance(tolerance).assemble().unwrap();
    system.operator().dense().unwrap().to_owned()
}

fn broken(boundary: &Boundary) -> TrialSpace {
    TrialSpace::with_continuity(boundary, 3, Continuity::Broken).unwrap()
}

#[test]
fn a_constant_double_layer_vanishes_outside() {
    let poles = Boundary::new(ellipsoid_shape([1.0, 2.0, 0.5])).unwrap();
    for boundary in [poles, model("torus:major=30,minor=1"), model("cube:rotate=1,2,3,40"), model("cylinder")]
    {
        let matrix = matrix(&boundary, DoubleLayer(Laplace), broken(&boundary), 1e-9);
        assert!(matrix.row_iter().all(|row| row.sum().abs() < 1e-9));
    }
}

#[test]
fn a_constant_single_layer_on_the_unit_sphere_is_one() {
    let sphere = Boundary::new(ellipsoid_shape([1.0; 3])).unwrap();
    let matrix = matrix(&sphere, Laplace, broken(&sphere).refined(1).unwrap(), 1e-12);
    assert!(matrix.row_iter().all(|row| (row.sum() - 1.0).abs() < 1e-12));
}

#[test]
fn the_error_follows_the_tolerance() {
    for boundary in ["torus", "cube", "disk", "saddle", "plate:size=1000,1"].map(model) {
        let exact = matrix(&boundary, Laplace, broken(&boundary), 1e-14);
        for tolerance in [1e-4, 1e-7, 1e-10] {
            let error = matrix(&boundary, Laplace, broken(&boundary), tolerance) - &exact;
            assert!(
                error
                    .row_iter()
                    .zip(exact.row_iter())
                    .all(|(e, row)| e.norm_max() <= tolerance * row.norm_max())
            );
        }
    }
}
