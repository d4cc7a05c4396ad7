//! The hot loops beside what one core can do: its fused multiplications and additions, and its reading from memory.

mod common;

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use igabem::collocation::{Method, Storage};
use igabem::faer::Mat;
use igabem::kernel::{Derivative, Kernel, Laplace, Pair, Pairs, Sites, Values};
use igabem::operator::{Layer, Targets};
use igabem::solver::LinearOperator;
use igabem::space::CollocationPoints;
use igabem::{Point, Vector};
use pulp::{Simd, WithSimd};

/// The operations in a value of Laplace's kernel with AVX-512: 8 for the squared distance, 11 for its inverse root, and a factor.
const OPERATIONS_PER_VALUE: f64 = 20.0;
const TOLERANCE: f64 = 1e-7;

/// Independent chains of fused multiplications and additions. It gives the number of operations.
struct Chains;

impl WithSimd for Chains {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const STEPS: usize = 10_000_000;
        let (factor, mut sums) = (simd.splat_f64s(black_box(0.5)), black_box([simd.splat_f64s(1.0); 12]));
        for _ in 0..STEPS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, factor);
            }
        }
        (2 * STEPS * size_of_val(&black_box(sums)) / size_of::<f64>()) as f64
    }
}

/// A pass over some numbers.
struct Reading<'a>(&'a [f64]);

impl WithSimd for Reading<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let mut sum = simd.splat_f64s(0.0);
        for &numbers in S::as_simd_f64s(self.0).0 {
            sum = simd.add_f64s(sum, numbers);
        }
        simd.reduce_sum_f64s(sum)
    }
}

/// Laplace's kernel, which counts its values.
#[derive(Default)]
struct Counted(AtomicU64);

impl Kernel for Counted {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        self.0.store(self.0.load(Relaxed) + 1, Relaxed);
        Laplace.value(pair)
    }
}

/// The least seconds that `work` takes in a few rounds.
fn seconds<R>(mut work: impl FnMut() -> R) -> f64 {
    let round = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..4).map(round).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let (arch, numbers) = (pulp::Arch::new(), vec![1.0; 1 << 25]);
    let peak = arch.dispatch(Chains) / seconds(|| arch.dispatch(Chains));
    let bandwidth = size_of_val(&numbers[..]) as f64 / seconds(|| arch.dispatch(Reading(&numbers)));
    println!("The core does {:.0}e9 operations and reads {:.1} GB a second", 1e-9 * peak, 1e-9 * bandwidth);
    let show = |name: &str, share: f64| println!("{:3.0} %  {name}", 100.0 * share);

    let (mut targets, mut sources, mut values) = (Sites::default(), Sites::default(), Values::default());
    (0..24).for_each(|k| targets.push(Vector::new(k.into(), 0.0, 1.0), Vector::z()));
    (0..100).for_each(|k| sources.push(Vector::new(0.0, k.into(), 0.0), Vector::z()));
    let (pairs, batches) = (Pairs::new(Point::origin(), &targets, &sources), 20_000);
    let time = seconds(|| {
        (0..batches).for_each(|_| Laplace.values(Derivative::None, black_box(&pairs), &mut values))
    });
    show(
        "a batch of Laplace's kernel",
        (batches * targets.len() * sources.len()) as f64 * OPERATIONS_PER_VALUE / time / peak,
    );

    let (torus, method) = (common::torus()?, Method::default().storage(Storage::Dense));
    let space = common::broken_space(&torus, 6, [8, 4])?;
    let (size, points) = (space.dimension(), Targets::collocation(&space, CollocationPoints::Auto));
    let (far, counted) =
        (Targets::at(&torus, &common::cases::fibonacci(20_000, 6.0))?, Arc::new(Counted::default()));
    let [fast, counting] = [Layer::single(Laplace, &space), Layer::single(counted.clone(), &space)];
    let share_of_kernel = |time: f64| counted.0.swap(0, Relaxed) as f64 * OPERATIONS_PER_VALUE / time / peak;
    let [one, many] = [1, 64].map(|columns| Mat::full(size, columns, 1.0));

    counting.at(&far).apply(one.as_ref(), TOLERANCE, &method)?;
    show(
        "potentials from charges, by the kernel's operations",
        share_of_kernel(seconds(|| fast.at(&far).apply(one.as_ref(), TOLERANCE, &method))),
    );
    let matrix = counting.at(&points).assemble(TOLERANCE, &method)?;
    show(
        "assembly, by the kernel's operations",
        share_of_kernel(seconds(|| fast.at(&points).assemble(TOLERANCE, &method))),
    );
    let entries = (size * size) as f64;
    show(
        "a stored product with 64 columns",
        2.0 * 64.0 * entries / seconds(|| matrix.apply(many.as_ref())) / peak,
    );
    show(
        "one with one column, of the bandwidth",
        8.0 * entries / seconds(|| matrix.apply(one.as_ref())) / bandwidth,
    );
    Ok(())
}
