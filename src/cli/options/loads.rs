//! The conditions on a solid: displacements and tractions.

use std::str::FromStr;

use clap::Args;

use super::Datum;
use super::conditions::{Located, WHERE_HELP};
use super::datum::informed;
use crate::cli::hosted::Supplies;
use crate::formulation::Condition;
use crate::io::Formula;
use crate::space::SurfacePoint;
use crate::{Complex64, Error, Result, Vector};

#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct Loads {
    /// The displacement of the boundary, or of a part of it
    #[arg(long, value_name = "UX; UY; UZ[ @ WHERE]", allow_hyphen_values = true)]
    #[arg(long_help = format!("The displacement, as three formulas in x y z and the outward normal nx ny nz.\n\n{WHERE_HELP}"))]
    displacement: Vec<Located<Components>>,

    /// The traction σ·n, with the normal that points out of the body; a pressure P is '-P*nx; -P*ny; -P*nz'
    #[arg(long, value_name = "TX; TY; TZ[ @ WHERE]", allow_hyphen_values = true)]
    traction: Vec<Located<Components>>,
}

/// One for each axis.
#[derive(Clone)]
struct Components([Datum; 3]);

impl FromStr for Components {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refusal = |cause: &str| Error::invalid("the vector", cause);
        let formulas = text.split(';').map(str::parse).collect::<Result<Vec<Datum>>>()?;
        if formulas.iter().any(Datum::is_complex) {
            return Err(refusal("it must be real"));
        }
        formulas
            .try_into()
            .map(Self)
            .map_err(|_| refusal("write three formulas with semicolons between them, as in '0; 0; -1'"))
    }
}

impl Components {
    fn at(&self, point: &SurfacePoint) -> Vector {
        self.0.each_ref().map(|datum| datum.on::<f64>(point)).into()
    }

    fn is_zero(&self) -> bool {
        self.0.iter().all(|datum| datum.formula().and_then(Formula::constant) == Some(Complex64::ZERO))
    }
}

impl Loads {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        for (option, list) in [("displacement", &mut self.displacement), ("traction", &mut self.traction)] {
            for (index, own) in list.iter_mut().enumerate() {
                if let Some(function) = supplies.function(option, index) {
                    own.data.0 = [0, 1, 2].map(|axis| Datum::Function(function.clone(), axis));
                }
            }
        }
    }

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

fn condition(is_held: bool, Located { data, selection }: &Located<Components>) -> Condition<'_, f64> {
    let condition = match (is_held, data.is_zero()) {
        (true, true) => Condition::clamped(),
        (true, false) => Condition::displacement(|point| data.at(point)),
        (false, true) => Condition::free(),
        (false, false) => Condition::traction(|point| data.at(point)),
    };
    selection.iter().cloned().fold(informed(condition, data.0.iter().collect()), Condition::on)
}
