//! The Gauss and Duffy rule against identities and against itself at a finer tolerance.

use std::f64::consts::PI;

use igabem::boundary::Boundary;
use igabem::collocation::{Collocation, Method, Storage};
use igabem::faer::Mat;
use igabem::kernel::{DoubleLayer, Helmholtz, Kernel, Laplace};
use igabem::operator::{Layer, Targets};
use igabem::solver::{LinearOperator, Lu};
use igabem::space::{CollocationPoints, Continuity, TrialSpace};
use igabem::spline::KnotVector;
use igabem::{Complex64, Vector};

use super::cases::{ellipsoid_shape, model};

pub fn matrix(
    boundary: &Boundary,
    kernel: impl Kernel<Scalar = f64> + 'static,
    space: TrialSpace,
    tolerance: f64,
) -> Mat<f64> {
    let system =
        Collocation::new(boundary, kernel).space(space).solver(Lu).tolerance(tolerance).assemble().unwrap();
    system.operator().dense().unwrap().to_owned()
}

fn broken(boundary: &Boundary) -> TrialSpace {
    TrialSpace::with_continuity(boundary, 3, Continuity::Broken).unwrap()
}

#[test]
fn a_constant_double_layer_vanishes_outside() {
    let poles = Boundary::new(ellipsoid_shape([1.0, 2.0, 0.5])).unwrap();
    for boundary in [poles, model("torus:major=30,minor=1"), model("cube:rotate=1,2,3,40"), model("cylinder")]
    {
        let matrix = matrix(&boundary, DoubleLayer(Laplace), broken(&boundary), 1e-9);
        assert!(matrix.row_iter().all(|row| row.sum().abs() < 1e-9));
    }
}

#[test]
fn a_constant_single_layer_on_the_unit_sphere_is_one() {
    let sphere = Boundary::new(ellipsoid_shape([1.0; 3])).unwrap();
    let matrix = matrix(&sphere, Laplace, broken(&sphere).refined(1).unwrap(), 1e-12);
    assert!(matrix.row_iter().all(|row| (row.sum() - 1.0).abs() < 1e-12));
}

#[test]
fn a_needle_with_its_poles_on_its_flanks_has_accurate_entries() {
    // Both tangents run nearly along the needle. Only the inner points of each element keep away from its sharp tips.
    let needle = Boundary::new(ellipsoid_shape([1.0, 2e-3, 2e-3])).unwrap();
    let [found, exact] = [1e-6, 1e-9].map(|tolerance| matrix(&needle, Laplace, broken(&needle), tolerance));
    let inner = (0..found.nrows()).filter(|row| [5, 6, 9, 10].contains(&(row % 16)));
    let errors = inner.map(|row| (found.row(row) - exact.row(row)).norm_max() / exact.row(row).norm_max());
    let worst = errors.fold(0.0, f64::max);
    assert!(worst < 1e-6, "{worst:e}");
}

#[test]
fn the_error_follows_the_tolerance() {
    for boundary in ["torus", "cube", "disk", "saddle", "plate:size=1000,1"].map(model) {
        let exact = matrix(&boundary, Laplace, broken(&boundary), 1e-14);
        for tolerance in [1e-4, 1e-7, 1e-10] {
            let error = matrix(&boundary, Laplace, broken(&boundary), tolerance) - &exact;
            assert!(
                error
                    .row_iter()
                    .zip(exact.row_iter())
                    .all(|(e, row)| e.norm_max() <= tolerance * row.norm_max())
            );
        }
    }
}

/// The row of `layer` for each of the `points`.
fn rows(layer: Layer<f64>, points: &Targets, tolerance: f64) -> Mat<f64> {
    let method = Method::default().storage(Storage::Dense);
    layer.at(points).assemble(tolerance, &method).unwrap().dense().unwrap().to_owned()
}

#[test]
fn a_uniform_rectangle_has_its_potential_beside_edges_and_corners() {
    // ∫∫ 1/r over a rectangle, from the primitive at its corners.
    let primitive = |x: f64, y: f64, z: f64| {
        let term = |a: f64, b: f64| if a == 0.0 { 0.0 } else { a * (b / a.hypot(z)).asinh() };
        term(x, y) + term(y, x) - z * (x * y).atan2(z * x.hypot(y).hypot(z))
    };
    let block = model("cube:size=1,30,0.2");
    let space = TrialSpace::uniform(&block, 0).unwrap().bounded();
    let points = Targets::collocation(&TrialSpace::uniform(&block, 12).unwrap(), CollocationPoints::Gauss);
    let bottom = (0..6).find(|&patch| space.regions()[patch].sample([0.5; 2]).0.normal.z < -0.5).unwrap();
    for tolerance in [1e-4, 1e-7, 1e-10] {
        let found = rows(Layer::single(Laplace, &space), &points, tolerance);
        for (row, point) in found.row_iter().zip(points.surface_points()) {
            let corner = |x: f64, y: f64| {
                primitive(x - point.position.x, y - point.position.y, point.position.z.abs())
            };
            let exact =
                (corner(1.0, 30.0) - corner(0.0, 30.0) - corner(1.0, 0.0) + corner(0.0, 0.0)) / (4.0 * PI);
            assert!((row[bottom] - exact).abs() <= tolerance * row.norm_max(), "{point:?} at {tolerance:e}");
        }
    }
}

#[test]
fn a_double_layer_bears_a_target_that_rounding_keeps_off_the_middle() {
    // The middle one of seven Gauss points is 6e-17 from the line along which the element is halved.
    let saddle = model("saddle");
    let space = TrialSpace::uniform(&saddle, 6).unwrap();
    let points = Targets::collocation(&space, CollocationPoints::Gauss);
    let [coarse, fine] =
        [1e-5, 1e-10].map(|tolerance| rows(Layer::double(Laplace, &space), &points, tolerance));
    // The error is measured against the jump of ½, which joins these rows in an equation.
    assert!((coarse - &fine).norm_max() <= 1e-5 * 0.5);
}

