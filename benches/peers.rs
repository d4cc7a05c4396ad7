//! igabem beside NGSolve, in turn and on one thread, in CPU seconds. It needs Linux and Python 3.
//!
//! `cargo bench --bench peers -- [PART OF A NAME]` installs NGSolve under `target` and runs both. NGSolve's
//! boundary elements are charged for assembly and solution only, its finite elements for the mesh too, and igabem for its
//! whole process. The real parts are left out unless the folder `../shared/parts` has them.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use igabem::boundary::Boundary;
use igabem::kernel::Laplace;
use igabem::problem::{Probes, Problem};
use igabem::space::TrialSpace;
use igabem::spline::KnotVector;
use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The true matrices of the real parts, from runs to 2e-5 and 5e-5.
const SOT: f64 = 2.648896;
const INDUCTOR: [f64; 2] = [2.20731, -1.375524];

/// How igabem is run.
#[derive(Clone, Copy)]
enum Ours {
    /// The binary, with these options.
    Command(&'static str),
    /// This program again, on a space of the torus chosen by hand as the peer's mesh is, with this tolerance.
    Space(fn(&Boundary) -> igabem::Result<TrialSpace>, f64),
}

struct Case {
    name: &'static str,
    /// The script and its arguments.
    peer: &'static str,
    /// The arguments of `igabem capacitance` and the first row of the true matrix, unless the problem is Example 3.
    capacitance: Option<(&'static str, &'static [f64])>,
    rounds: usize,
    ours: &'static [(&'static str, Ours)],
}

const CASES: [Case; 6] = [
    Case {
        name: "Example 3 to 1e-6",
        peer: "ngsolve_peer.py torus 6 3 3 0 --curve 4",
        capacitance: None,
        rounds: 5,
        ours: &[
            ("fixed space", Ours::Space(|torus| crowded(torus, [4, 3], true), 1e-4)),
            ("--tol", Ours::Command("--tol 1e-6")),
        ],
    },
    Case {
        name: "Example 3 to 1e-8",
        peer: "ngsolve_peer.py torus 16 5 3 0 --curve 4",
        capacitance: None,
        rounds: 3,
        ours: &[
            ("fixed space", Ours::Space(|torus| crowded(torus, [7, 4], false), 1e-6)),
            ("--tol", Ours::Command("--tol 1e-8")),
        ],
    },
    Case {
        name: "Cube to 1e-6",
        peer: "ngsolve_peer.py cube 1 6 5 14",
        capacitance: Some(("cube", &[0.66067815])),
        rounds: 2,
        ours: &[
            ("fixed space", Ours::Command("--degree 6 --tol 1e-6")),
            ("--tol", Ours::Command("--tol 1e-6")),
        ],
    },
    Case {
        name: "SOT-223 to 1e-3",
        peer: "ngsolve_part.py ../shared/parts/sot_223.step 3 1",
        capacitance: Some(("../shared/parts/sot_223.step", &[SOT])),
        rounds: 1,
        ours: &[("--tol", Ours::Command("--tol 1e-3"))],
    },
    Case {
        name: "Inductor to 1e-3",
        peer: "ngsolve_part.py ../shared/parts/l_cenker_ckst353220.step 3 2 --dielectric 12",
        capacitance: Some(("../shared/parts/l_cenker_ckst353220.step --dielectric 1=12", &INDUCTOR)),
        rounds: 1,
        ours: &[("--tol", Ours::Command("--tol 1e-3"))],
    },
    Case {
        name: "Example 3, large",
        peer: "ngsolve_peer.py torus 92 30 2 0 --tol 1e-6",
        capacitance: None,
        rounds: 1,
        ours: &[
            ("smooth", Ours::Space(|torus| common::even_space(torus, 25e3), 1e-7)),
            ("broken", Ours::Space(|torus| common::broken_space(torus, 2, [44, 16]), 1e-7)),
        ],
    },
];

