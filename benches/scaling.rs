//! Time, memory and iterations of large problems, each on one thread and in a process of its own.
//!
//! `cargo bench --bench scaling` runs every case, and `cargo bench --bench scaling -- torus 25000` one.

mod common;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use igabem::boundary::{Boundary, Geometry, shapes};
use igabem::collocation::{Collocation, Method, Storage};
use igabem::kernel::{Helmholtz, Laplace};
use igabem::problem::{Probes, Problem, Report, Wall};
use igabem::space::TrialSpace;
use igabem::{Complex64, Point, Vector};

use common::cases::{fibonacci, sphere_series};
use common::{even_space, number, point_source};

type Outcome = Result<String, Box<dyn Error>>;

/// The bytes that a million unknowns are to fit in.
const LAPTOP: u64 = 8_000_000_000;

/// A benchmark, and the values of its one argument in a full run.
struct Case {
    name: &'static str,
    run: fn(f64) -> Outcome,
    arguments: &'static [f64],
}

const CASES: [Case; 7] = [
    Case {
        name: "torus",
        run: |unknowns| torus(unknowns, 1e-7, Method::default()),
        arguments: &[25e3, 250e3],
    },
    Case {
        name: "laptop",
        run: |unknowns| torus(unknowns, 1e-6, Method::default().max_memory(LAPTOP)),
        arguments: &[1.01e6],
    },
    Case { name: "spheres", run: spheres, arguments: &[5.0] },
    Case { name: "scatter", run: scatter, arguments: &[30.0] },
    Case { name: "points", run: points, arguments: &[1e5, 1e6] },
    Case { name: "dense-waves", run: |k| waves(k, Storage::Dense), arguments: &[5.0, 15.0, 30.0] },
    Case { name: "compressed-waves", run: |k| waves(k, Storage::Compressed), arguments: &[5.0, 15.0, 30.0] },
];

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let cases: Vec<_> =
        CASES.iter().filter(|case| words.first().is_none_or(|name| name == case.name)).collect();
    if let ([case], [_, argument]) = (&cases[..], &words[..]) {
        rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
        println!("{} {argument}: {}", case.name, (case.run)(argument.parse()?)?);
        return Ok(());
    } else if cases.is_empty() {
        return Err(format!("the cases are {:?}", CASES.map(|case| case.name)).into());
    }
    for case in cases {
        for argument in case.arguments {
            if !Command::new(std::env::current_exe()?)
                .args([case.name, &argument.to_string()])
                .status()?
                .success()
            {
                return Err(format!("{} {argument} failed", case.name).into());
            }
        }
    }
    Ok(())
}

/// The CPU time of this thread where Linux tells it, and else the time on the wall.
struct Clock {
    wall: Instant,
    cpu: Option<f64>,
}

impl Clock {
    fn start() -> Self {
        Self { wall: Instant::now(), cpu: number("/proc/thread-self/schedstat", "") }
    }

    /// Seconds since the start and the process's peak memory, also for each of `count` things.
    fn costs(&self, count: usize) -> String {
        let cpu = self.cpu.zip(Self::start().cpu).map(|(start, end)| 1e-9 * (end - start));
        let seconds = cpu.unwrap_or_else(|| self.wall.elapsed().as_secs_f64());
        let bytes = common::peak_memory();
        let each = [1e6 * seconds, 1e-3 * bytes].map(|total| total / count as f64);
        format!("{seconds:.2} s ({:.1} µs each), {:.0} MB ({:.2} kB each)", each[0], 1e-6 * bytes, each[1])
    }

    fn summary(&self, report: &Report) -> String {
        let Report { unknowns, iterations, converged, .. } = *report;
        format!(
            "{unknowns} unknowns, {}, {iterations} iterations, converged {converged}",
            self.costs(unknowns)
        )
    }
}

