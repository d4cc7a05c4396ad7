//! Problems with known answers. The tests run some, and the `accuracy` benchmark all.

use std::f64::consts::{FRAC_2_PI, PI};

use igabem::boundary::{Boundary, Geometry, shapes};
use igabem::kernel::{GroundPlane, Helmholtz, Kernel, Laplace, Pair, Yukawa};
use igabem::problem::{Probes, Problem, Report, Wall};
use igabem::{Complex64, Point, Result, Scalar, Vector};

/// A run's report, and its true error in the sense of the tolerance.
pub struct Run {
    pub report: Report,
    pub error: f64,
}

pub struct Case {
    pub name: &'static str,
    /// How well the answer is known, which no judgement can be finer than.
    pub known_to: f64,
    pub run: Box<dyn Fn(f64) -> Result<Run>>,
}

/// The model made of `descriptions`, separated by blanks.
pub fn model(descriptions: &str) -> Boundary {
    let parts = descriptions.split(' ').map(|description| shapes::parse(description).unwrap());
    Boundary::new(parts.reduce(|all, part| all.merged(part)).unwrap()).unwrap()
}

/// `count` points spread over the sphere of `radius` about the origin.
pub fn fibonacci(count: usize, radius: f64) -> Vec<Point> {
    let point = |k: usize| {
        let (z, angle) = (1.0 - (2 * k + 1) as f64 / count as f64, k as f64 * PI * (3.0 - 5f64.sqrt()));
        Point::new((1.0 - z * z).sqrt() * angle.cos(), (1.0 - z * z).sqrt() * angle.sin(), z) * radius
    };
    (0..count).map(point).collect()
}

fn points(list: &[[f64; 3]]) -> Vec<Point> {
    list.iter().map(|&point| point.into()).collect()
}

fn capacitance(
    name: &'static str,
    problem: impl Fn() -> Problem<f64> + 'static,
    exact: Vec<f64>,
    known_to: f64,
) -> Case {
    let run = move |tolerance| {
        let found = problem().tolerance(tolerance).capacitance()?;
        let (count, own) = (found.matrix().nrows(), found.matrix().diagonal());
        let error =
            |k: usize| (found.matrix()[k] - exact[k]).abs() / (own[k % count] * own[k / count]).sqrt();
        Ok(Run { error: (0..exact.len()).map(error).fold(0.0, f64::max), report: found.report().clone() })
    };
    Case { name, known_to, run: Box::new(run) }
}

fn conductor(name: &'static str, shape: &'static str, exact: &[f64], known_to: f64) -> Case {
    capacitance(name, move || Problem::new(&model(shape), Laplace), exact.to_vec(), known_to)
}

/// Σ f(n) for n = 1, 2, …, until the terms are negligible.
fn series(term: impl Fn(f64) -> f64) -> f64 {
    (1..).map(|n| term(f64::from(n))).take_while(|term| term.abs() > 1e-18).sum()
}

/// The bispherical series for unit spheres whose centres are `distance` apart.
fn two_spheres(distance: f64) -> Vec<f64> {
    let a = (0.5 * distance).acosh();
    let [own, mutual] = [1.0, 0.0].map(|odd| series(|n| a.sinh() / ((2.0 * n - odd) * a).sinh()));
    vec![own, -mutual, -mutual, own]
}

fn above_plane(name: &'static str, height: f64) -> Case {
    let problem =
        move || Problem::new(&model("sphere"), Laplace).ground_plane(GroundPlane::new(2, -height).unwrap());
    capacitance(name, problem, vec![series(|n| height.acosh().sinh() / (n * height.acosh()).sinh())], 1e-14)
}

/// An ellipsoid's capacitance is 1/R_F(a², b², c²), Carlson's integral, found here by duplication.
fn ellipsoid(name: &'static str, axes: [f64; 3]) -> Case {
    let mut squares = axes.map(|axis| axis * axis);
    for _ in 0..40 {
        let [a, b, c] = squares.map(f64::sqrt);
        squares = squares.map(|square| 0.25 * (square + a * b + b * c + c * a));
    }
    capacitance(
        name,
        move || Problem::new(&Boundary::new(ellipsoid_shape(axes)).unwrap(), Laplace),
        vec![squares[0].sqrt()],
        1e-14,
    )
}

