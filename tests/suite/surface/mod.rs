//! Surfaces, and the check of their contract.

use igabem::boundary::shapes;
use igabem::nalgebra::Similarity3;
use igabem::spline::KnotVector;
use igabem::surface::{
    Derivatives, Graded, Grading, Nurbs, Parameter, Placed, Polynomial, Rectangle, Surface, check,
};
use igabem::{Error, Point, Vector};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// An irregular rational patch on [0, 2] × [0, 1], unclamped in u.
fn irregular() -> Nurbs {
    let knots = [
        KnotVector::new(3, vec![-3.0, -1.5, -1.0, 0.0, 0.5, 0.5, 2.0, 3.0, 3.5, 5.0]).unwrap(),
        KnotVector::clamped(2, &[0.0, 0.3, 1.0], 1).unwrap(),
    ];
    let point = |k: usize| Point::new((k % 6) as f64, (k / 6) as f64, (k as f64).powi(2).sin());
    let weight = |k: usize| 1.5 + (3.0 * k as f64).cos();
    Nurbs::new(knots, (0..24).map(point).collect(), (0..24).map(weight).collect()).unwrap()
}

/// (u + u³v², v − 2uv, u² + v⁴).
fn quintic() -> Polynomial {
    let [x, y, z, o] = [Vector::x(), Vector::y(), Vector::z(), Vector::zeros()];
    let rows = vec![vec![o, y, o, o, z], vec![x, -2.0 * y], vec![z], vec![o, o, x]];
    Polynomial::new([[-1.0, 0.25], [0.0, 2.0]], rows).unwrap()
}

#[test]
fn every_surface_conforms() {
    let gradings = [Grading::new(2, 3).unwrap(), Grading::new(4, 1).unwrap()];
    let far = Similarity3::new(Vector::new(1e6, 0.0, -1e6), Vector::new(0.3, -1.0, 2.0), 0.5);
    let surfaces: [&dyn Surface; 4] =
        [&irregular(), &quintic(), &Graded::new(irregular(), gradings), &Placed::new(irregular(), far)];
    surfaces.into_iter().for_each(|surface| check(surface).unwrap());
    for name in ["torus", "saddle", "sphere:radius=1e-6", "disk", "cube:size=1,2,3", "cylinder:height=1e3"] {
        shapes::parse(name).unwrap().faces().iter().for_each(|face| check(&face.patches()[0]).unwrap());
    }
}

#[test]
fn a_polynomial_has_the_values_of_its_formula() {
    let (u, v) = (-0.7_f64, 1.3_f64);
    let exact = Point::new(u + u.powi(3) * v * v, v - 2.0 * u * v, u * u + v.powi(4));
    assert!((quintic().position([u, v]) - exact).norm() < 1e-14);
    assert!(Polynomial::new([[0.0, 1.0], [1.0, 1.0]], vec![]).is_err());
    assert!(Polynomial::new([[0.0, 1.0]; 2], vec![vec![Vector::repeat(f64::NAN)]]).is_err());
}

#[test]
fn a_placed_surface_is_scaled_then_turned_then_moved() {
    let placement = Similarity3::new(Vector::x(), Vector::z() * std::f64::consts::FRAC_PI_2, 2.0);
    let [before, after] =
        [quintic().position([0.1, 0.9]), Placed::new(quintic(), placement).position([0.1, 0.9])];
    assert!((after - Point::new(1.0 - 2.0 * before.y, 2.0 * before.x, 2.0 * before.z)).norm() < 1e-14);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn inserting_knots_keeps_the_map(a in 0.01..1.99, b in 0.01..0.99, u in 0.0..2.0, v in 0.0..1.0) {
        let refined = irregular().with_knots(0, &[a, 0.5, a, 0.5]).unwrap().with_knots(1, &[b, 0.3]).unwrap();
        prop_assert_eq!(refined.points().len(), 10 * 6);
        prop_assert!((refined.position([u, v]) - irregular().position([u, v])).norm() < 1e-13);
    }
}

#[test]
fn impossible_knots_are_refused() {
    for (direction, knots) in [(0, &[2.0][..]), (1, &[f64::NAN]), (1, &[0.3; 3]), (2, &[0.5])] {
        assert!(matches!(irregular().with_knots(direction, knots), Err(Error::Invalid { .. })));
    }
}

/// The quintic with a mistake in its derivatives or its breaks.
struct Spoilt(fn(&mut Derivatives, usize), Vec<f64>);

impl Surface for Spoilt {
    fn domain(&self) -> Rectangle {
        quintic().domain()
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let mut derivatives = quintic().derivatives(at, order);
        self.0(&mut derivatives, order);
        derivatives
    }

    fn breaks(&self, _: usize) -> Vec<f64> {
        self.1.clone()
    }
}

#[test]
fn the_check_says_what_is_wrong() {
    let cases = [
        (Spoilt(|d, _| d[(0, 1)] *= 1.001, vec![]), "F_v is ["),
        (Spoilt(|d, _| d[(2, 1)] = Vector::zeros(), vec![]), "differences of F_uu give"),
        (Spoilt(|d, _| d[(0, 2)].x = f64::NAN, vec![]), "F_vv is not finite"),
        (Spoilt(|d, order| d[(1, 0)].x += order as f64, vec![]), "F_u changes when order 1"),
        (Spoilt(|d, _| *d = Derivatives::default(), vec![]), "no area"),
        (Spoilt(|_, _| (), vec![0.2, 0.1]), "do not rise"),
    ];
    for (surface, expected) in cases {
        let error = check(&surface).unwrap_err();
        assert!(
            matches!(error, Error::Nonconforming { .. }) && error.to_string().contains(expected),
            "{error}"
        );
    }
}
