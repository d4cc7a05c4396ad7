use approx::assert_abs_diff_eq;
use igabem::{
    Result,
    quasi_interpolation::{GrevilleQi, HermiteQi, QuasiInterpolant, check},
    spline::{KnotVector, Spline},
};

/// The weights of the samples in coefficient `j`.
fn row(operator: &dyn QuasiInterpolant, j: usize) -> Vec<f64> {
    let count = operator.nodes().len();
    let unit = |a: usize| (0..count).map(|b| f64::from(a == b)).collect::<Vec<_>>();
    (0..count).map(|a| operator.approximate(&unit(a)).unwrap().coefficients()[j]).collect()
}

fn error_on_exponential(operator: &dyn QuasiInterpolant) -> f64 {
    let f = |t: f64| (2.0 * t).exp();
    let spline = operator.approximate(&operator.nodes().into_iter().map(f).collect::<Vec<_>>()).unwrap();
    (0..=2000).map(|i| f64::from(i) / 2000.0).map(|t| (spline.value(t) - f(t)).abs()).fold(0.0, f64::max)
}

#[test]
fn the_quadratic_operators_have_their_known_weights() {
    let hermite = [1.0, -9.0, 32.0, 32.0, -9.0, 1.0, 0.0].map(|w| w / 48.0);
    assert_abs_diff_eq!(row(&HermiteQi::new(2, 7).unwrap(), 3)[..], hermite[..], epsilon = 1e-14);
    let greville = [0.0, 0.0, -1.0, 10.0, -1.0, 0.0, 0.0].map(|w| w / 8.0);
    assert_abs_diff_eq!(row(&GrevilleQi::new(2, 7).unwrap(), 3)[..], greville[..], epsilon = 1e-14);
}

#[test]
fn both_operators_reproduce_their_polynomials_and_no_more() {
    for degree in 2..=6 {
        for nodes in [degree + 1, degree + 2, 13, 30] {
            check(&HermiteQi::new(degree, nodes).unwrap(), degree).unwrap();
            check(&GrevilleQi::new(degree, nodes).unwrap(), degree).unwrap();
        }
        let error = check(&HermiteQi::new(degree, 9).unwrap(), degree + 1).unwrap_err();
        assert!(error.to_string().contains(&format!("does not reproduce degree {}", degree + 1)), "{error}");
    }
}

#[test]
fn both_operators_have_order_one_more_than_their_degree() {
    for degree in 2..=4 {
        let hermite = [32, 64].map(|spans| error_on_exponential(&HermiteQi::new(degree, spans + 1).unwrap()));
        let greville =
            [30, 60].map(|spans| error_on_exponential(&GrevilleQi::new(degree, spans + degree).unwrap()));
        for [coarse, fine] in [hermite, greville] {
            let order = (coarse / fine).log2();
            assert!(order > degree as f64 + 0.85, "degree {degree} has order {order}");
        }
    }
}

#[test]
fn unusable_sizes_are_refused() {
    for (degree, nodes) in [(1, 7), (7, 13), (4, 4), (2, 0), (2, usize::MAX)] {
        assert!(HermiteQi::new(degree, nodes).is_err(), "{degree}, {nodes}");
    }
    assert!(HermiteQi::new(2, 7).unwrap().approximate(&[1.0; 6]).is_err());
}

/// Piecewise linear interpolation, with room for mistakes.
struct Polygon {
    nodes: [f64; 3],
    knots: [f64; 3],
    coefficient: fn(f64) -> f64,
}

impl QuasiInterpolant for Polygon {
    fn nodes(&self) -> Vec<f64> {
        self.nodes.to_vec()
    }

    fn approximate(&self, samples: &[f64]) -> Result<Spline> {
        let coefficients = samples.iter().copied().map(self.coefficient).collect();
        Spline::new(KnotVector::clamped(1, &self.knots, 1)?, coefficients)
    }
}

#[test]
fn the_check_names_the_mistake() {
    let right = Polygon { nodes: [0.0, 0.5, 1.0], knots: [0.0, 0.5, 1.0], coefficient: |f| f };
    check(&right, 1).unwrap();
    for (wrong, cause) in [
        (Polygon { nodes: [0.0, 1.0, 0.5], ..right }, "do not rise"),
        (Polygon { knots: [0.0, 1.0, 2.0], ..right }, "not on [0, 1]"),
        (Polygon { knots: [0.0, 0.4, 1.0], ..right }, "does not reproduce degree 1"),
        (Polygon { coefficient: f64::abs, ..right }, "not linear"),
        (Polygon { coefficient: f64::ln, ..right }, "not finite"),
    ] {
        let error = check(&wrong, 1).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
