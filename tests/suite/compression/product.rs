//! The compressed product against the dense one.

use igabem::collocation::{Collocation, Method, Storage};
use igabem::cubature::QiCubature;
use igabem::faer::Mat;
use igabem::kernel::{
    AdjointDoubleLayer, CombinedField, DoubleLayer, GroundPlane, Helmholtz, Image, Kernel, Laplace, Pair,
    Yukawa,
};
use igabem::{Complex64, Scalar};

use super::{elements, model, splines, stored, tiles};

/// Products with a smooth and with rough vectors: four, so that they share the kernel's values, and one alone.
fn apply<T: Scalar>(collocation: &Collocation<T>, method: Method<T>) -> [Mat<T>; 2] {
    let system = collocation.clone().method(method).assemble().unwrap();
    let x = Mat::<T>::from_fn(system.operator().shape().1, 4, |i, j| {
        (0.01 * i as f64 + (i * i * j) as f64).cos().into()
    });
    [system.operator().apply(x.as_ref()), system.operator().apply(x.subcols(1, 1))]
}

fn products<T: Scalar>(collocation: &Collocation<T>, storage: Storage) -> [Mat<T>; 2] {
    apply(collocation, stored(storage))
}

/// The largest difference between two sets of products, each relative to its largest entry.
fn difference<T: Scalar>(found: &[Mat<T>; 2], exact: &[Mat<T>; 2]) -> f64 {
    let columns = found.iter().zip(exact).flat_map(|(found, exact)| found.col_iter().zip(exact.col_iter()));
    assert!(found.iter().all(|product| product.is_all_finite()));
    columns.map(|(found, exact)| (found - exact).norm_max() / exact.norm_max()).fold(0.0, f64::max)
}

fn error<T: Scalar>(collocation: &Collocation<T>) -> f64 {
    difference(&products(collocation, Storage::Compressed), &products(collocation, Storage::Dense))
}

/// Compares on a screen, a body with edges and two bodies far apart.
fn check<T: Scalar>(kernel: impl Kernel<Scalar = T> + Clone + 'static) {
    // Long shapes have a far field, with nested skeletons, at a few hundred unknowns.
    let cases = [
        ("plate:size=9,0.3,rotate=1,0,1,20", 0.3),
        ("cube:size=5,0.3,0.2", 0.5),
        ("sphere + cube:at=20,3,1", 1.0),
    ];
    for (description, side) in cases {
        let boundary = model(description);
        if kernel.properties().target_normal && boundary.volume().is_none() {
            continue;
        }
        let space = tiles(&boundary, 3, side);
        let error = error(&Collocation::new(&boundary, kernel.clone()).space(space).tolerance(1e-5));
        assert!(error < 1e-5, "{description}: {error:e}");
    }
}

#[test]
fn single_layers() {
    check(Laplace);
    check(Yukawa::new(3.0).unwrap());
    check(Helmholtz::new(Complex64::new(4.0, 0.2)).unwrap());
    check(Image::new(Laplace, GroundPlane::new(2, -1.1).unwrap()));
}

#[test]
fn layers_with_normals() {
    check(AdjointDoubleLayer(Laplace));
    check(CombinedField::new(Helmholtz::new(3.0).unwrap(), Complex64::new(0.0, -3.0)));
    // Within a face the double layer is zero but for rounding.
    let bar = model("cube:size=5,0.3,0.2,rotate=1,2,3,40");
    assert!(
        error(&Collocation::new(&bar, DoubleLayer(Laplace)).space(tiles(&bar, 3, 0.5)).tolerance(1e-8))
            < 1e-8
    );
}

/// Known by its values alone, and the solution of no equation.
#[derive(Clone)]
struct Lopsided;

impl Kernel for Lopsided {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        (2.0 + (pair.source().x - 2.0 * pair.target().y).sin()) / pair.distance()
    }
}

#[test]
fn a_kernel_known_only_by_its_values() {
    let plate = model("plate:size=6,0.3");
    assert!(error(&Collocation::new(&plate, Lopsided).space(tiles(&plate, 3, 0.3)).tolerance(1e-5)) < 1e-5);
}

#[test]
fn the_near_field_comes_from_the_chosen_rule() {
    let saddles = model("saddle:scale=0.3 + saddle:at=9,0,0");
    let collocation = Collocation::new(&saddles, Laplace).space(splines(&saddles, 2, 4)).tolerance(1e-7);
    let [paper, gauss] =
        [stored(Storage::Compressed).cubature(QiCubature::default()), stored(Storage::Compressed)]
            .map(|method| apply(&collocation, method));
    let dense = apply(&collocation, stored(Storage::Dense).cubature(QiCubature::default()));
    let differences = [difference(&paper, &dense), difference(&gauss, &dense)];
    assert!(differences[0] < 0.2 * differences[1], "{differences:?}");
}

#[test]
fn the_error_follows_the_tolerance() {
    let torus = model("torus");
    let collocation = Collocation::new(&torus, Laplace).space(splines(&torus, 4, 2));
    let exact = products(&collocation.clone().tolerance(1e-12), Storage::Dense);
    for tolerance in [1e-3, 1e-6, 1e-10] {
        let error =
            difference(&products(&collocation.clone().tolerance(tolerance), Storage::Compressed), &exact);
        assert!(1e-4 * tolerance < error && error < tolerance, "{error:e} at {tolerance:e}");
    }
}

#[test]
fn slender_elements_of_high_degree_at_any_scale() {
    for description in ["plate:size=3e-6,1e-6", "disk:radius=1e6"] {
        let boundary = model(description);
        let space = elements(&boundary, 5, &[0.0, 0.03, 0.2, 0.5, 0.8, 0.97, 1.0]);
        let error = error(&Collocation::new(&boundary, Laplace).space(space).tolerance(1e-7));
        assert!(error < 1e-7, "{description}: {error:e}");
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let sphere = model("sphere");
    let collocation = Collocation::new(&sphere, Laplace).space(tiles(&sphere, 3, 0.4)).tolerance(1e-4);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| products(&collocation, Storage::Compressed))
    });
    assert!(difference(&one, &three) < 1e-14);
}
