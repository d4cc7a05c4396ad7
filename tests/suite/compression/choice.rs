//! The choice of operator and solver, and the memory limit.

use igabem::collocation::{Collocation, Storage};
use igabem::kernel::{Helmholtz, Laplace};
use igabem::problem::{Probes, Problem, Wall};
use igabem::solver::Lu;
use igabem::space::CollocationPoints;
use igabem::{Error, Point, Vector};

use super::{model, splines, stored, tiles};

#[test]
fn small_systems_are_factorised_and_larger_ones_iterated() {
    let sphere = model("sphere");
    for (space, iterates) in [(splines(&sphere, 4, 1), false), (tiles(&sphere, 4, 0.3), true)] {
        let collocation = Collocation::new(&sphere, Laplace).space(space).tolerance(1e-5);
        let solution = collocation.solve(|_| 1.0).unwrap();
        assert_eq!(solution.iterations() > 0, iterates);
        assert!((solution.potential(&Point::new(0.0, 4.0, 0.0)).unwrap() - 0.25).abs() < 1e-5);
    }
}

#[test]
fn a_limit_turns_to_compression_and_then_to_a_refusal() {
    let sphere = model("sphere");
    let collocation = Collocation::new(&sphere, Laplace).space(tiles(&sphere, 4, 0.3)).tolerance(1e-3);
    let within = |storage, bytes| collocation.clone().method(stored(storage).max_memory(bytes)).assemble();
    // The matrix alone has 2400² entries, or 46 MB.
    assert!(within(Storage::Auto, 45_000_000).unwrap().operator().dense().is_none());
    let Err(Error::Memory { needed, advice, .. }) = within(Storage::Dense, 45_000_000) else {
        panic!("accepted")
    };
    assert!(
        (46_000_000..70_000_000).contains(&needed) && advice.contains("compressed"),
        "{needed}: {advice}"
    );
    assert!(matches!(within(Storage::Auto, 5_000_000), Err(Error::Memory { allowed: 5_000_000, .. })));
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_larger_than_the_machine_is_refused() {
    let plate = model("plate");
    let collocation = Collocation::new(&plate, Laplace).space(splines(&plate, 2, 12));
    let Err(Error::Memory { needed, .. }) = collocation.method(stored(Storage::Dense)).assemble() else {
        panic!("accepted")
    };
    assert!(needed > 8 * 4098u64.pow(4));
}

#[test]
fn compression_stores_no_matrix_and_needs_an_iteration() {
    let plate = model("plate");
    let collocation = Collocation::new(&plate, Laplace).space(splines(&plate, 2, 2));
    let compressed = stored(Storage::Compressed);
    assert!(collocation.clone().method(compressed.clone()).assemble().unwrap().operator().dense().is_none());
    for method in [compressed.clone().solver(Lu), compressed.points(CollocationPoints::Gauss)] {
        assert!(matches!(collocation.clone().method(method).assemble(), Err(Error::Unsupported { .. })));
    }
}

#[test]
fn a_sound_hard_resonance_keeps_its_remedy_when_compressed() {
    let sphere = model("sphere");
    let problem = Problem::new(&sphere, Helmholtz::new(std::f64::consts::PI).unwrap());
    let [dense, compressed] = [Storage::Dense, Storage::Compressed].map(|storage| {
        let problem = problem.clone().space(splines(&sphere, 4, 2)).tolerance(1e-6).method(stored(storage));
        problem
            .scatter(Vector::z(), Wall::Hard, &Probes::at([Point::new(0.0, 1.0, 2.0)]))
            .unwrap()
            .potentials()[0]
    });
    assert!((dense - compressed).norm() < 1e-5, "{dense} and {compressed}");
}