/// One NURBS patch with two poles and a seam, or an elliptic disk if the third axis is 0.
pub fn ellipsoid_shape(axes: [f64; 3]) -> Geometry {
    use igabem::{spline::KnotVector, surface::Nurbs};
    let arc = |k: usize| {
        let (weight, angle) = (if k % 2 == 1 { 0.5f64.sqrt() } else { 1.0 }, k as f64 * PI / 4.0);
        ((angle.cos() / weight).round(), (angle.sin() / weight).round(), weight)
    };
    let flat = axes[2] == 0.0;
    let profile = if flat {
        vec![(0.0, 0.0, 1.0), (0.0, 0.5, 1.0), (0.0, 1.0, 1.0)]
    } else {
        (0..5).map(arc).collect()
    };
    let net = profile.iter().flat_map(|&(z, r, outer)| {
        (0..9).map(arc).map(move |(x, y, inner)| {
            (Point::new(axes[0] * r * x, axes[1] * r * y, axes[2] * z), inner * outer)
        })
    });
    let basis =
        |spans: usize| KnotVector::clamped(2, &(0..=spans).map(|k| k as f64).collect::<Vec<_>>(), 2).unwrap();
    let (points, weights) = net.unzip();
    Nurbs::new([basis(4), basis(profile.len() / 2)], points, weights).unwrap().into()
}

#[derive(Clone, Copy, PartialEq)]
pub enum Data {
    Dirichlet,
    /// Dirichlet data, and the gradient too.
    Gradient,
    Neumann,
}

/// A point source inside a body is its own exterior solution. `rate` is κ in exp(κr)/4πr.
pub fn point_source<T: Scalar, K: Kernel<Scalar = T> + Copy + 'static>(
    name: &'static str,
    boundary: impl Fn() -> Boundary + 'static,
    (kernel, rate): (K, T),
    source: [f64; 3],
    data: Data,
    at: Vec<Point>,
) -> Case {
    let value = move |x: &Point| kernel.value(&Pair::new(*x, source.into()));
    let slope = move |x: &Point, along: Vector| {
        let offset = x - Point::from(source);
        value(x)
            * (rate - <T as From<f64>>::from(offset.norm().recip()))
            * (offset.dot(&along) / offset.norm())
    };
    let run = move |tolerance| {
        let (boundary, probes) = (boundary(), Probes::at(at.clone()));
        let problem = Problem::new(&boundary, kernel).tolerance(tolerance);
        let field = match data {
            Data::Dirichlet => problem.dirichlet(|point| value(&point.position), &probes)?,
            Data::Gradient => problem.dirichlet(|point| value(&point.position), &probes.with_gradient())?,
            Data::Neumann => problem.neumann(|point| slope(&point.position, point.normal), &probes)?,
        };
        let nearest = boundary.closest(&source.into(), f64::MAX).unwrap().distance;
        let scale = value(&(Point::from(source) + Vector::x() * nearest)).abs();
        let potentials =
            at.iter().zip(field.potentials()).map(|(x, &found)| (found - value(x)).abs() / scale);
        let gradients = at.iter().zip(field.gradients()).map(|(x, found)| {
            let norm = |part: &dyn Fn(usize) -> T| (0..3).map(|axis| part(axis).abs()).fold(0.0, f64::hypot);
            let exact = |axis| slope(x, Vector::ith(axis, 1.0));
            norm(&|axis| found[axis] - exact(axis))
                / norm(&exact).max(2.0 * scale / boundary.bounding_box().diameter())
        });
        Ok(Run { error: potentials.chain(gradients).fold(0.0, f64::max), report: field.report().clone() })
    };
    Case { name, known_to: 1e-14, run: Box::new(run) }
}

pub const LAPLACE: (Laplace, f64) = (Laplace, 0.0);

pub fn yukawa(k: f64) -> (Yukawa, f64) {
    (Yukawa::new(k).unwrap(), -k)
}

pub fn helmholtz(re: f64, im: f64) -> (Helmholtz, Complex64) {
    (Helmholtz::new(Complex64::new(re, im)).unwrap(), Complex64::new(-im, re))
}

/// The spherical Hankel functions h_0 … h_{count−1}: j by downward recurrence, y by upward.
pub fn hankel(count: usize, x: f64) -> Vec<Complex64> {
    let top = count + 40 + x as usize;
    let mut ratios = vec![0.0; top + 1];
    (1..top).rev().for_each(|n| ratios[n] = x / ((2 * n + 1) as f64 - x * ratios[n + 1]));
    let mut y = vec![-x.cos() / x, -x.cos() / (x * x) - x.sin() / x];
    (1..count).for_each(|n| y.push((2 * n + 1) as f64 / x * y[n] - y[n - 1]));
    // The Wronskian j_{n+1}·y_n − j_n·y_{n+1} = 1/x² scales each ratio.
    (0..count).map(|n| Complex64::new(1.0 / (x * x * (ratios[n + 1] * y[n] - y[n + 1])), y[n])).collect()
}

