//! Iteration counts under refinement.

use igabem::boundary::Boundary;
use igabem::collocation::{Collocation, Method};
use igabem::kernel::{CombinedField, Helmholtz, Kernel, Laplace, Yukawa};
use igabem::solver::Gmres;
use igabem::space::TrialSpace;
use igabem::{Complex64, Point, Scalar};

use super::{elements, model, splines};

/// The steps to six digits.
fn steps<T: Scalar>(
    boundary: &Boundary,
    kernel: impl Kernel<Scalar = T> + 'static,
    space: TrialSpace,
) -> usize {
    let size = boundary.bounding_box().diameter();
    let source = Point::new(0.3, 0.2, 0.9) * size;
    let collocation = Collocation::new(boundary, kernel).space(space).tolerance(1e-6);
    let solution = collocation.method(Method::default().solver(Gmres::default()));
    solution.solve(|point| (size / (point.position - source).norm()).into()).unwrap().iterations()
}

#[test]
fn refinement_adds_few_steps() {
    for (description, coarse) in [("torus", 1), ("plate:scale=1e-5", 3), ("cube", 1)] {
        let boundary = model(description);
        let counts =
            [coarse, coarse + 2].map(|halvings| steps(&boundary, Laplace, splines(&boundary, 2, halvings)));
        assert!(counts[1] <= counts[0] + 5 && counts[1] <= 20, "{description}: {counts:?}");
    }
}

#[test]
fn so_do_high_degrees_and_graded_edges() {
    let (sphere, plate) = (model("sphere"), model("plate"));
    let graded = [0.0, 0.02, 0.07, 0.2, 0.5, 0.8, 0.93, 0.98, 1.0];
    let counts = [
        steps(&sphere, Laplace, elements(&sphere, 12, &[0.0, 1.0])),
        steps(&sphere, Laplace, splines(&sphere, 7, 2)),
        steps(&plate, Laplace, elements(&plate, 3, &graded)),
    ];
    assert!(counts.iter().all(|&count| count <= 22), "{counts:?}");
}

#[test]
fn other_kernels_take_few_steps_too() {
    let sphere = model("sphere");
    let combined = CombinedField::new(Helmholtz::new(4.0).unwrap(), Complex64::new(0.0, -4.0));
    let counts = [
        steps(&sphere, Yukawa::new(20.0).unwrap(), splines(&sphere, 5, 2)),
        steps(&sphere, combined, splines(&sphere, 5, 1)),
    ];
    assert!(counts.iter().all(|&count| count <= 20), "{counts:?}");
}
