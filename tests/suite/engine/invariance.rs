//! Results that must not depend on placement, size, parametrisation or threads.

use approx::assert_relative_eq;
use igabem::Point;
use igabem::boundary::Boundary;
use igabem::kernel::Laplace;
use igabem::problem::{Probes, Problem};
use igabem::spline::KnotVector;
use igabem::surface::Nurbs;

use super::cases::model;

fn capacitance(boundary: &Boundary) -> f64 {
    Problem::new(boundary, Laplace).capacitance().unwrap().matrix()[(0, 0)]
}

#[test]
fn a_moved_turned_or_scaled_model_keeps_its_capacitance() {
    for shape in ["cube", "torus", "disk"] {
        let plain = capacitance(&model(shape));
        for (change, scale) in
            [("at=1e6,1e6,-1e6", 1.0), ("rotate=1,2,3,40", 1.0), ("scale=1e6", 1e6), ("scale=1e-6", 1e-6)]
        {
            assert_relative_eq!(
                capacitance(&model(&format!("{shape}:{change}"))) / scale,
                plain,
                max_relative = 1e-8
            );
        }
    }
}

#[test]
fn the_parameter_domain_does_not_matter() {
    let twisted = |length: f64| {
        let basis = || KnotVector::clamped(1, &[-length, 2.0 * length], 1).unwrap();
        let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.3], [0.0, 2.0, 0.4], [1.2, 1.5, 0.0]].map(Point::from);
        capacitance(
            &Boundary::new(
                Nurbs::new([basis(), basis()], corners.to_vec(), vec![1.0, 2.0, 1.0, 1.0]).unwrap(),
            )
            .unwrap(),
        )
    };
    for length in [1e6, 1e-6] {
        assert_relative_eq!(twisted(length), twisted(1.0), max_relative = 1e-9);
    }
}

#[test]
fn the_number_of_threads_does_not_matter() {
    let potential = |threads: usize| {
        let problem = Problem::new(&model("cube"), Laplace).tolerance(1e-5);
        let solve =
            || problem.dirichlet(|point| point.position.x.exp(), &Probes::at([Point::new(1.5, 0.2, 0.1)]));
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(solve)
            .unwrap()
            .potentials()[0]
    };
    assert_relative_eq!(potential(1), potential(3), max_relative = 1e-12);
}
