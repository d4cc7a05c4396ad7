//! The conformance check for cubature rules.

use std::{f64::consts::PI, ops::Range};

use super::{Block, BlockRule, Cubature, GaussCubature, Target};
use crate::boundary::{Boundary, shapes};
use crate::kernel::{AdjointDoubleLayer, CombinedField, DoubleLayer, Kernel, Newton};
use crate::kernel::{Helmholtz, Laplace, Shared, shared};
use crate::precompiled::precompiled;
use crate::scalar::parts;
use crate::space::{Region, TrialSpace};
use crate::surface::Surface;
use crate::{Error, Point, Result, Scalar};

/// The distance of a near target for a single layer, and for a double one, which is about as hard to integrate there.
const NEAR: [f64; 2] = [0.05, 0.12];

/// Checks `rule` with Laplace's kernel and quadratic splines, for targets on, near and far from the surface.
///
/// On a square the integrals must add up to the known potential of a uniform density, and on a saddle each
/// must agree with [`GaussCubature`], both within `tolerance` of a target's largest. The rule must also add
/// to a block, and give the same integrals for any window. The same goes for the double layer, for its adjoint, and
/// for a combined field on a screen, where [`Region::dipoles`] is 0, unless the rule refuses these as unsupported.
/// It goes for the hypersingular kernel too, if the rule [has finite parts](Cubature::has_finite_parts).
///
/// # Errors
/// [`Error::Nonconforming`], with the first rule that is broken, or the error of [`Cubature::prepare`].
pub fn check<T: Scalar>(rule: &dyn Cubature<T>, tolerance: f64) -> Result<()> {
    precompiled!(check_all as fn(&dyn Cubature<T>, f64) -> Result<()>)(rule, tolerance)
}

fn check_all<T: Scalar>(rule: &dyn Cubature<T>, tolerance: f64) -> Result<()> {
    let kernel = Newton(T::one());
    let space = |geometry| TrialSpace::uniform(&Boundary::new(geometry)?.without_grading(), 2)?.refined(2);

    let square = space(shapes::plate([1.0, 1.0])?)?;
    let square = Trial::new(&square.regions()[0], NEAR[0]);
    let found = square.rows(&*rule.prepare(&kernel, square.region)?, &square.all, T::zero());
    for (row, (kind, target)) in found.iter().zip(&square.targets) {
        let (sum, exact) = (row.iter().copied().sum::<T>(), potential_of_square(&target.position));
        if !within((sum - T::one() * exact).abs(), tolerance * exact) {
            return Err(fault(format!(
                "for a target {kind} the unit square, the integrals add up to {sum:?}, not {exact}"
            )));
        }
    }

    let saddle = space(shapes::saddle()?)?;
    compare(rule, "single layer", &kernel, &saddle, tolerance)?;
    let combined = CombinedField::new(&kernel, T::one());
    let layers: [(_, &dyn Kernel<Scalar = T>, _); 3] = [
        ("double layer", &DoubleLayer(&kernel), saddle.clone()),
        ("adjoint double layer", &AdjointDoubleLayer(&kernel), saddle.clone()),
        ("combined field without dipoles", &combined, saddle.without_dipoles_on_screens()),
    ];
    for (name, kernel, space) in layers {
        match compare(rule, name, kernel, &space, tolerance) {
            Err(Error::Unsupported { .. }) => {}
            result => result?,
        }
    }
    if rule.has_finite_parts() {
        // Derivatives by differences would cost a finite part half its digits.
        let exact = if parts::<T>() == 2 { shared(Helmholtz::new(0.0)?) } else { shared(Laplace) }?;
        let hypersingular = AdjointDoubleLayer(DoubleLayer::<Shared<T>>(exact));
        compare(rule, "hypersingular operator", &hypersingular, &saddle.bounded_everywhere(), tolerance)?;
    }
    Ok(())
}

