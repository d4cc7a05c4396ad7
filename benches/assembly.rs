//! The tuned path: batched kernels against scalar ones, assembly against LU, two threads against one, and
//! peak memory against the matrix. Each pair is a criterion group, and its ratio is printed too.

mod common;

use std::hint::black_box;

use criterion::Criterion;
use igabem::collocation::Collocation;
use igabem::kernel::{Derivative, Helmholtz, Kernel, Laplace, Pair, Pairs, Sites, Values, Yukawa};
use igabem::solver::Lu;
use igabem::{Complex64, Vector};

fn pair<A, B>(
    criterion: &mut Criterion,
    group: &str,
    names: [&str; 2],
    mut first: impl FnMut() -> A,
    mut second: impl FnMut() -> B,
) {
    let [a, b] = common::side_by_side(9, &mut first, &mut second);
    println!("ratio: {group}, {} over {}: {:.2} ({a:.3e} s and {b:.3e} s)", names[0], names[1], a / b);
    let mut group = criterion.benchmark_group(group);
    group.bench_function(names[0], |bencher| bencher.iter(&mut first));
    group.bench_function(names[1], |bencher| bencher.iter(&mut second));
}

/// 32 targets against 64 sources, 100 times.
fn kernel<K: Kernel>(criterion: &mut Criterion, name: &str, kernel: K) {
    let (points, mut sites) = (
        [(32, 3.0), (64, 1.0)].map(|(n, r)| common::cases::fibonacci(n, r)),
        [(); 2].map(|()| Sites::default()),
    );
    for (sites, points) in sites.iter_mut().zip(&points) {
        points.iter().for_each(|point| sites.push(point.coords, Vector::z()));
    }
    let (pairs, mut values) = (Pairs::new(Default::default(), &sites[0], &sites[1]), Values::default());
    // Summing in order keeps the compiler from vectorising this loop too.
    let scalar = || -> K::Scalar {
        let row = |&target| {
            black_box(&points[1])
                .iter()
                .map(|&source| kernel.value(&Pair::new(target, source)))
                .sum::<K::Scalar>()
        };
        points[0].iter().cycle().take(3200).map(row).sum()
    };
    let batched = || (0..100).for_each(|_| kernel.values(Derivative::None, black_box(&pairs), &mut values));
    pair(criterion, name, ["scalar", "batched"], scalar, batched);
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let torus = common::torus()?;
    let engine = Collocation::new(&torus, Laplace).space(common::finest_space(&torus)?).solver(Lu);
    let unknowns =
        engine.solve(|point| common::point_source(&point.position))?.density().coefficients().len();
    let (peak, matrix) = (common::peak_memory() / 1e6, (8 * unknowns * unknowns) as f64 / 1e6);
    println!("ratio: peak memory over the matrix: {:.2} ({peak:.0} MB and {matrix:.0} MB)", peak / matrix);

    let second = std::time::Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(second / 4)
        .measurement_time(second)
        .configure_from_args();
    kernel(&mut criterion, "Laplace", Laplace);
    kernel(&mut criterion, "Yukawa", Yukawa::new(1.3)?);
    kernel(&mut criterion, "Helmholtz", Helmholtz::new(7.0)?);
    kernel(&mut criterion, "damped Helmholtz", Helmholtz::new(Complex64::new(7.0, 0.3))?);

    let [one, two] = [1, 2].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build());
    let (one, two, system) = (one?, two?, engine.assemble()?);
    let assemble = |pool: &rayon::ThreadPool| pool.install(|| engine.assemble().map(drop));
    let factorise = || one.install(|| system.solve(|_| 1.0).map(drop));
    pair(&mut criterion, "Example 3 at 1e-10", ["assembly", "LU"], || assemble(&one), factorise);
    // The space itself is good to 1e-7.
    let matched = engine.clone().tolerance(1e-7);
    let assemble_matched = || one.install(|| matched.assemble().map(drop));
    pair(&mut criterion, "Example 3 at 1e-7", ["assembly", "LU"], assemble_matched, factorise);
    pair(&mut criterion, "assembly", ["one thread", "two threads"], || assemble(&one), || assemble(&two));
    criterion.final_summary();
    Ok(())
}
