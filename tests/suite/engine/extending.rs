//! Kernels, rules and formulations from outside the crate get what the built-in ones get.

use std::f64::consts::PI;

use igabem::collocation::{Collocation, Method, Storage};
use igabem::cubature::{self, Block, BlockRule, Cubature, GaussCubature, Target};
use igabem::formulation::{self, BrakhageWerner, Condition, Equation, Formulation, Setting, SingleLayer};
use igabem::kernel::{self, CombinedField, Derivative, Kernel, Laplace, Pair, Pairs, Properties, Values};
use igabem::nalgebra::Matrix3;
use igabem::operator::{Layer, Targets};
use igabem::problem::{Experiment, Probes, Problem, Strategies};
use igabem::space::{Region, SurfacePoint, TrialSpace};
use igabem::{Complex64, Point, Result, Vector};

use super::cases::model;
use super::conditions::assert_solves;
use super::refusals::refused;
use crate::paper::examples::green_identity::Green;

struct Conduction(f64);

impl Kernel for Conduction {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        1.0 / (4.0 * PI * self.0 * pair.distance())
    }
}

#[test]
fn a_kernel_with_any_factor_gets_its_own_jump() {
    let probes = Probes::at([Point::new(2.0, 0.0, 0.0)]);
    for conductivity in [2.5, 1e-7] {
        let field =
            Problem::new(&model("sphere"), Conduction(conductivity)).neumann(|point| point.normal.x, &probes);
        assert_solves(&field.unwrap(), &[-0.125], &[], 1e-4);
    }
}

/// exp(3ir)/r, from slices.
struct Wave;

impl Kernel for Wave {
    type Scalar = Complex64;

    fn value(&self, pair: &Pair) -> Complex64 {
        Complex64::cis(3.0 * pair.distance()) / pair.distance()
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::default();
        properties.wavenumber = 3.0;
        properties
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<Complex64>) {
        if derivative != Derivative::None {
            return values.fill(pairs, |pair| derivative.by_differences(pair, |pair| self.value(pair)));
        }
        values.fill_from_slices(pairs, |slices, real, imaginary| {
            for (k, (real, imaginary)) in real.iter_mut().zip(imaginary).enumerate() {
                let distance = slices.offset.iter().map(|axis| axis[k] * axis[k]).sum::<f64>().sqrt();
                (*real, *imaginary) = ((3.0 * distance).cos() / distance, (3.0 * distance).sin() / distance);
            }
        });
    }
}

#[test]
fn a_wave_without_its_four_pi_solves_by_the_combined_field() {
    kernel::check(&Wave).unwrap();
    let exact = |point: &Point| Wave.value(&Pair::new(*point, Point::new(0.1, 0.2, 0.0)));
    let probe = Point::new(0.0, 0.0, 2.0);
    let problem = Problem::new(&model("sphere"), Wave).tolerance(1e-3);
    let field = problem.dirichlet(|point| exact(&point.position), &Probes::at([probe])).unwrap();
    assert_solves(&field, &[exact(&probe)], &[], 1e-3);
}

/// exp(iπr)/r, and nothing more.
struct Undeclared;

impl Kernel for Undeclared {
    type Scalar = Complex64;

    fn value(&self, pair: &Pair) -> Complex64 {
        Complex64::cis(PI * pair.distance()) / pair.distance()
    }
}

#[test]
fn a_wave_that_does_not_declare_its_wavenumber_passes_a_resonance() {
    let (slope, probes) = (Complex64::new(1.0, -PI), Probes::at([Point::new(0.0, 0.0, 2.0)]));
    let field = Problem::new(&model("sphere"), Undeclared).tolerance(1e-3).neumann(|_| slope, &probes);
    assert_solves(&field.unwrap(), &[0.5.into()], &[], 1e-3);
}

/// The kernel of ∇·(C∇u) = 0, which declares its conormal or not.
struct Crystal(bool);

const CONDUCTIVITY: Matrix3<f64> = Matrix3::new(2.0, 0.5, 0.0, 0.5, 1.0, 0.0, 0.0, 0.0, 3.0);

impl Kernel for Crystal {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        let inverse = Matrix3::new(4.0, -2.0, 0.0, -2.0, 8.0, 0.0, 0.0, 0.0, 7.0 / 3.0) / 7.0;
        pair.offset().dot(&(inverse * pair.offset())).sqrt().recip()
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::default();
        properties.anisotropy = 2.0;
        properties.conormal = if self.0 { CONDUCTIVITY } else { Matrix3::identity() };
        properties
    }
}

#[test]
fn an_anisotropic_kernel_takes_neumann_data_along_its_conormal() {
    let (sphere, probe) = (model("sphere"), Point::new(0.0, 1.5, 1.0));
    let pair = |point: &Point| Pair::new(*point, Point::new(0.1, 0.0, 0.2));
    let flux = |point: &SurfacePoint| {
        let pair = pair(&point.position).with_normals(CONDUCTIVITY * point.normal, Vector::zeros());
        Derivative::Target.by_differences(&pair, |pair| Crystal(true).value(pair))
    };
    let problem = |declares| Problem::new(&sphere, Crystal(declares)).tolerance(1e-3);
    let field = problem(true).neumann(flux, &Probes::at([probe]).with_fluxes()).unwrap();
    let total = -4.0 * PI * CONDUCTIVITY.determinant().sqrt();
    assert_solves(&field, &[Crystal(true).value(&pair(&probe))], &[total], 1e-3);
    refused(problem(false).neumann(flux, &Probes::default()), "conormal");
    let plane = igabem::kernel::GroundPlane::new(0, -2.0).unwrap();
    refused(problem(true).ground_plane(plane).capacitance(), "not symmetric");
}