/// The field that the unit sphere scatters from exp(ikz), at `point`, or its far field in that direction.
pub fn sphere_series(k: f64, wall: Wall, point: &Point, far: bool) -> Complex64 {
    let (count, cosine) = (k as usize + 30, point.z / point.coords.norm());
    let (surface, outside) = (hankel(count + 1, k), hankel(count, k * point.coords.norm()));
    let (mut sum, mut legendre) = (Complex64::ZERO, [0.0, 1.0]);
    for n in 0..count {
        let h = if wall == Wall::Soft { surface[n] } else { surface[n] * (n as f64 / k) - surface[n + 1] };
        let radial = if far { -Complex64::I / k } else { Complex64::I.powu(n as u32) * outside[n] };
        sum -= (2 * n + 1) as f64 * legendre[1] * h.re / h * radial;
        legendre = [
            legendre[1],
            ((2 * n + 1) as f64 * cosine * legendre[1] - n as f64 * legendre[0]) / (n + 1) as f64,
        ];
    }
    sum
}

pub fn scattering(name: &'static str, k: f64, wall: Wall) -> Case {
    let run = move |tolerance| {
        let (at, around) = (points(&[[0.0, 0.0, 2.0], [2.0, 0.0, 0.0], [0.0, 0.0, -2.0]]), fibonacci(5, 1.0));
        let probes = Probes::at(at.clone()).with_far_field(around.iter().map(|point| point.coords));
        let field = Problem::new(&model("sphere"), Helmholtz::new(k)?).tolerance(tolerance).scatter(
            Vector::z(),
            wall,
            &probes,
        )?;
        let largest = |found: &[Complex64], at: &[Point], far| {
            found
                .iter()
                .zip(at)
                .map(|(found, x)| (found - sphere_series(k, wall, x, far)).norm())
                .fold(0.0, f64::max)
        };
        let near = largest(field.potentials(), &at, false) / field.report().potential_scale;
        let far = largest(field.far_field(), &around, true)
            / field.far_field().iter().map(|f| f.norm()).fold(0.0, f64::max);
        Ok(Run { error: near.max(far), report: field.report().clone() })
    };
    Case { name, known_to: 1e-13, run: Box::new(run) }
}

/// The unit disk at potential 1 has the potential (2/π)·asin(2/(d₁ + d₂)), with d the distances to its rim.
fn charged_disk(name: &'static str, at: Vec<Point>) -> Case {
    let run = move |tolerance| {
        let field = Problem::new(&model("disk"), Laplace)
            .tolerance(tolerance)
            .dirichlet(|_| 1.0, &Probes::at(at.clone()))?;
        let exact = |x: &Point| {
            FRAC_2_PI
                * (2.0 / [1.0, -1.0].map(|rim| (x.xy().coords.norm() + rim).hypot(x.z)).iter().sum::<f64>())
                    .asin()
        };
        let error =
            at.iter().zip(field.potentials()).map(|(x, found)| (found - exact(x)).abs()).fold(0.0, f64::max);
        Ok(Run { error, report: field.report().clone() })
    };
    Case { name, known_to: 1e-13, run: Box::new(run) }
}

