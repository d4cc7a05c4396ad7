//! The built-in kernels and their wrappers.

use igabem::kernel::{self, *};
use igabem::{Complex64, Error, Point, Scalar, Vector};

fn check_family<T: Scalar>(single: impl Kernel<Scalar = T> + Copy) {
    let image = Image::new(single, GroundPlane::new(2, -1.0).unwrap());
    let (double, adjoint) = (DoubleLayer(single), AdjointDoubleLayer(single));
    let combined = CombinedField::new(image, <T as From<f64>>::from(2.0));
    let all: [&dyn Kernel<Scalar = T>; 5] = [&single, &image, &double, &adjoint, &combined];
    all.into_iter().for_each(|kernel| kernel::check(kernel).unwrap());
    assert!(image.value(&Pair::new(Point::new(0.3, 0.1, -1.0), Point::new(1.0, 2.0, 0.5))).abs() < 1e-16);

    let (mut targets, mut sources, mut values) = (Sites::default(), Sites::default(), Values::default());
    (0..21).for_each(|i| targets.push(Vector::new(0.02 * f64::from(i), 0.1, 0.3), Vector::z()));
    (0..13).for_each(|i| sources.push(Vector::new(0.1, -0.03 * f64::from(i), 0.2), Vector::z()));
    let pairs = Pairs::new(Point::origin(), &targets, &sources);
    single.values(Derivative::None, &pairs, &mut values);
    for (i, j) in (0..21).flat_map(|i| (0..13).map(move |j| (i, j))) {
        let scalar = single.value(&pairs.pair(i, j));
        assert!((values.get(i, j) - scalar).abs() <= 6.0 * f64::EPSILON * scalar.abs());
    }
}

#[test]
fn every_kernel_conforms_and_its_batches_equal_its_formula_to_rounding() {
    check_family(Laplace);
    check_family(Yukawa::new(1.7).unwrap());
    check_family(Helmholtz::new(3.0).unwrap());
    check_family(Helmholtz::new(Complex64::new(2.0, 0.4)).unwrap());
}

/// A formula, with the batches of another kernel if `borrowed`.
struct Wrong {
    formula: fn(&Pair) -> f64,
    borrowed: bool,
}

impl Kernel for Wrong {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        (self.formula)(pair)
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        if self.borrowed {
            Laplace.values(derivative, pairs, values)
        } else {
            values.fill(pairs, self.formula)
        }
    }
}

#[test]
fn the_check_says_what_is_wrong() {
    let message = |formula, borrowed| match kernel::check(&Wrong { formula, borrowed }) {
        Err(error @ Error::Nonconforming { .. }) => error.to_string(),
        other => panic!("{other:?}"),
    };
    assert!(message(|pair| (-pair.distance()).sqrt(), false).contains("NaN"));
    assert!(message(|pair| pair.source_normal().x, false).contains("`source_normal` is not set"));
    assert!(message(|pair| pair.distance().powi(-2), false).contains("grows like r^−2.0"));
    assert!(message(|pair| 1.0 / pair.distance(), true).contains("Derivative::None"));
    assert!(message(|pair| 1.0 / pair.distance(), false).contains("Derivative::Target"));
}