#[test]
fn a_double_layer_finds_no_gap_at_the_edges_of_a_speck_and_keeps_that_of_a_foil() {
    // The points nearest to an edge of a speck are 1e-11 from it, and see the face beyond under an angle that rounding turns by 1e-4.
    let specks = [
        "cube:size=1e-6,1e-6,1e-6,rotate=1,2,3,40,at=1,2,3",
        "cylinder:radius=1e-6,height=2e-6,rotate=1,2,3,40,at=1,2,3",
    ];
    for (shape, tolerance) in
        specks.map(|speck| (speck, 1e-6)).into_iter().chain([("cube:size=1,1,1e-6", 1e-3)])
    {
        let space = TrialSpace::uniform(&model(shape), 10).unwrap();
        let points = Targets::collocation(&space, CollocationPoints::Gauss);
        let ones = Mat::from_fn(space.dimension(), 1, |_, _| 1.0);
        let angles = rows(Layer::double(Laplace, &space.bounded()), &points, tolerance) * ones;
        // Beside a corner, only the nearer edge is closed.
        let on_middle_lines = (0..angles.nrows()).filter(|row| row % 11 == 5 || row / 11 % 11 == 5);
        let worst = on_middle_lines.map(|row| (angles[(row, 0)] + 0.5).abs()).fold(0.0, f64::max);
        assert!(worst < tolerance, "{shape}: {worst:e}");
    }
}

#[test]
fn many_small_elements_add_up_to_few_large_ones() {
    // Splines sum to 1 however fine they are. Only many elements share their surrogates.
    for boundary in ["torus", "plate:size=2,1", "saddle"].map(model) {
        let coarse = TrialSpace::uniform(&boundary, 2).unwrap().bounded();
        let fine = coarse.refined(if boundary.volume().is_some() { 3 } else { 5 }).unwrap();
        let on = Targets::collocation(&TrialSpace::uniform(&boundary, 5).unwrap(), CollocationPoints::Auto);
        let lifted = on.surface_points().iter().map(|point| point.position + point.normal * 1e-4);
        let near = Targets::at(&boundary, &Vec::from_iter(lifted)).unwrap();
        for (targets, has_dipoles) in [(&on, false), (&near, false), (&on, true), (&near, true)] {
            let [found, exact] = [&fine, &coarse].map(|space| {
                let layer =
                    if has_dipoles { Layer::double(Laplace, space) } else { Layer::single(Laplace, space) };
                layer
                    .at(targets)
                    .apply(Mat::full(space.dimension(), 1, 1.0).as_ref(), 1e-7, &Method::default())
                    .unwrap()
            });
            let error = (found - exact).norm_max();
            assert!(error < 2e-7, "{error:e} with dipoles {has_dipoles}");
        }
    }
}

#[test]
fn potentials_from_charges_are_the_products_of_the_entries() {
    let (boundary, method) = (model("cylinder"), Method::default().storage(Storage::Dense));
    let space = TrialSpace::uniform(&boundary, 3).unwrap().refined(1).unwrap();
    let on = Targets::collocation(&broken(&boundary), CollocationPoints::Auto);
    let lifted = on
        .surface_points()
        .iter()
        .zip(0..)
        .map(|(point, k)| point.position + point.normal * 3f64.powi(1 - k % 9));
    // Each point comes once for each axis, as for a gradient.
    let points = Vec::from_iter(lifted.flat_map(|point| [point; 3]));
    let axes = Vec::from_iter((0..points.len()).map(|k| Vector::ith(k % 3, 1.0)));
    let threefold = Targets::at(&boundary, &points).unwrap().with_normals(&axes).unwrap();
    let x = Mat::from_fn(space.dimension(), 2, |i, j| Complex64::cis((i * i + j) as f64));
    let kernel = Helmholtz::new(Complex64::new(2.0, 0.3)).unwrap();
    for operator in
        [Layer::single(kernel, &space).at(&on), Layer::adjoint_double(kernel, &space).at(&threefold)]
    {
        let exact = operator.assemble(1e-9, &method).unwrap().apply(x.as_ref());
        let error =
            (operator.apply(x.as_ref(), 1e-7, &method).unwrap() - &exact).norm_max() / exact.norm_max();
        assert!(error < 1e-7, "{error:e}");
    }
}

#[test]
fn slivers_narrower_than_the_tolerance_or_than_rounding_add_up_too() {
    for (shape, tolerance) in
        [("plate", 1e-4), ("cube:at=1000,1000,0", 1e-8), ("cylinder:at=100,100,0", 1e-6)]
    {
        let boundary = model(shape);
        let whole = TrialSpace::uniform(&boundary, 2).unwrap().bounded();
        let sliced = |[start, end]: [f64; 2]| {
            KnotVector::clamped(2, &[start, start + 1e-5 * (end - start), end], 3).unwrap()
        };
        let knots = Vec::from_iter(whole.regions().iter().map(|region| region.domain().map(sliced)));
        let cut = TrialSpace::from_knots(&boundary, knots).unwrap().bounded();
        let points = Targets::collocation(&cut, CollocationPoints::Gauss);
        let [found, exact] =
            [&cut, &whole].map(|space| rows(Layer::single(Laplace, space), &points, tolerance));
        for (found, exact) in found.row_iter().zip(exact.row_iter()) {
            assert!((found.sum() / exact.sum() - 1.0).abs() < 2.0 * tolerance, "{shape}");
        }
    }
}
