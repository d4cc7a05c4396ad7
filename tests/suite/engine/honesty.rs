//! No random problem converges wrongly. The `honesty` benchmark solves many more.

use std::time::{Duration, Instant};

use igabem::Error;

use super::random::RandomProblem;

/// Cheap seeds: waves on five bodies, Yukawa inside, floating spheres, a charged patch, nested spheres, and dozens
/// of gradients beside a small body with Robin's condition.
const QUICK: [u64; 6] = [4, 121, 127, 130, 143, 5017];
/// The sample is the first seeds, whatever they hold.
const SAMPLE: u64 = 20;
/// A hard problem is given up after this time, which is no wrong answer.
const PATIENCE: Duration = Duration::from_secs(30);

/// Solves the problem of `seed`, and says whether it converged.
fn converges_rightly(seed: u64, time: Option<Duration>) -> bool {
    let problem = RandomProblem::new(seed);
    let start = Instant::now();
    match problem.solve(move || time.is_some_and(|time| start.elapsed() > time)) {
        Ok(run) => {
            let (error, tolerance) = (run.error, problem.tolerance);
            assert!(
                !problem.is_wrong(&run),
                "seed {seed}, {problem}: the error {error:e} is above {tolerance:e}"
            );
            run.report.converged
        }
        Err(Error::Stopped) => false,
        Err(error) => panic!("seed {seed}, {problem}: {error}"),
    }
}

#[test]
fn a_few_random_problems_converge_rightly() {
    for seed in QUICK {
        assert!(converges_rightly(seed, None), "seed {seed}");
    }
}

#[test]
#[ignore = "takes ten seconds"]
fn the_flux_of_a_small_body_through_a_large_face_is_not_lost_in_a_long_wave() {
    assert!(converges_rightly(4_000_033, None));
}

#[test]
#[ignore = "takes five seconds"]
fn a_small_square_of_flux_converges_though_its_condition_only_points_to_it() {
    assert!(converges_rightly(7_001_106, None));
}

#[test]
#[ignore = "takes minutes"]
fn no_problem_of_a_sample_converges_wrongly() {
    let converged = (0..SAMPLE).filter(|&seed| converges_rightly(seed, Some(PATIENCE))).count();
    // How many end in time depends on the machine. This only shows that answers were judged.
    assert!(converged as u64 >= SAMPLE / 4, "{converged} of {SAMPLE} converged");
}
