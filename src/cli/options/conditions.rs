//! Boundary conditions: formulas, and where they hold.

use std::str::FromStr;

use clap::Args;

use super::datum::informed;
use super::{Datum, FORMULA_HELP, Number};
use crate::boundary::Selection;
use crate::cli::hosted::Supplies;
use crate::formulation::Condition;

pub const WHERE_HELP: &str = "\
Conditions may be repeated, and mix. WHERE is 'body 2,4-6,pin*', 'face 3,5-7' as `info --faces` numbers them, or 'z=0' \
for the faces in that plane. One condition may omit '@ WHERE', and covers the rest.";

#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct Conditions {
    /// The potential u = G on the boundary, or on a part of it
    #[arg(long, value_name = "G[ @ WHERE]", allow_hyphen_values = true, long_help = format!("{FORMULA_HELP}\n\n{WHERE_HELP}"))]
    dirichlet: Vec<Located<Datum>>,

    /// Its derivative ∂u/∂n = G, along the normal that points out of the body
    #[arg(long, value_name = "G[ @ WHERE]", allow_hyphen_values = true)]
    neumann: Vec<Located<Datum>>,

    /// ∂u/∂n + A·u = G
    #[arg(long, value_name = "A : G[ @ WHERE]", allow_hyphen_values = true)]
    robin: Vec<Located<Robin>>,
}

/// Some data, and where they hold.
#[derive(Clone)]
pub struct Located<D> {
    pub data: D,
    pub selection: Option<Selection>,
}

#[derive(Clone)]
struct Robin {
    coefficient: Datum,
    datum: Datum,
}

impl<D: FromStr<Err = crate::Error>> FromStr for Located<D> {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        let (data, place) = text.split_once('@').map_or((text, None), |(data, place)| (data, Some(place)));
        Ok(Self { data: data.parse()?, selection: place.map(str::parse).transpose()? })
    }
}

impl FromStr for Robin {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        let missing =
            || crate::Error::invalid("the Robin condition", "write it as 'A : G', for ∂u/∂n + A·u = G");
        let (coefficient, datum) = text.split_once(':').ok_or_else(missing)?;
        Ok(Self { coefficient: coefficient.parse()?, datum: datum.parse()? })
    }
}

impl Conditions {
    /// Refuses two conditions that both cover the rest.
    pub fn check(&self) -> crate::Result<()> {
        let everywhere = |name, selection: &Option<Selection>| selection.is_none().then_some(name);
        let dirichlet = self.dirichlet.iter().filter_map(|own| everywhere("--dirichlet", &own.selection));
        let neumann = self.neumann.iter().filter_map(|own| everywhere("--neumann", &own.selection));
        let robin = self.robin.iter().filter_map(|own| everywhere("--robin", &own.selection));
        let names: Vec<_> = dirichlet.chain(neumann).chain(robin).collect();
        let cause = "only one condition can cover the rest; add '@ WHERE' to the others";
        if names.len() > 1 { Err(crate::Error::invalid(names.join(" and "), cause)) } else { Ok(()) }
    }

    pub fn supply(&mut self, supplies: &mut Supplies) {
        for (option, list) in [("dirichlet", &mut self.dirichlet), ("neumann", &mut self.neumann)] {
            for (index, own) in list.iter_mut().enumerate() {
                own.data.supply(supplies.function(option, index));
            }
        }
        let robin = self.robin.iter_mut().flat_map(|own| [&mut own.data.coefficient, &mut own.data.datum]);
        robin.enumerate().for_each(|(index, datum)| datum.supply(supplies.function("robin", index)));
    }

    pub fn are_complex(&self) -> bool {
        let robin = self.robin.iter().flat_map(|robin| [&robin.data.coefficient, &robin.data.datum]);
        let others = self.dirichlet.iter().chain(&self.neumann).map(|located| &located.data);
        others.chain(robin).any(Datum::is_complex)
    }

    /// Those of `--dirichlet` in their order, then of `--neumann`, then of `--robin`, each with its name.
    pub fn all<T: Number>(&self) -> (Vec<Condition<'_, T>>, Vec<String>) {
        let dirichlet = self.dirichlet.iter().map(|Located { data, selection }| {
            located(Condition::dirichlet(|point| data.on(point)), "Dirichlet", vec![data], selection)
        });
        let neumann = self.neumann.iter().map(|Located { data, selection }| {
            located(Condition::neumann(|point| data.on(point)), "Neumann", vec![data], selection)
        });
        let robin = self.robin.iter().map(|Located { data: Robin { coefficient, datum }, selection }| {
            let condition = Condition::robin(|point| coefficient.on(point), |point| datum.on(point));
            located(condition, "Robin", vec![coefficient, datum], selection)
        });
        dirichlet.chain(neumann).chain(robin).unzip()
    }
}

fn located<'a, T: Number>(
    condition: Condition<'a, T>,
    kind: &str,
    data: Vec<&'a Datum>,
    selection: &Option<Selection>,
) -> (Condition<'a, T>, String) {
    let condition = informed(condition, data);
    match selection {
        Some(selection) => (condition.on(selection.clone()), format!("{kind} on {selection}")),
        None => (condition, kind.into()),
    }
}
