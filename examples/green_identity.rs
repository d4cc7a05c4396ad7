//! A formulation: the direct one, from Green's third identity.
//!
//! With the domain in front of the boundary, u = Dμ − Sν, where a·μ is the potential on the boundary, a·ν is its
//! flux, and a is the kernel's jump. Behind the boundary that field vanishes, so Kμ − Sν − aμ/2 = 0. The boundary
//! condition is the second equation. With the domain behind the boundary, the signs of μ and ν change.

use igabem::boundary::{Boundary, Selection, shapes};
use igabem::formulation::{self, Condition, Equation, Formulation, Setting};
use igabem::operator::{Layer, Targets};
use igabem::problem::{Probes, Problem};
use igabem::{Point, Result, Scalar, kernel::Laplace};

/// Green's identity, with the potential and the flux on the boundary as unknowns.
pub struct Green;

impl Green {
    /// u and ∂u/∂n on the boundary, in terms of μ and ν.
    fn traces<T: Scalar>(setting: &Setting<T>) -> Result<[Layer<T>; 2]> {
        let mu = Layer::jump(setting.kernel(), &setting.space().bounded()).times(&setting.sides()?);
        let nu = Layer::jump(setting.kernel(), setting.space()).times(&setting.sides()?);
        Ok([mu.clone().beside(nu.clone() * T::zero()), (mu * T::zero()).beside(nu)])
    }
}

impl<T: Scalar> Formulation<T> for Green {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        let double = Layer::double(setting.kernel(), &setting.space().bounded());
        Ok(double.beside(-Layer::single(setting.kernel(), setting.space())))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        let [value, flux] = Self::traces(setting)?;
        let identity = self.potential(setting)? - value.clone() * 0.5.into();
        Ok(Equation::homogeneous(identity.at(points)).above(setting.condition(&value, &flux, points)?))
    }

    fn flux(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        Self::traces(setting).map(|[_, flux]| flux)
    }
}

/// Finds the heat that flows along a bar whose ends are held at 0 and 1.
pub fn main() -> Result<()> {
    formulation::check::<f64>(&Green)?;

    let bar = Boundary::new(shapes::parse("cube:size=1,1,2")?)?;
    let conditions = [
        Condition::dirichlet(|_| 1.0).on(Selection::plane(2, 2.0)),
        Condition::dirichlet(|_| 0.0).on(Selection::plane(2, 0.0)),
        Condition::neumann(|_| 0.0),
    ];
    let probes = Probes::at([Point::new(0.3, 0.4, 0.5)]).with_fluxes();
    let field = Problem::new(&bar, Laplace).interior().formulation(Green).solve(&conditions, &probes)?;
    let (potential, flux) = (field.potentials()[0], field.fluxes()[0].unwrap_or(f64::INFINITY));
    println!("u = {potential:.5}, and exactly 0.25; the flux is {flux:.5}, and exactly 0.5");
    assert!(field.report().converged && (potential - 0.25).abs() < 1e-4 && (flux - 0.5).abs() < 0.5e-4);
    Ok(())
}
