//! Kernels that the operators make of others: sums, and the transpose.

use super::batch::{Pairs, Values};
use super::definition::{Kernel, Properties, Shared};
use super::layers::value_from_batch;
use super::pair::{Derivative, Pair};
use crate::{Point, Scalar};

/// Two kernels with their factors, which then share one pass of the cubature.
pub(crate) struct Sum<T>(pub [(T, Shared<T>); 2]);

impl<T: Scalar> Kernel for Sum<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        self.0.iter().map(|(factor, kernel)| *factor * kernel.value(pair)).sum()
    }

    fn properties(&self) -> Properties {
        let [a, b] = self.0.each_ref().map(|(_, kernel)| kernel.properties());
        Properties {
            source_normal: a.source_normal || b.source_normal,
            target_normal: a.target_normal || b.target_normal,
            wavenumber: if a.wavenumber.abs() > b.wavenumber.abs() { a.wavenumber } else { b.wavenumber },
            decay: a.decay.max(b.decay),
            anisotropy: a.anisotropy.max(b.anisotropy),
            ..a
        }
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<T>) {
        let [(first_factor, first), (second_factor, second)] = &self.0;
        first.values(derivative, pairs, values);
        if *first_factor != T::one() {
            values.scale(*first_factor);
        }
        values.add(*second_factor, |term, _| second.values(derivative, pairs, term));
    }

    fn clearance(&self, target: &Point) -> f64 {
        self.0[0].1.clearance(target).min(self.0[1].1.clearance(target))
    }
}

/// U(y, x), which turns an integral over the targets into one over the sources.
pub(crate) struct Transposed<T>(pub Shared<T>);

impl<T: Scalar> Kernel for Transposed<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        value_from_batch(self, pair)
    }

    fn properties(&self) -> Properties {
        let own = self.0.properties();
        Properties { source_normal: own.target_normal, target_normal: own.source_normal, ..own }
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<T>) {
        let derivative = match derivative {
            Derivative::Target => Derivative::Source,
            Derivative::Source => Derivative::Target,
            symmetric => symmetric,
        };
        let Pairs { origin, targets, sources, across_sources } = *pairs;
        let swapped = Pairs { origin, targets: sources, sources: targets, across_sources: !across_sources };
        self.0.values(derivative, &swapped, values);
        values.transpose();
    }

    fn clearance(&self, target: &Point) -> f64 {
        self.0.clearance(target)
    }
}