#[rustfmt::skip]
pub fn all() -> Vec<Case> {
    use Data::{Dirichlet, Gradient, Neumann};
    let shape = |description: &'static str| move || model(description);
    let poles = || Boundary::new(ellipsoid_shape([1.0, 1.0, 1.0])).unwrap();
    let (far, beside) = (|| fibonacci(64, 10.0), || points(&[[2.0, 1.3, 0.8]]));
    let off_torus = || points(&[[-4.1, 0.0, 0.0], [0.6 * 3.0, -0.8 * 3.0, 1.001], [-0.6 * 1.999999, 0.8 * 1.999999, 0.0]]);
    let (in_torus, in_cube) = ([-3.0, 0.0, 0.0], [0.4, 0.55, 0.6]);
    vec![
        conductor("sphere", "sphere", &[1.0], 1e-15),
        conductor("torus", "torus", &[3.091774367625124], 1e-15),
        conductor("disk", "disk", &[FRAC_2_PI], 1e-15),
        conductor("cube", "cube", &[0.66067815], 5e-8),
        // Refinement settles at 0.36678800, which is 1.6e-6 above this published value.
        conductor("plate", "plate", &[0.366788004], 1e-8),
        conductor("cylinder", "cylinder:radius=1,height=2", &[1.1914985], 3e-7),
        conductor("long cylinder", "cylinder:radius=1,height=10", &[2.5077024], 1.5e-7),
        conductor("two spheres", "sphere sphere:at=3,0,0", &two_spheres(3.0), 1e-14),
        conductor("spheres 0.1 apart", "sphere sphere:at=1.26,1.68,0", &two_spheres(2.1), 1e-14),
        conductor("spheres 0.01 apart", "sphere sphere:at=2.01,0,0", &two_spheres(2.01), 1e-14),
        conductor("concentric spheres", "sphere sphere:radius=2", &[2.0, -2.0, -2.0, 4.0], 1e-15),
        conductor("spheres, shell 0.02", "sphere sphere:radius=1.02", &[51.0, -51.0, -51.0, 52.02], 1e-14),
        above_plane("sphere 1 above a plane", 2.0),
        above_plane("sphere 0.02 above a plane", 1.02),
        ellipsoid("ellipsoid with poles", [1.0, 2.0, 3.0]),
        ellipsoid("needle 30:1", [1.0, 1.0, 30.0]),
        ellipsoid("lens 1:30", [30.0, 30.0, 1.0]),
        ellipsoid("elliptic screen 5:1", [5.0, 1.0, 0.0]),
        charged_disk("disk, seen from afar", points(&[[0.3, 2.0, 1.0]])),
        charged_disk("disk, seen beside its rim", points(&[[0.606, 0.808, 0.0], [0.5, 0.2, 1e-4], [0.0, 0.99, 0.01]])),
        point_source("torus, Example 3", shape("torus"), LAPLACE, in_torus, Dirichlet, far()),
        point_source("torus, source 0.1 deep", shape("torus"), LAPLACE, [1.8, 2.4, 0.9], Dirichlet, far()),
        point_source("torus, near points", shape("torus"), LAPLACE, in_torus, Dirichlet, off_torus()),
        point_source("torus, near gradients", shape("torus"), LAPLACE, in_torus, Gradient, off_torus()),
        point_source("torus, one far gradient", shape("torus"), LAPLACE, [3.0, 0.0, 0.0], Gradient, points(&[[10.0, 0.0, 0.0]])),
        point_source("torus, Neumann", shape("torus"), LAPLACE, in_torus, Neumann, far()),
        point_source("torus, Yukawa", shape("torus"), yukawa(1.0), in_torus, Dirichlet, fibonacci(8, 5.0)),
        point_source("torus, Helmholtz", shape("torus"), helmholtz(1.5, 0.0), in_torus, Dirichlet, far()),
        point_source("slender torus", shape("torus:major=20,minor=1"), LAPLACE, [16.0, 12.0, 0.3], Dirichlet, fibonacci(4, 25.0)),
        point_source("sphere, source 0.01 deep", shape("sphere"), LAPLACE, [0.4752, 0.594, 0.6336], Dirichlet, beside()),
        point_source("sphere, strong screening", shape("sphere"), yukawa(20.0), [0.1, 0.2, 0.3], Dirichlet, fibonacci(5, 1.05)),
        point_source("sphere, damped wave", shape("sphere"), helmholtz(4.0, 0.3), [0.1, 0.2, 0.3], Neumann, beside()),
        point_source("poles, source", poles, LAPLACE, [0.1, 0.2, 0.7], Dirichlet, beside()),
        point_source("poles, near points", poles, LAPLACE, [0.1, 0.2, 0.3], Dirichlet, points(&[[0.0, 0.0, 1.0001], [0.6, 0.0, 0.801]])),
        point_source("cube, source", shape("cube"), LAPLACE, in_cube, Dirichlet, beside()),
        point_source("cube, near points", shape("cube"), LAPLACE, in_cube, Dirichlet, points(&[[0.3, 0.6, 1.001], [1.01, 1.01, 0.4]])),
        point_source("cube, Neumann", shape("cube"), LAPLACE, in_cube, Neumann, beside()),
        point_source("cube, Yukawa", shape("cube"), yukawa(2.0), in_cube, Dirichlet, beside()),
        point_source("cube, Helmholtz", shape("cube"), helmholtz(2.0, 0.0), in_cube, Dirichlet, beside()),
        point_source("cube, resonance", shape("cube"), helmholtz(PI * 3f64.sqrt(), 0.0), in_cube, Dirichlet, beside()),
        point_source("cube, Neumann resonance", shape("cube"), helmholtz(PI * 3f64.sqrt(), 0.0), in_cube, Neumann, beside()),
        point_source("slab 1:20", shape("cube:size=1,1,0.05"), LAPLACE, [0.4, 0.55, 0.025], Dirichlet, beside()),
        point_source("cylinder, source", shape("cylinder:height=2"), LAPLACE, [0.3, 0.2, 0.6], Dirichlet, beside()),
        scattering("soft sphere, k = 1", 1.0, Wall::Soft),
        scattering("soft sphere, k = π", PI, Wall::Soft),
        scattering("soft sphere, k = 10", 10.0, Wall::Soft),
        scattering("hard sphere, k = π", PI, Wall::Hard),
        scattering("hard sphere, k = 5.76", 5.763_459_196_894_55, Wall::Hard),
    ]
}
