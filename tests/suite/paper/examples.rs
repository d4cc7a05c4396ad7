//! The examples, with the figures that they must show.

// Each of the paper's examples brings its own copy of the printing code, which no test calls.
#![allow(dead_code, clippy::duplicate_mod)]

#[path = "../../../examples/anisotropic_kernel.rs"]
mod anisotropic_kernel;
#[path = "../../../examples/brinkman.rs"]
mod brinkman;
#[path = "../../../examples/ellipsoid.rs"]
mod ellipsoid;
#[path = "../../../examples/green_identity.rs"]
pub mod green_identity;
#[path = "../../../examples/own_cubature.rs"]
mod own_cubature;
#[path = "../../../examples/own_quasi_interpolant.rs"]
mod own_quasi_interpolant;
#[path = "../../../examples/own_solver.rs"]
mod own_solver;
#[cfg(feature = "plot")]
#[path = "../../../examples/saddle_screen.rs"]
mod saddle_screen;
#[cfg(feature = "plot")]
#[path = "../../../examples/torus_density.rs"]
mod torus_density;
#[cfg(feature = "plot")]
#[path = "../../../examples/torus_point_source.rs"]
mod torus_point_source;

#[test]
fn a_kernel_from_outside() {
    anisotropic_kernel::main().unwrap();
}

#[test]
fn a_matrix_kernel_from_outside() {
    brinkman::main().unwrap();
}

#[test]
fn a_surface_from_outside() {
    ellipsoid::main().unwrap();
}

#[test]
fn a_formulation_from_outside() {
    green_identity::main().unwrap();
}

#[test]
fn a_cubature_from_outside() {
    own_cubature::main().unwrap();
}

#[test]
fn a_quasi_interpolant_from_outside() {
    own_quasi_interpolant::main().unwrap();
}

#[test]
fn a_solver_from_outside() {
    own_solver::main().unwrap();
}

/// The expected errors are those of an independent implementation of the paper's rule.
#[cfg(feature = "plot")]
#[test]
fn a_density_on_the_torus() {
    let expected = [
        ("discontinuous", [(240, 9.6e-2), (512, 1.6e-2), (1344, 2.2e-3)]),
        ("continuous", [(153, 1.1e-1), (377, 2.3e-2), (1113, 3.3e-3)]),
    ];
    let runs = torus_density::runs().unwrap();
    assert_eq!(runs.len(), expected.len());
    for (run, (name, levels)) in runs.iter().zip(expected) {
        assert_eq!((run.name, run.levels.len()), (name, levels.len()));
        for (level, (unknowns, error)) in run.levels.iter().zip(levels) {
            assert_eq!(level.unknowns, unknowns);
            assert!((error / 1.5..error * 1.5).contains(&level.error), "{unknowns}: {}", level.error);
            assert!((1e2..1e4).contains(&level.condition));
        }
    }
}

#[cfg(feature = "plot")]
#[test]
fn a_density_on_the_saddle() {
    let runs = saddle_screen::runs().unwrap();
    assert_eq!(runs.iter().map(|run| run.name).collect::<Vec<_>>(), ["q2", "q3", "q4"]);
    for (run, bound) in runs.iter().zip([3e-4, 3e-4, 1e-4]) {
        let errors: Vec<f64> = run.levels.iter().map(|level| level.error).collect();
        assert!(errors.is_sorted_by(|coarse, fine| *coarse > 3.0 * fine), "{}: {errors:?}", run.name);
        assert_eq!(run.levels[4].unknowns, 34 * 34);
        assert!(errors[4] < bound, "{}: {errors:?}", run.name);
    }
}

#[cfg(feature = "plot")]
#[test]
fn a_point_source_in_the_torus() {
    let runs = torus_point_source::runs().unwrap();
    let (paper, exact) = (&runs[0].levels, &runs[1].levels);
    assert_eq!(paper.iter().map(|level| level.unknowns).collect::<Vec<_>>(), [99, 221, 609, 1961]);
    for (level, bound) in paper.iter().zip([2.0 * 5.88e-4, 2.0 * 2.21e-4, 2.0 * 1.00e-5, 1e-6]) {
        assert!(level.error < bound, "{}: {}", level.unknowns, level.error);
    }
    for (level, independent) in exact.iter().zip([5.97e-4, 2.23e-4, 9.85e-6, 9.69e-8]) {
        assert!((level.error / independent - 1.0).abs() < 0.05, "{}: {}", level.unknowns, level.error);
    }
}
