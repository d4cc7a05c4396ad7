//! Double layers of any single-layer kernel.
//!
//! Their derivatives are conormal ones, and their jumps are ±a/2, where a is the kernel's measured
//! [`strength`]: 1 for a kernel that behaves like 1/4πr.

use nalgebra::Matrix3;

use super::batch::{Pairs, Sites, Values};
use super::definition::{Kernel, Properties};
use super::pair::{Derivative, OBLIQUE, Pair};
use super::strength::strength;
use crate::{Point, Scalar, Vector};

/// The value of a kernel that is defined by its batches.
pub(super) fn value_from_batch<K: Kernel>(kernel: &K, pair: &Pair) -> K::Scalar {
    let (mut targets, mut sources, mut values) = (Sites::default(), Sites::default(), Values::default());
    targets.push(pair.offset, pair.target_normal);
    sources.push(Vector::zeros(), pair.source_normal);
    kernel.values(Derivative::None, &Pairs::new(pair.source, &targets, &sources), &mut values);
    values.get(0, 0)
}

/// The derivative `outer` of the conormal derivative `inner` of `kernel`.
fn differentiate<T: Scalar>(
    kernel: &impl Kernel<Scalar = T>,
    [inner, outer]: [Derivative; 2],
    pairs: &Pairs<'_>,
    values: &mut Values<T>,
) {
    let conormal = kernel.properties().conormal;
    let Some(both) = inner.then(outer) else {
        let layer = |pair: &Pair| {
            let pair = pair.with_normals(conormal * pair.target_normal, conormal * pair.source_normal);
            inner.by_differences(&pair, |pair| kernel.value(pair))
        };
        return values.fill(pairs, |pair| outer.by_differences(pair, layer));
    };
    if conormal == Matrix3::identity() {
        kernel.values(both, pairs, values);
    } else if inner == Derivative::Source {
        kernel.values(
            both,
            &Pairs { sources: &pairs.sources.with_normals_times(&conormal), ..*pairs },
            values,
        );
    } else {
        kernel.values(
            both,
            &Pairs { targets: &pairs.targets.with_normals_times(&conormal), ..*pairs },
            values,
        );
    }
}

macro_rules! layer {
    ($(#[$doc:meta])* $name:ident, $derivative:ident, $normal:ident, $jump:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct $name<K>(pub K);

        impl<T: Scalar, K: Kernel<Scalar = T>> Kernel for $name<K> {
            type Scalar = T;

            fn value(&self, pair: &Pair) -> K::Scalar {
                value_from_batch(self, pair)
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

            fn jump(&self, at: &Point) -> K::Scalar {
                strength(&self.0, at).unwrap_or(f64::NAN.into()) * $jump
            }
        }
    };
}

layer! {
    /// ∂U/∂n(y). For U like 1/4πr its potential jumps by half the density from the surface to the outside.
    DoubleLayer, Source, source_normal, 0.5
}

layer! {
    /// ∂U/∂n(x): the single layer's normal derivative. For U like 1/4πr it jumps by minus half the density.
    AdjointDoubleLayer, Target, target_normal, -0.5
}

/// The derivative along a direction given as the target's normal, for targets off the surface.
pub(crate) struct AlongTarget<K> {
    kernel: K,
    /// Whether the kernel's batches hold true derivatives. A user's may hold conormal ones instead.
    has_batches: bool,
}

impl<T: Scalar, K: Kernel<Scalar = T>> AlongTarget<K> {
    /// `kernel`, for sources around the point `near`.
    pub fn new(kernel: K, near: &Point) -> Self {
        /// Differences are good to eleven digits, and a conormal differs in the first few.
        const AGREEMENT: f64 = 1e-7;
        let length = kernel.properties().rate().max(1.0).recip().min(0.1 * kernel.clearance(near));
        let offset = OBLIQUE * length;
        let mut batched = Self { kernel, has_batches: true };
        let differs = |axis: usize| {
            let pair =
                Pair { offset, ..Pair::new(*near, *near) }.with_normals(Vector::ith(axis, 1.0), Vector::z());
            let plain = Derivative::Target.by_differences(&pair, |pair| batched.kernel.value(pair));
            (batched.value(&pair) - plain).abs() > AGREEMENT * batched.kernel.value(&pair).abs() / length
        };
        batched.has_batches = batched.kernel.properties().components > 1 || !(0..3).any(differs);
        batched
    }
}

impl<T: Scalar, K: Kernel<Scalar = T>> Kernel for AlongTarget<K> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        value_from_batch(self, pair)
    }

    fn properties(&self) -> Properties {
        Properties { target_normal: true, jump: 0.0, ..self.kernel.properties() }
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<T>) {
        match Derivative::Target.then(derivative).filter(|_| self.has_batches) {
            Some(both) => self.kernel.values(both, pairs, values),
            None => {
                let slope =
                    |pair: &Pair| Derivative::Target.by_differences(pair, |pair| self.kernel.value(pair));
                values.fill(pairs, |pair| derivative.by_differences(pair, slope));
            }
        }
    }

    fn clearance(&self, target: &Point) -> f64 {
        self.kernel.clearance(target)
    }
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
        value_from_batch(self, pair)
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

    fn jump(&self, at: &Point) -> K::Scalar {
        self.double.jump(at)
    }
}
