//! The conditions on a solid: displacements and tractions.

use std::str::FromStr;

use clap::Args;
use igabem::formulation::Condition;
use igabem::io::Formula;
use igabem::space::SurfacePoint;
use igabem::{Complex64, Error, Result, Vector};

use super::conditions::{Located, WHERE_HELP};

#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct Loads {
    /// The displacement of the boundary, or of a part of it
    #[arg(long, value_name = "UX; UY; UZ[ @ WHERE]", allow_hyphen_values = true)]
    #[arg(long_help = format!("The displacement, as three formulas in x y z and the outward normal nx ny nz.\n\n{WHERE_HELP}"))]
    displacement: Vec<Located<Formulas>>,

    /// The traction σ·n, with the normal that points out of the body; a pressure P is '-P*nx; -P*ny; -P*nz'
    #[arg(long, value_name = "TX; TY; TZ[ @ WHERE]", allow_hyphen_values = true)]
    traction: Vec<Located<Formulas>>,
}

/// One for each axis.
#[derive(Clone)]
struct Formulas([Formula; 3]);

impl FromStr for Formulas {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refusal = |cause: &str| Error::invalid("the vector", cause);
        let formulas = text.split(';').map(str::parse).collect::<Result<Vec<Formula>>>()?;
        if formulas.iter().any(Formula::is_complex) {
            return Err(refusal("it must be real"));
        }
        formulas
            .try_into()
            .map(Self)
            .map_err(|_| refusal("write three formulas with semicolons between them, as in '0; 0; -1'"))
    }
}

impl Formulas {
    fn at(&self, point: &SurfacePoint) -> Vector {
        self.0.each_ref().map(|formula| formula.real(&point.position, &point.normal)).into()
    }

    fn is_zero(&self) -> bool {
        self.0.iter().all(|formula| formula.constant() == Some(Complex64::ZERO))
    }
}

impl Loads {
    /// Those of `--displacement` in their order, and then those of `--traction`.
    pub fn conditions(&self) -> Result<Vec<Condition<'_, f64>>> {
        let all = || {
            self.displacement
                .iter()
                .map(|own| (true, own))
                .chain(self.traction.iter().map(|own| (false, own)))
        };
        if all().filter(|(_, own)| own.selection.is_none()).count() > 1 {
            let cause = "only one condition can cover the rest; add '@ WHERE' to the others";
            return Err(Error::invalid("--displacement and --traction", cause));
        }
        Ok(all().map(|(is_held, own)| condition(is_held, own)).collect())
    }
}

fn condition(is_held: bool, Located { data, selection }: &Located<Formulas>) -> Condition<'_, f64> {
    let condition = match (is_held, data.is_zero()) {
        (true, true) => Condition::clamped(),
        (true, false) => Condition::displacement(|point| data.at(point)),
        (false, true) => Condition::free(),
        (false, false) => Condition::traction(|point| data.at(point)),
    };
    let condition =
        condition.with_detail(|positions, normals| data.0.iter().any(|one| one.may_hide(positions, normals)));
    selection.iter().cloned().fold(condition, Condition::on)
}