/// Polynomials with a narrow span on each side of the source, discontinuous unless `joined` around the tube.
fn crowded(torus: &Boundary, degrees: [usize; 2], joined: bool) -> igabem::Result<TrialSpace> {
    let u = KnotVector::clamped(degrees[0], &[-3.0, -2.5, -1.5, 0.0, 1.5, 2.5, 3.0], degrees[0] + 1)?;
    TrialSpace::from_knots(
        torus,
        [[
            u,
            KnotVector::clamped(degrees[1], &[-1.0, -0.5, 0.0, 0.5, 1.0], degrees[1] + usize::from(!joined))?,
        ]],
    )
}

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    if let [index] = &words[..]
        && let Some((case, run)) = index.strip_prefix("space=").and_then(|both| both.split_once(','))
        && let Ours::Space(space, tolerance) = CASES[case.parse::<usize>()?].ours[run.parse::<usize>()?].1
    {
        return solve(space, tolerance);
    }
    let python = install()?;
    println!("{:18} {:12} {:>8} {:>8} {:>9} {:>6}", "problem", "run", "unknowns", "error", "CPU s", "ratio");
    for (index, case) in
        CASES.iter().enumerate().filter(|(_, case)| words.iter().all(|word| case.name.contains(word)))
    {
        if case.peer.split(' ').any(|word| word.ends_with(".step") && !Path::new(word).exists()) {
            println!("{:18} is left out, since its file is missing", case.name);
            continue;
        }
        let mut commands = (0..case.ours.len()).map(|run| command(index, run)).collect::<Result<Vec<_>>>()?;
        let mut peer = Command::new(&python);
        peer.args(format!("benches/{}", case.peer).split(' '));
        let mut best = vec![(f64::INFINITY, Value::Null); 1 + commands.len()];
        for _ in 0..case.rounds {
            let report = output(&mut peer)?;
            let runs = [Ok((report["cpu"].as_f64().ok_or("the peer gave no time")?, report))];
            for (best, run) in best.iter_mut().zip(runs.into_iter().chain(commands.iter_mut().map(timed))) {
                let run = run?;
                if run.0 < best.0 {
                    *best = run;
                }
            }
        }
        for (name, (seconds, report)) in
            ["NGSolve"].into_iter().chain(case.ours.iter().map(|run| run.0)).zip(&best)
        {
            let (unknowns, ratio) = (report["unknowns"].to_string(), best[0].0 / seconds);
            println!(
                "{:18} {name:12} {unknowns:>8} {:8.1e} {seconds:9.4} {ratio:6.1}",
                case.name,
                error(case, report)
            );
        }
    }
    Ok(())
}

fn solve(space: fn(&Boundary) -> igabem::Result<TrialSpace>, tolerance: f64) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let (torus, probes) = (common::torus()?, Probes::at(common::cases::fibonacci(64, 10.0)));
    let problem = Problem::new(&torus, Laplace).space(space(&torus)?).tolerance(tolerance);
    let field = problem.dirichlet(|point| common::point_source(&point.position), &probes)?;
    println!("{}", json!({ "unknowns": field.report().unknowns, "potentials": field.potentials() }));
    Ok(())
}

/// The Python of a virtual environment that has NGSolve.
fn install() -> Result<PathBuf> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ngsolve");
    let python = folder.join("bin/python");
    let created =
        python.exists() || Command::new("python3").args(["-m", "venv"]).arg(&folder).status()?.success();
    if !created
        || !Command::new(&python).args(["-m", "pip", "install", "--quiet", "ngsolve"]).status()?.success()
    {
        return Err("NGSolve could not be installed".into());
    }
    Ok(python)
}

/// That of one `run` of the case with this `index`.
fn command(index: usize, run: usize) -> Result<Command> {
    let Ours::Command(options) = CASES[index].ours[run].1 else {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg(format!("space={index},{run}"));
        return Ok(command);
    };
    let mut command = Command::new(env!("CARGO_BIN_EXE_igabem"));
    if let Some((arguments, _)) = CASES[index].capacitance {
        command.arg("capacitance").args(arguments.split(' '));
    } else {
        command.args(["solve", "torus", "--dirichlet", "1/sqrt((x+3)^2+y^2+z^2)"]);
        command.args(
            common::cases::fibonacci(64, 10.0).iter().map(|at| format!("--at={},{},{}", at.x, at.y, at.z)),
        );
    }
    command.args(["--json", "--threads", "1"]).args(options.split(' '));
    Ok(command)
}

fn output(command: &mut Command) -> Result<Value> {
    let output = command.env("OMP_NUM_THREADS", "1").output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// The mean CPU seconds of `command` over a second's worth of runs, as the system counts in hundredths.
fn timed(command: &mut Command) -> Result<(f64, Value)> {
    let children = || -> Result<f64> {
        let status = std::fs::read_to_string("/proc/self/stat")?;
        let ticks = status.rsplit(')').next().unwrap_or_default().split_whitespace().skip(13).take(2);
        Ok(ticks.map(str::parse::<f64>).sum::<std::result::Result<f64, _>>()? / 100.0)
    };
    let (before, start, mut runs) = (children()?, Instant::now(), 0.0);
    loop {
        let report = output(command)?;
        runs += 1.0;
        if start.elapsed().as_secs() >= 1 {
            return Ok(((children()? - before) / runs, report));
        }
    }
}

/// The true error of a run.
fn error(case: &Case, report: &Value) -> f64 {
    let potentials: Vec<_> =
        report["potentials"].as_array().into_iter().flatten().filter_map(Value::as_f64).collect();
    let of_matrix = |exact: &[f64]| {
        let found = |column: usize| report["capacitance"][0][column].as_f64().unwrap_or(f64::NAN);
        let errors = exact.iter().enumerate().map(|(column, entry)| (found(column) - entry).abs() / exact[0]);
        errors.max_by(f64::total_cmp).unwrap_or(f64::NAN)
    };
    let of_torus = || common::error(&common::cases::fibonacci(64, 10.0), &potentials);
    report["error"].as_f64().unwrap_or_else(|| case.capacitance.map_or_else(of_torus, |own| of_matrix(own.1)))
}
