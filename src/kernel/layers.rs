//! Double layers of any single-layer kernel.
//!
//! The jumps are those of a kernel that behaves like 1/4πr near the target.

use super::{Derivative, Kernel, Pair, Pairs, Properties, Sites, Values};
use crate::{Point, Scalar};

/// The value of a kernel that is defined by its batches.
fn single<K: Kernel>(kernel: &K, pair: &Pair) -> K::Scalar {
    let (mut targets, mut sources, mut values) = (Sites::default(), Sites::default(), Values::default());
    targets.push(pair.offset, pair.target_normal);
    sources.push(crate::Vector::zeros(), pair.source_normal);
    kernel.values(Derivative::None, &Pairs::new(pair.source, &targets, &sources), &mut values);
    values.get(0, 0)
}

/// The derivative `outer` of the derivative `inner` of `kernel`.
fn differentiate<T: Scalar>(
    kernel: &impl Kernel<Scalar = T>,
    [inner, outer]: [Derivative; 2],
    pairs: &Pairs<'_>,
    values: &mut Values<T>,
) {
    match inner.then(outer) {
        Some(both) => kernel.values(both, pairs, values),
        None => values.fill(pairs, |pair| {
            outer.by_differences(pair, |pair| inner.by_differences(pair, |pair| kernel.value(pair)))
        }),
    }
}

macro_rules! layer {
    ($(#[$doc:meta])* $visibility:vis $name:ident, $derivative:ident, $normal:ident, $jump:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        $visibility struct $name<K>(pub K);

        impl<T: Scalar, K: Kernel<Scalar = T>> Kernel for $name<K> {
            type Scalar = T;

            fn value(&self, pair: &Pair) -> K::Scalar {
                single(self, pair)
            }

            fn properties(&self) -> Properties {
                Properties { $normal: true, jump: $jump, ..self.0.properties() }
            }

            fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<K::Scalar>) {
                differentiate(&self.0, [Derivative::$derivative, derivative], pairs, values);
            }

            fn clearance(&self, target: &Point) -> f64 {
                self.0.clearance(target)
            }
        }
    };
}

layer! {
    /// ∂U/∂n(y), whose potential jumps by half the density from the surface to the outside.
    pub DoubleLayer, Source, source_normal, 0.5
}

layer! {
    /// ∂U/∂n(x): the single layer's normal derivative, which jumps by minus half the density.
    pub AdjointDoubleLayer, Target, target_normal, -0.5
}

layer! {
    /// The derivative along a direction given as the target's normal, for targets off the surface.
    pub(crate) AlongTarget, Target, target_normal, 0.0
}

/// ∂U/∂n(y) + c·U, the combined field of Brakhage and Werner. With c = −i|k| it has no interior resonances.
///
/// Screens carry only its second part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CombinedField<K: Kernel> {
    double: DoubleLayer<K>,
    coupling: K::Scalar,
}

impl<K: Kernel> CombinedField<K> {
    /// The combination with c = `coupling`, an inverse length.
    pub fn new(kernel: K, coupling: K::Scalar) -> Self {
        Self { double: DoubleLayer(kernel), coupling }
    }
}

impl<T: Scalar, K: Kernel<Scalar = T>> Kernel for CombinedField<K> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> K::Scalar {
        single(self, pair)
    }

    fn properties(&self) -> Properties {
        self.double.properties()
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<K::Scalar>) {
        self.double.values(derivative, pairs, values);
        values.add(self.coupling, |single, _| self.double.0.values(derivative, pairs, single));
    }

    fn clearance(&self, target: &Point) -> f64 {
        self.double.clearance(target)
    }
}
