//! The kernel.

use std::sync::Arc;

use clap::{Args, ValueEnum};
use igabem::io::Formula;
use igabem::kernel::{Helmholtz, Kernel, Laplace, Yukawa};
use igabem::{Complex64, Error, Point, Result, Scalar, Vector};

use super::{refuse_idle, values};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Name {
    Laplace,
    Yukawa,
    Helmholtz,
}

#[derive(Args)]
pub struct Medium {
    /// 1/4πr, exp(-Kr)/4πr or exp(iKr)/4πr
    #[arg(long, default_value = "laplace", ignore_case = true)]
    kernel: Name,

    /// K, which may be complex, as in 2+0.1i
    #[arg(long, value_name = "K", allow_hyphen_values = true, value_parser = values::complex)]
    wavenumber: Option<Complex64>,
}

pub type Shared<T> = Arc<dyn Kernel<Scalar = T>>;

/// A kernel in the arithmetic that the problem needs.
pub enum Chosen {
    Real(Shared<f64>),
    Complex(Shared<Complex64>),
}

impl Medium {
    /// The kernel for these `data`. Laplace's and Yukawa's are Helmholtz's with K = 0 and iK, when complex.
    pub fn kernel<'a>(&self, data: impl IntoIterator<Item = &'a Formula>) -> Result<Chosen> {
        let real_data = !data.into_iter().any(Formula::is_complex);
        let idle = self.kernel == Name::Laplace && self.wavenumber.is_some();
        refuse_idle(&[("--wavenumber", idle)], "without --kernel yukawa or helmholtz")?;
        let wavenumber = match (self.kernel, self.wavenumber) {
            (Name::Laplace, _) if real_data => return Ok(Chosen::Real(Arc::new(Laplace))),
            (Name::Laplace, _) => Complex64::ZERO,
            (_, None) => return Err(Error::invalid("--kernel", "this kernel needs --wavenumber")),
            (Name::Yukawa, Some(k)) => match Yukawa::new(k.re)? {
                yukawa if real_data && k.im == 0.0 => return Ok(Chosen::Real(Arc::new(yukawa))),
                _ => k * Complex64::I,
            },
            (Name::Helmholtz, Some(k)) => k,
        };
        Ok(Chosen::Complex(Arc::new(Helmholtz::new(wavenumber)?)))
    }
}

/// The two kinds of number that the commands compute with.
pub trait Number: Scalar {
    const IS_COMPLEX: bool;

    fn of(formula: &Formula, position: &Point, normal: &Vector) -> Self;
}

impl Number for f64 {
    const IS_COMPLEX: bool = false;

    fn of(formula: &Formula, position: &Point, normal: &Vector) -> Self {
        formula.real(position, normal)
    }
}

impl Number for Complex64 {
    const IS_COMPLEX: bool = true;

    fn of(formula: &Formula, position: &Point, normal: &Vector) -> Self {
        formula.complex(position, normal)
    }
}