/// Compares `rule` with the Gauss rule, for the `layer` of that name on the `saddle`.
fn compare<T: Scalar>(
    rule: &dyn Cubature<T>,
    layer: &str,
    kernel: &dyn Kernel<Scalar = T>,
    saddle: &TrialSpace,
    tolerance: f64,
) -> Result<()> {
    let saddle = Trial::new(&saddle.regions()[0], NEAR[kernel.properties().derivatives().min(1)]);
    let (gauss, prepared) = (GaussCubature::new(1e-12)?, rule.prepare(kernel, saddle.region)?);
    let exact = saddle.rows(&*gauss.prepare(kernel, saddle.region)?, &saddle.all, T::zero());
    let trials = [
        ("", saddle.all.clone(), T::zero()),
        ("in the window [2..5, 1..3], ", [2..5, 1..3], T::zero()),
        ("in a block that is not zero, to which a rule must add, ", saddle.all.clone(), T::one()),
    ];
    for (setting, window, start) in trials {
        let found = saddle.rows(&*prepared, &window, start);
        for ((row, exact), (kind, _)) in found.iter().zip(&exact).zip(&saddle.targets) {
            let largest = exact.iter().map(|entry| entry.abs()).fold(0.0, f64::max);
            let functions = window[1].clone().flat_map(|v| window[0].clone().map(move |u| [u, v]));
            for (&found, function) in row.iter().zip(functions) {
                let exact = start + exact[function[1] * saddle.all[0].len() + function[0]];
                if !within((found - exact).abs(), tolerance * largest) {
                    return Err(fault(format!(
                        "{setting}for a target {kind} the saddle, function {function:?} gives {found:?}, not {exact:?}, for the {layer}"
                    )));
                }
            }
        }
    }
    Ok(())
}

/// A region, with targets of each kind.
struct Trial<'a> {
    region: &'a Region,
    all: [Range<usize>; 2],
    targets: Vec<(&'static str, Target)>,
}

impl<'a> Trial<'a> {
    fn new(region: &'a Region, near: f64) -> Self {
        let [u, v] = region.domain();
        let point = |x: f64, y: f64| region.sample([u[0] + x * (u[1] - u[0]), v[0] + y * (v[1] - v[0])]).0;
        let inner = point(0.41, 0.66);
        let normal = region.surface().derivatives(inner.location.parameter, 1).area_normal().normalize();
        let off = |distance: f64| Target { normal, ..(inner.position + distance * normal).into() };
        let targets = vec![
            ("far from", off(5.0)),
            ("near", off(near)),
            ("on", inner.into()),
            ("on a knot of", point(0.5, 0.25).into()),
            ("by the rim of", point(0.03, 0.9).into()),
        ];
        Self { region, all: region.knots().each_ref().map(|basis| 0..basis.dimension()), targets }
    }

    /// What `rule` makes of a block that holds `start`, target by target.
    fn rows<T: Scalar>(&self, rule: &dyn BlockRule<T>, window: &[Range<usize>; 2], start: T) -> Vec<Vec<T>> {
        let targets: Vec<Target> = self.targets.iter().map(|target| target.1).collect();
        let size = window[0].len() * window[1].len();
        let mut entries = vec![start; targets.len() * size];
        rule.integrate(&targets, &mut Block::new(&mut entries, window.clone()));
        entries.chunks(size).map(<[T]>::to_vec).collect()
    }
}

/// ∫ 1/4πr over [0, 1]² × {0}.
fn potential_of_square(target: &Point) -> f64 {
    let z = target.z.abs();
    let corner = |x: f64, y: f64| {
        let angle = (x * y).atan2(z * x.hypot(y).hypot(z));
        x * (y / x.hypot(z)).asinh() + y * (x / y.hypot(z)).asinh() - z * angle
    };
    let [xs, ys] = [target.x, target.y].map(|t| [t, 1.0 - t]);
    xs.into_iter().flat_map(|x| ys.map(|y| corner(x, y))).sum::<f64>() / (4.0 * PI)
}

/// False also for NaN.
fn within(error: f64, bound: f64) -> bool {
    error <= bound
}

fn fault(cause: String) -> Error {
    Error::nonconforming("the cubature", cause)
}
