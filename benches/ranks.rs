//! The work, the memory and the messages of each rank, under `mpirun`.
//!
//! `cargo bench --features mpi --bench ranks` runs every case, and `… -- torus 200000 1 2 8` one on so many ranks. Each rank
//! has one thread.
//!
//! Times are CPU seconds outside the exchanges. The *path* sums the slowest rank's time between each two exchanges. It is what
//! the run would take with a core for each rank and a perfect network, so it can be measured on a machine with few cores.

mod common;

use std::error::Error;
use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use igabem::Vector;
use igabem::boundary::{Boundary, Geometry, Selection, shapes};
use igabem::collocation::Method;
use igabem::device::Materials;
use igabem::kernel::Laplace;
use igabem::problem::{Probes, Problem, Report};
use igabem::ranks::{Communicator, Mpi};

use common::cases::fibonacci;

type Outcome<R> = Result<R, Box<dyn Error>>;

const USAGE: &str = "usage: ranks [torus UNKNOWNS | board SIDE] [RANKS…]";
const CASES: [[&str; 2]; 2] = [["torus", "200000"], ["board", "14"]];
const RANKS: [&str; 5] = ["1", "2", "4", "8", "16"];

fn main() -> Outcome<()> {
    let given: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let (cases, counts) = match &Vec::from_iter(given.iter().map(String::as_str))[..] {
        ["--rank", name, argument] => return measure(name, argument.parse()?),
        [] => (CASES.to_vec(), RANKS.to_vec()),
        [name, argument] => (vec![[*name, *argument]], RANKS.to_vec()),
        [name, argument, counts @ ..] => (vec![[*name, *argument]], counts.to_vec()),
        _ => return Err(USAGE.into()),
    };
    println!(
        "case, ranks, unknowns, iterations, wall s, path s, mean s, largest MB, most MB sent, exchanges, result"
    );
    for (case, count) in cases.iter().flat_map(|case| counts.iter().map(move |count| (case, count))) {
        let mut mpirun = Command::new("mpirun");
        if !mpirun
            .args(["-n", count])
            .arg(std::env::current_exe()?)
            .arg("--rank")
            .args(case)
            .status()?
            .success()
        {
            return Err(format!("{case:?} failed on {count} ranks").into());
        }
    }
    Ok(())
}

/// A communicator that keeps accounts.
struct Metered {
    mpi: Mpi,
    accounts: Mutex<Accounts>,
}

#[derive(Default)]
struct Accounts {
    /// The CPU seconds before each exchange, and the clock at the end of the last.
    stretches: Vec<f64>,
    resumed: f64,
    bytes: usize,
}

/// Of this thread. Linux brings the figure up to date when the thread yields.
fn cpu_seconds() -> f64 {
    std::thread::yield_now();
    1e-9 * common::number("/proc/thread-self/schedstat", "").unwrap_or(f64::NAN)
}

impl Communicator for Metered {
    fn rank(&self) -> usize {
        self.mpi.rank()
    }

    fn size(&self) -> usize {
        self.mpi.size()
    }

    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        let Accounts { stretches, resumed, bytes } = &mut *self.accounts.lock().unwrap();
        stretches.push(cpu_seconds() - *resumed);
        *bytes += messages.iter().map(|message| message.len()).sum::<usize>() - messages[self.rank()].len();
        let received = self.mpi.exchange(messages);
        *resumed = cpu_seconds();
        received
    }
}

/// Runs a case as one of the ranks. The first prints its line.
fn measure(name: &str, argument: f64) -> Outcome<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let mpi = Mpi::world()?;
    let accounts = Accounts { resumed: cpu_seconds(), ..Accounts::default() }.into();
    let (world, start) = (Arc::new(Metered { mpi, accounts }), Instant::now());
    let method = Method::default().communicator(world.clone());
    let (report, result) = match name {
        "torus" => torus(argument, method)?,
        "board" => board(argument as usize, method)?,
        _ => return Err(USAGE.into()),
    };
    if !report.converged {
        return Err(report.warnings.join("; ").into());
    }
    world.exchange(&vec![&[][..]; world.size()]);
    let wall = start.elapsed().as_secs_f64();

    let Accounts { stretches, bytes, .. } = std::mem::take(&mut *world.accounts.lock().unwrap());
    let gather = |own: &[f64]| -> Vec<Vec<f64>> {
        let received = world.mpi.exchange(&vec![bytemuck::cast_slice(own); world.size()]);
        received.iter().map(|bytes| bytemuck::pod_collect_to_vec(bytes)).collect()
    };
    let largest = |own: &[f64]| {
        let all = gather(own);
        Vec::from_iter((0..own.len()).map(|k| all.iter().map(|numbers| numbers[k]).fold(0.0, f64::max)))
    };
    let megabytes = largest(&[1e-6 * common::peak_memory(), 1e-6 * bytes as f64]);
    let path: f64 = largest(&stretches).iter().sum();
    let mean = gather(&stretches).iter().flatten().sum::<f64>() / world.size() as f64;
    if world.rank() == 0 {
        let (Report { unknowns, iterations, .. }, ranks, exchanges) =
            (report, world.size(), stretches.len() - 1);
        println!(
            "{name}, {ranks}, {unknowns}, {iterations}, {wall:.2}, {path:.2}, {mean:.2}, {:.0}, {:.1}, {exchanges}, {result:.6e}",
            megabytes[0], megabytes[1]
        );
    }
    Ok(())
}

/// Example 3 on a fixed space of degree 2, with its error.
fn torus(unknowns: f64, method: Method<f64>) -> Outcome<(Report, f64)> {
    let (torus, points) = (common::torus()?, fibonacci(64, 10.0));
    let problem = Problem::new(&torus, Laplace).space(common::even_space(&torus, unknowns)?).tolerance(1e-7);
    let field = problem
        .method(method)
        .dirichlet(|point| common::point_source(&point.position), &Probes::at(points.clone()))?;
    Ok((field.report().clone(), common::error(&points, field.potentials())))
}

/// The capacitances to 1e-3 of two nets of metal blocks on a dielectric board, so many to a `side`, and the first of them.
fn board(side: usize, method: Method<f64>) -> Outcome<(Report, f64)> {
    const TOLERANCE: f64 = 1e-3;
    let (width, count) = (2.0 * side as f64 + 1.0, side * side);
    let place = |k: usize| Vector::new((1 + k % side * 2) as f64, (1 + k / side * 2) as f64, 0.5);
    let blocks = (0..count).map(|k| shapes::cuboid([1.0, 0.6, 0.4])?.translated(place(k)));
    let geometry =
        blocks.chain([shapes::cuboid([width, width, 0.5])]).collect::<igabem::Result<Geometry>>()?;
    let net = |first: usize| Selection::bodies((first..count).step_by(2));
    let materials =
        Materials::default().dielectric(Selection::bodies([count]), 4.4).connect(net(0)).connect(net(1));
    let device = Boundary::with_materials(geometry, &materials)?.graded_for_capacitance(TOLERANCE);
    let capacitance = Problem::new(&device, Laplace).tolerance(TOLERANCE).method(method).capacitance()?;
    Ok((capacitance.report().clone(), capacitance.matrix()[(0, 0)]))
}