/// Example 3 at degree 2.
fn torus(unknowns: f64, tolerance: f64, method: Method<f64>) -> Outcome {
    let clock = Clock::start();
    let (torus, points) = (common::torus()?, fibonacci(64, 10.0));
    let problem = Problem::new(&torus, Laplace)
        .space(even_space(&torus, unknowns)?)
        .tolerance(tolerance)
        .method(method);
    let field = problem.dirichlet(|point| point_source(&point.position), &Probes::at(points.clone()))?;
    let error = common::error(&points, field.potentials());
    Ok(format!("{}, error {error:.1e}", clock.summary(field.report())))
}

/// The capacitance matrix of a cubic array of unit spheres, three radii from centre to centre, to 1e-4.
/// It is compared with a fixed space of higher degree at a tighter tolerance.
fn spheres(side: f64) -> Outcome {
    let (clock, side) = (Clock::start(), side as usize);
    let place =
        |k: usize| Vector::new((k % side) as f64, (k / side % side) as f64, (k / side / side) as f64) * 3.0;
    let spheres = (0..side.pow(3)).map(|k| shapes::sphere(1.0)?.translated(place(k)));
    let array = Boundary::new(spheres.collect::<igabem::Result<Geometry>>()?)?;
    let found = Problem::new(&array, Laplace).tolerance(1e-4).capacitance()?;
    let summary = clock.summary(found.report());
    let reference =
        Problem::new(&array, Laplace).space(TrialSpace::uniform(&array, 6)?).tolerance(1e-6).capacitance()?;
    let difference = (found.matrix() - reference.matrix()).amax() / reference.matrix().amax();
    Ok(format!("{summary}, {difference:.1e} from degree 6"))
}

/// Solves for the sound-soft unit sphere, with the largest error at 64 points of radius 2.
fn scattered(
    wavenumber: f64,
    pose: impl Fn(&Boundary, Problem<Complex64>) -> igabem::Result<Problem<Complex64>>,
) -> Outcome {
    let clock = Clock::start();
    let sphere = Boundary::new(shapes::sphere(1.0)?)?;
    let points = fibonacci(64, 2.0);
    let problem = pose(&sphere, Problem::new(&sphere, Helmholtz::new(wavenumber)?).tolerance(1e-4))?;
    let field = problem.scatter(Vector::z(), Wall::Soft, &Probes::at(points.clone()))?;
    let errors = points
        .iter()
        .zip(field.potentials())
        .map(|(point, u)| (u - sphere_series(wavenumber, Wall::Soft, point, false)).norm());
    Ok(format!("{}, error {:.1e}", clock.summary(field.report()), errors.fold(0.0, f64::max)))
}

/// To 1e-4, with every choice left to the library.
fn scatter(wavenumber: f64) -> Outcome {
    scattered(wavenumber, |_, problem| Ok(problem))
}

/// On one fixed space of 7776 unknowns, to see where compression stops paying.
fn waves(wavenumber: f64, storage: Storage) -> Outcome {
    scattered(wavenumber, |sphere, problem| {
        Ok(problem
            .space(TrialSpace::uniform(sphere, 4)?.refined(5)?)
            .method(Method::default().storage(storage)))
    })
}

/// Example 3 with 5000 unknowns, evaluated on shells from radius 4.05 to 12, which almost touch the torus.
fn points(count: f64) -> Outcome {
    let torus = common::torus()?;
    let collocation = Collocation::new(&torus, Laplace).space(even_space(&torus, 5000.0)?).tolerance(1e-6);
    let solution = collocation.solve(|point| point_source(&point.position))?;
    let radius = |k: usize| 4.05 + 7.95 * (k as f64 * 2f64.sqrt()).fract();
    let points: Vec<Point> =
        fibonacci(count as usize, 1.0).iter().enumerate().map(|(k, point)| point * radius(k)).collect();
    let clock = Clock::start();
    let potentials = solution.potentials(&points)?;
    let error = common::error(&points, &potentials);
    Ok(format!("{}, error {error:.1e}", clock.costs(points.len())))
}