/// Gauss and Duffy, but blind to normals if it is told so. It notes the dipoles that it sees on each patch.
struct Watching {
    drops_normals: bool,
    dipoles: std::sync::Mutex<Vec<(usize, f64)>>,
}

impl Cubature<f64> for Watching {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = f64>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<f64> + 'a>> {
        let middle = region.domain().map(|[start, end]| 0.5 * (start + end));
        assert!((region.sample(middle).0.normal.norm() - region.dipoles()).abs() < 1e-12);
        self.dipoles.lock().unwrap().push((region.patch(), region.dipoles()));
        let gauss: &GaussCubature = Box::leak(Box::new(GaussCubature::new(1e-6)?));
        let rule = gauss.prepare(if self.drops_normals { &Laplace } else { kernel }, region)?;
        Ok(Box::new(move |targets: &[Target], block: &mut Block<'_, f64>| rule.integrate(targets, block)))
    }
}

#[test]
fn a_rule_sees_which_regions_carry_dipoles_and_is_checked_on_double_layers() {
    let watching = |drops_normals| Watching { drops_normals, dipoles: Default::default() };
    cubature::check(&watching(false), 1e-5).unwrap();
    refused(cubature::check(&watching(true), 1e-5), "double layer");

    let (boundary, rule) = (model("sphere disk:at=0,0,2"), std::sync::Arc::new(watching(false)));
    let equation = Collocation::new(&boundary, CombinedField::new(Laplace, 1.0));
    equation
        .space(TrialSpace::uniform(&boundary, 1).unwrap())
        .cubature(Shared(rule.clone()))
        .assemble()
        .unwrap();
    let seen = rule.dipoles.lock().unwrap();
    assert_eq!(seen.len(), boundary.patches().len());
    assert!(seen.iter().all(|&(patch, dipoles)| dipoles == f64::from(boundary.patches()[patch].body() == 0)));
}

struct Shared(std::sync::Arc<Watching>);

impl Cubature<f64> for Shared {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = f64>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<f64> + 'a>> {
        self.0.prepare(kernel, region)
    }
}

/// The single layer, with the jump of its flux taken for a half whatever the kernel is.
struct FixedJump;

impl Formulation<f64> for FixedJump {
    fn potential(&self, setting: &Setting<f64>) -> Result<Layer<f64>> {
        Ok(Layer::single(setting.kernel(), setting.space()))
    }

    fn equation(&self, setting: &Setting<f64>, points: &Targets) -> Result<Equation<f64>> {
        let jump = Layer::identity(setting.space()).times(&setting.sides()?) * 0.5;
        let flux = Layer::adjoint_double(setting.kernel(), setting.space()) - jump;
        setting.condition(&self.potential(setting)?, &flux, points)
    }
}

#[test]
fn our_formulations_conform_and_a_wrong_jump_does_not() {
    formulation::check::<f64>(&SingleLayer).unwrap();
    formulation::check::<f64>(&formulation::Direct).unwrap();
    formulation::check::<Complex64>(&BrakhageWerner).unwrap();
    refused(formulation::check::<f64>(&BrakhageWerner), "refuses every problem");
    refused(formulation::check(&FixedJump), "with Neumann conditions outside a cube");
}

#[test]
fn a_users_formulation_gets_compression_capacitances_and_comparison() {
    let (torus, source) = (model("torus"), Point::new(3.0, 0.0, 0.0));
    let (exact, probe) = (|point: &Point| (point - source).norm().recip(), Point::new(0.0, 1.0, 3.0));
    let datum = |point: &SurfacePoint| exact(&point.position);
    let problem =
        Problem::new(&torus, Laplace).tolerance(1e-3).method(Method::default().storage(Storage::Compressed));
    let field = problem
        .formulation(Green)
        .solve(&[Condition::dirichlet(datum)], &Probes::at([probe]).with_fluxes())
        .unwrap();
    assert_solves(&field, &[exact(&probe)], &[-4.0 * PI], 1e-3);
    assert!((1..40).contains(&field.report().iterations), "{:?}", field.report());

    let sphere = Problem::new(&model("sphere:radius=2"), Laplace);
    assert!((sphere.clone().formulation(Green).capacitance().unwrap().matrix()[(0, 0)] - 2.0).abs() < 2e-4);
    let (datum, exact) =
        (|point: &SurfacePoint| point.normal.z, |point: &Point| 4.0 * point.z / point.coords.norm().powi(3));
    let strategies = Strategies::default().formulation("indirect", SingleLayer).formulation("direct", Green);
    let comparison = sphere
        .tolerance(1e-6)
        .compare(&Experiment::new(&datum).exact(&exact).levels(2), &strategies)
        .unwrap();
    assert_eq!(
        comparison.runs.iter().map(|run| run.name.as_str()).collect::<Vec<_>>(),
        ["indirect", "direct"]
    );
    assert!(comparison.runs.iter().all(|run| run.levels.as_ref().unwrap()[1].error.unwrap() < 1e-3));
}
