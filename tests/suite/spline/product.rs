use approx::assert_abs_diff_eq;
use igabem::spline::{KnotVector, Spline};
use proptest::{prelude::*, test_runner::RngSeed};

/// Splines on [0, 1] whose inner knots are eighths, so that two of them often share one.
fn splines() -> impl Strategy<Value = Spline> {
    let multiplicities = prop::collection::vec(0..8usize, 7);
    (0..6usize, multiplicities, prop::collection::vec(-1.0..1.0, 64)).prop_map(
        |(degree, inner, mut values)| {
            let mut knots = vec![0.0; degree + 1];
            for (i, multiplicity) in inner.into_iter().enumerate() {
                knots.extend(vec![(i + 1) as f64 / 8.0; multiplicity % (degree + 2)]);
            }
            knots.extend(vec![1.0; degree + 1]);
            let basis = KnotVector::new(degree, knots).unwrap();
            values.truncate(basis.dimension());
            Spline::new(basis, values).unwrap()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn the_product_equals_the_pointwise_product(f in splines(), g in splines()) {
        let product = f.product(&g).unwrap();
        for t in (0..=96).map(|i| f64::from(i) / 96.0) {
            prop_assert!((product.value(t) - f.value(t) * g.value(t)).abs() < 1e-13);
        }
    }

    #[test]
    fn a_spline_is_the_sum_of_its_b_splines(f in splines(), t in 0.0..1.0) {
        let (first, values) = f.basis().values(t);
        let sum: f64 = values.iter().zip(&f.coefficients()[first..]).map(|(b, c)| b * c).sum();
        prop_assert!((f.value(t) - sum).abs() < 1e-14);
        prop_assert!((values.iter().sum::<f64>() - 1.0).abs() < 1e-14);
    }
}

/// The function t on an interval.
fn identity(start: f64, end: f64) -> Spline {
    Spline::new(KnotVector::clamped(1, &[start, end], 1).unwrap(), vec![start, end]).unwrap()
}

#[test]
fn the_product_lives_where_both_factors_do() {
    let square = identity(0.0, 2.0).product(&identity(1.0, 5.0)).unwrap();
    assert_eq!(square.basis().domain(), [1.0, 2.0]);
    assert_abs_diff_eq!(square.integral(), 7.0 / 3.0, epsilon = 1e-14);
    let error = identity(0.0, 1.0).product(&identity(1.0, 2.0)).unwrap_err();
    assert!(error.to_string().contains("do not overlap"), "{error}");
}

#[test]
fn a_wrong_number_of_coefficients_is_refused() {
    let error = Spline::new(identity(0.0, 1.0).basis().clone(), vec![1.0]).unwrap_err();
    assert_eq!(error.to_string(), "coefficients: 1 were given for 2 B-splines");
}
