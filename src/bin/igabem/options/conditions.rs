//! Boundary conditions: formulas, and where they hold.

use std::str::FromStr;

use clap::Args;
use igabem::boundary::Selection;
use igabem::formulation::Condition;
use igabem::io::Formula;
use igabem::space::SurfacePoint;

use super::{FORMULA_HELP, Number};

pub const WHERE_HELP: &str = "\
Conditions may be repeated, and mix. WHERE is 'body 2,4-6,pin*', 'face 3,5-7' as `info --faces` numbers them, or 'z=0' \
for the faces in that plane. One condition may omit '@ WHERE', and covers the rest.";

#[derive(Args)]
#[group(required = true, multiple = true)]
pub struct Conditions {
    /// The potential u = G on the boundary, or on a part of it
    #[arg(long, value_name = "G[ @ WHERE]", allow_hyphen_values = true, long_help = format!("{FORMULA_HELP}\n\n{WHERE_HELP}"))]
    dirichlet: Vec<Located<Formula>>,

    /// Its derivative ∂u/∂n = G, along the normal that points out of the body
    #[arg(long, value_name = "G[ @ WHERE]", allow_hyphen_values = true)]
    neumann: Vec<Located<Formula>>,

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
    coefficient: Formula,
    datum: Formula,
}

impl<D: FromStr<Err = igabem::Error>> FromStr for Located<D> {
    type Err = igabem::Error;

    fn from_str(text: &str) -> igabem::Result<Self> {
        let (data, place) = text.split_once('@').map_or((text, None), |(data, place)| (data, Some(place)));
        Ok(Self { data: data.parse()?, selection: place.map(str::parse).transpose()? })
    }
}

impl FromStr for Robin {
    type Err = igabem::Error;

    fn from_str(text: &str) -> igabem::Result<Self> {
        let missing =
            || igabem::Error::invalid("the Robin condition", "write it as 'A : G', for ∂u/∂n + A·u = G");
        let (coefficient, datum) = text.split_once(':').ok_or_else(missing)?;
        Ok(Self { coefficient: coefficient.parse()?, datum: datum.parse()? })
    }
}

impl Conditions {
    /// Refuses two conditions that both cover the rest.
    pub fn check(&self) -> igabem::Result<()> {
        let everywhere = |name, selection: &Option<Selection>| selection.is_none().then_some(name);
        let dirichlet = self.dirichlet.iter().filter_map(|own| everywhere("--dirichlet", &own.selection));
        let neumann = self.neumann.iter().filter_map(|own| everywhere("--neumann", &own.selection));
        let robin = self.robin.iter().filter_map(|own| everywhere("--robin", &own.selection));
        let names: Vec<_> = dirichlet.chain(neumann).chain(robin).collect();
        let cause = "only one condition can cover the rest; add '@ WHERE' to the others";
        if names.len() > 1 { Err(igabem::Error::invalid(names.join(" and "), cause)) } else { Ok(()) }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let robin = self.robin.iter().flat_map(|robin| [&robin.data.coefficient, &robin.data.datum]);
        self.dirichlet.iter().chain(&self.neumann).map(|located| &located.data).chain(robin)
    }

    /// Those of `--dirichlet` in their order, then of `--neumann`, then of `--robin`, each with its name.
    pub fn all<T: Number>(&self) -> (Vec<Condition<'_, T>>, Vec<String>) {
        let dirichlet = self.dirichlet.iter().map(|own| {
            located(Condition::dirichlet(function(&own.data)), "Dirichlet", [&own.data], &own.selection)
        });
        let neumann = self.neumann.iter().map(|own| {
            located(Condition::neumann(function(&own.data)), "Neumann", [&own.data], &own.selection)
        });
        let robin = self.robin.iter().map(|Located { data: Robin { coefficient, datum }, selection }| {
            located(
                Condition::robin(function(coefficient), function(datum)),
                "Robin",
                [coefficient, datum],
                selection,
            )
        });
        dirichlet.chain(neumann).chain(robin).unzip()
    }
}

fn function<T: Number>(formula: &Formula) -> impl Fn(&SurfacePoint) -> T {
    |point| T::of(formula, &point.position, &point.normal)
}

fn located<'a, T: Number, const N: usize>(
    condition: Condition<'a, T>,
    kind: &str,
    formulas: [&'a Formula; N],
    selection: &Option<Selection>,
) -> (Condition<'a, T>, String) {
    let condition = condition.with_detail(move |positions, normals| {
        formulas.iter().any(|formula| formula.may_hide(positions, normals))
    });
    match selection {
        Some(selection) => (condition.on(selection.clone()), format!("{kind} on {selection}")),
        None => (condition, kind.into()),
    }
}
