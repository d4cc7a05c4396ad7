//! The choices that `Problem::compare` offers, each on the same problem: a point source in the paper's torus.
//!
//! Each benchmark is a whole solve. Its error is printed beside it, since time means nothing without it.

use criterion::Criterion;
use igabem::boundary::{Boundary, shapes};
use igabem::collocation::{Collocation, Method};
use igabem::cubature::{GaussCubature, MixedCubature, QiCubature};
use igabem::quasi_interpolation::{GrevilleQi, HermiteQi};
use igabem::solver::{Gmres, Lu, Qr};
use igabem::space::{CollocationPoints, TrialSpace};
use igabem::{Point, Result, kernel::Laplace};

type Group = (&'static str, Vec<(&'static str, Method<f64>)>);

fn groups() -> Result<[Group; 5]> {
    let (method, qi, gauss) = (Method::default, QiCubature::default, GaussCubature::new);
    let rules = vec![
        ("Gauss 1e-4", method().cubature(gauss(1e-4)?)),
        ("Gauss 1e-6", method().cubature(gauss(1e-6)?)),
        ("Gauss 1e-10", method().cubature(gauss(1e-10)?)),
        ("QI", method().cubature(qi())),
        ("QI far, Gauss near", method().cubature(MixedCubature::new(qi()).singular_part(gauss(1e-6)?))),
        ("Gauss far, QI near", method().cubature(MixedCubature::new(qi()).regular_part(gauss(1e-6)?))),
    ];
    let operators = vec![
        ("Hermite q=2", method().cubature(QiCubature::new(HermiteQi::new(2, 7)?, HermiteQi::new(2, 7)?))),
        ("Hermite q=4", method().cubature(QiCubature::new(HermiteQi::new(2, 7)?, HermiteQi::new(4, 7)?))),
        ("Greville q=2", method().cubature(QiCubature::new(GrevilleQi::new(2, 8)?, GrevilleQi::new(2, 8)?))),
        ("Greville q=4", method().cubature(QiCubature::new(GrevilleQi::new(2, 8)?, GrevilleQi::new(4, 10)?))),
    ];
    let terms = vec![
        ("n=1", method().cubature(qi().terms(1)?)),
        ("n=2", method().cubature(qi().terms(2)?)),
        ("n=3", method().cubature(qi().terms(3)?)),
    ];
    let points = vec![
        ("auto", method()),
        ("improved Greville", method().points(CollocationPoints::ImprovedGreville)),
        ("Gauss", method().points(CollocationPoints::Gauss)),
    ];
    let solvers = vec![
        ("LU", method().solver(Lu)),
        ("QR", method().solver(Qr)),
        ("GMRES", method().solver(Gmres::default())),
    ];
    Ok([
        ("rule", rules),
        ("quasi-interpolant", operators),
        ("terms", terms),
        ("points", points),
        ("solver", solvers),
    ])
}

fn run(criterion: &mut Criterion) -> Result<()> {
    let torus = Boundary::new(shapes::torus(3.0, 1.0)?)?;
    let equation = Collocation::new(&torus, Laplace).space(TrialSpace::uniform(&torus, 2)?.refined(3)?);
    let potential = |point: &Point| 1.0 / (point - Point::new(-3.0, 0.0, 0.0)).norm();
    let probe = Point::new(-8.0, 0.0, 6.0);
    for (group_name, methods) in groups()? {
        let mut group = criterion.benchmark_group(group_name);
        group.sample_size(10);
        for (name, method) in methods {
            let equation = equation.clone().method(method);
            let solve = || equation.solve(|point| potential(&point.position));
            let error = solve()?.potential(&probe)? - potential(&probe);
            println!("{group_name}/{name}: error {:.1e}", error.abs());
            group.bench_function(name, |bencher| bencher.iter(solve));
        }
        group.finish();
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    run(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
