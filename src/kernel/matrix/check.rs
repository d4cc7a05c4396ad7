//! The conformance check for matrix kernels.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix3;

use super::definition::{MatrixKernel, by_differences};
use crate::gauss::gauss;
use crate::kernel::{Derivative, Pair, Pairs, Sites, Values};
use crate::{Error, Point, Result, Vector};

/// Checks a kernel on pairs about one unit apart: it is finite and reciprocal, grows like 1/r and moves along the force,
/// and its batches agree with its formula. If it has a stress, so do its tractions, and they balance the force.
///
/// # Errors
/// [`Error::Nonconforming`], with the first rule that is broken.
pub fn check_matrix<K: MatrixKernel + ?Sized>(kernel: &K) -> Result<()> {
    let (length, origin) = (1.0 / kernel.properties().rate().max(1.0), Point::new(0.3, 0.7, 1.1));
    let scattered = |i: usize| Vector::from_fn(|axis, _| ((i * 3 + axis + 1) as f64).powi(2).sin());
    let sites = |range: std::ops::Range<usize>, shift: f64| {
        let mut sites = Sites::default();
        range.for_each(|i| {
            sites.push((0.3 * scattered(i)).add_scalar(shift) * length, scattered(i + 50).normalize())
        });
        sites
    };
    let (many, few) = (sites(0..11, 0.0), sites(11..14, 1.0));
    let has_stress = kernel.stress(&Matrix3::identity()).is_some();
    for (targets, sources) in [(&many, &few), (&few, &many)] {
        let (pairs, mut values) = (Pairs::new(origin, targets, sources), Values::default());
        let indices = || (0..targets.len()).flat_map(|i| (0..sources.len()).map(move |j| (i, j)));
        indices().try_for_each(|(i, j)| check_formula(kernel, &pairs.pair(i, j)))?;
        for derivative in Derivative::ALL.into_iter().filter(|&kind| has_stress || kind == Derivative::None) {
            kernel.values(derivative, &pairs, &mut values);
            let tolerance = if derivative == Derivative::None { 1e-10 } else { 1e-5 };
            for (i, j) in indices() {
                let (batch, formula) =
                    (values.matrix(i, j), by_differences(kernel, derivative, &pairs.pair(i, j)));
                if !(batch - formula).norm().le(&(tolerance * formula.norm())) {
                    return Err(fault(format!(
                        "`values` with Derivative::{derivative:?} gives {batch:?} where `value` leads to {formula:?}"
                    )));
                }
            }
        }
    }
    if has_stress { check_balance(kernel, origin, 1e-4 * length) } else { Ok(()) }
}

fn check_formula<K: MatrixKernel + ?Sized>(kernel: &K, pair: &Pair) -> Result<()> {
    let closer = |factor: f64| kernel.value(&Pair { offset: pair.offset * factor, ..*pair });
    let (value, near) = (kernel.value(pair), closer(1e-6));
    let power = (near.norm() / closer(1e-4).norm()).log(100.0);
    if !value.sum().is_finite() {
        Err(fault(format!("its value at distance {:.3} is {value:?}", pair.distance())))
    } else if (value - kernel.value(&pair.reversed()).transpose()).norm() > 1e-9 * value.norm() {
        Err(fault("it is not reciprocal: U(x, y) must be the transpose of U(y, x)".into()))
    } else if kernel.properties().is_symmetric && (value - value.transpose()).norm() > 1e-9 * value.norm() {
        Err(fault("it says that it `is_symmetric`, and is not".into()))
    } else if !(power - 1.0).abs().le(&0.01) {
        Err(fault(format!(
            "it grows like r^−{power:.2} near the target, and not like 1/r; its formula may lose digits there"
        )))
    } else if near.cholesky().is_none() {
        Err(fault("it is not positive definite near the target, so a force would do no work".into()))
    } else {
        Ok(())
    }
}

/// The tractions on a small sphere of `radius` about a force must carry all of it, or double layers do not jump by ½.
fn check_balance<K: MatrixKernel + ?Sized>(kernel: &K, source: Point, radius: f64) -> Result<()> {
    const LATITUDES: usize = 32;
    let mut total = Matrix3::identity();
    for (height, weight) in gauss(LATITUDES).on(-1.0, 1.0) {
        for step in 0..2 * LATITUDES {
            let ((sin, cos), ring) =
                ((PI * step as f64 / LATITUDES as f64).sin_cos(), (1.0 - height * height).sqrt());
            let normal = Vector::new(ring * cos, ring * sin, height);
            let pair =
                Pair { offset: normal * radius, ..Pair::new(source, source) }.with_normals(normal, normal);
            total += kernel.traction(Derivative::Target, &pair)
                * (weight * TAU * radius * radius / (2 * LATITUDES) as f64);
        }
    }
    if total.norm().le(&1e-4) {
        return Ok(());
    }
    Err(fault(format!(
        "its tractions miss the unit force by {:.1e}: `value` and `stress` do not fit",
        total.norm()
    )))
}

fn fault(cause: String) -> Error {
    Error::nonconforming("the matrix kernel", cause)
}
