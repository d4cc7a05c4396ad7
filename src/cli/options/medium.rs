//! The kernel.

use std::sync::Arc;

use clap::{Args, ValueEnum};

use super::{refuse_idle, values};
use crate::cli::outcome::Solution;
use crate::io::Formula;
use crate::kernel::{Helmholtz, Kernel, Laplace, Yukawa};
use crate::problem::Field;
use crate::{Complex64, Error, Point, Result, Scalar, Vector};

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

    #[arg(skip)]
    pub own: Option<OwnKernel>,
}

/// A kernel of any type.
pub type Shared<T> = Arc<dyn Kernel<Scalar = T>>;

/// A kernel in the arithmetic that the problem needs.
pub enum Chosen {
    /// Neither it nor the data are complex.
    Real(Shared<f64>),
    /// One of them is.
    Complex(Shared<Complex64>),
}

/// A host's kernel, in each arithmetic that it can serve.
#[derive(Clone)]
pub struct OwnKernel {
    /// Unless its values are complex.
    pub real: Option<Shared<f64>>,
    /// For complex values or data.
    pub complex: Shared<Complex64>,
}

impl Medium {
    /// The kernel. Laplace's and Yukawa's are Helmholtz's with K = 0 and iK, when complex.
    pub fn kernel(&self, has_complex_data: bool) -> Result<Chosen> {
        let real_data = !has_complex_data;
        let idle = self.kernel == Name::Laplace && self.wavenumber.is_some();
        refuse_idle(&[("--wavenumber", idle)], "without --kernel yukawa or helmholtz")?;
        if let Some(OwnKernel { real, complex }) = self.own.clone() {
            return Ok(real.filter(|_| real_data).map_or(Chosen::Complex(complex), Chosen::Real));
        }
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
    /// Which of them it is.
    const IS_COMPLEX: bool;

    /// The value of `formula`.
    fn of(formula: &Formula, position: &Point, normal: &Vector) -> Self;

    /// `field`, for code that is not generic.
    fn solution(field: Arc<Field<Self>>) -> Solution;
}

impl Number for f64 {
    const IS_COMPLEX: bool = false;

    fn of(formula: &Formula, position: &Point, normal: &Vector) -> Self {
        formula.real(position, normal)
    }

    fn solution(field: Arc<Field<Self>>) -> Solution {
        Solution::Real(field)
    }
}

impl Number for Complex64 {
    const IS_COMPLEX: bool = true;

    fn of(formula: &Formula, position: &Point, normal: &Vector) -> Self {
        formula.complex(position, normal)
    }

    fn solution(field: Arc<Field<Self>>) -> Solution {
        Solution::Complex(field)
    }
}
