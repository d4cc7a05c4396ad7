//! Keeps the engine out of the builds of dependent crates.
//!
//! Rust compiles a generic function again in every crate that calls it. There are only two scalars, so each
//! public way into the engine calls through a pointer that a static of this crate holds. What lies behind the
//! pointer is then compiled here, once.

/// `precompiled!(function as fn(A, B) -> R)` is `function::<T>` for the `T` in scope, compiled in this crate.
macro_rules! precompiled {
    ($($function:ident)::+ as $signature:ty) => {{
        #[allow(clippy::type_complexity)]
        struct Pointer<T: $crate::Scalar>($signature, std::marker::PhantomData<T>);
        static REAL: Pointer<f64> = Pointer($($function)::+, std::marker::PhantomData);
        static COMPLEX: Pointer<$crate::Complex64> = Pointer($($function)::+, std::marker::PhantomData);
        $crate::precompiled::either::<Pointer<T>>([&REAL, &COMPLEX]).0
    }};
}

pub(crate) use precompiled;

/// The one of a real and a complex item that has the type `Item`.
pub(crate) fn either<Item: 'static>(items: [&'static dyn std::any::Any; 2]) -> &'static Item {
    items.into_iter().find_map(<dyn std::any::Any>::downcast_ref).expect("Scalar is sealed")
}
