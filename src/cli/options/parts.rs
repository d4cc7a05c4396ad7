//! The interchangeable parts of the engine.

use clap::{Args, ValueEnum};

use super::{refuse_idle, values};
use crate::collocation::{Method, Storage};
use crate::cubature::{Correction, QiCubature};
use crate::solver::{Cholesky, ConjugateGradients, Gmres, Lu, Qr};
use crate::space::{CollocationPoints, Galerkin};
use crate::{Error, Result, Scalar};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Rule {
    Auto,
    Qi,
    Gauss,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Solver {
    Auto,
    Lu,
    Qr,
    Gmres,
    /// With --method galerkin
    Cholesky,
    /// Conjugate gradients, with --method galerkin
    Cg,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Testing {
    Collocation,
    Galerkin,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Operator {
    Auto,
    Dense,
    Compressed,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Placement {
    Auto,
    Greville,
    ImprovedGreville,
    Gauss,
}

impl From<Placement> for CollocationPoints {
    fn from(placement: Placement) -> Self {
        match placement {
            Placement::Auto => Self::Auto,
            Placement::Greville => Self::Greville,
            Placement::ImprovedGreville => Self::ImprovedGreville,
            Placement::Gauss => Self::Gauss,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct Parts {
    /// How the equation is tested
    #[arg(long, default_value = "collocation", ignore_case = true)]
    method: Testing,

    /// The rule for the integrals: quasi-interpolation, or Gauss and Duffy
    #[arg(long, value_name = "RULE", default_value = "auto")]
    cubature: Rule,

    /// The linear solver
    #[arg(long, default_value = "auto")]
    solver: Solver,

    /// How the matrix is kept
    #[arg(long, default_value = "auto")]
    operator: Operator,

    /// The collocation points
    #[arg(long, value_name = "POINTS", default_value = "auto")]
    pub collocation: Placement,

    #[command(flatten)]
    qi: Qi,
}

impl Parts {
    pub fn method<T: Scalar>(&self) -> Result<Method<T>> {
        let storage = match (self.operator, self.solver) {
            (Operator::Compressed, Solver::Lu | Solver::Qr | Solver::Cholesky) => {
                return Err(Error::invalid("--operator compressed", "it needs --solver gmres, cg or auto"));
            }
            (Operator::Compressed, _) => Storage::Compressed,
            (Operator::Dense, _) => Storage::Dense,
            (Operator::Auto, _) => Storage::Auto,
        };
        let method = Method::default().storage(storage);
        let method = match (self.method, self.solver) {
            (Testing::Galerkin, _) => {
                refuse_idle(
                    &[("--collocation", self.collocation != Placement::Auto)],
                    "with --method galerkin",
                )?;
                method.testing(Galerkin)
            }
            (_, Solver::Cholesky | Solver::Cg) => {
                return Err(Error::invalid("--solver", "it needs the symmetric system of --method galerkin"));
            }
            _ => method.points(self.collocation.into()),
        };
        let method = match self.solver {
            Solver::Auto => method,
            Solver::Lu => method.solver(Lu),
            Solver::Qr => method.solver(Qr),
            Solver::Gmres => method.solver(Gmres::default()),
            Solver::Cholesky => method.solver(Cholesky),
            Solver::Cg => method.solver(ConjugateGradients),
        };
        if self.cubature == Rule::Qi {
            return Ok(method.cubature(self.qi.rule()?));
        }
        self.qi.refuse("without --cubature qi").map(|()| method)
    }
}

#[derive(Args)]
#[command(next_help_heading = "With --cubature qi")]
struct Qi {
    /// n, the terms of the reference kernel: 1, 2 or 3 [default: 3]
    #[arg(long, value_name = "N", hide_short_help = true)]
    qi_terms: Option<usize>,

    /// p, the degree for singular and nearly singular integrals [default: 2]
    #[arg(long, value_name = "P", hide_short_help = true)]
    qi_p: Option<usize>,

    /// q, the degree for regular integrals [default: 4]
    #[arg(long, value_name = "Q", hide_short_help = true)]
    qi_q: Option<usize>,

    /// The correction η, taken literally [default: one that follows the model's scale]
    #[arg(long, value_name = "ETA", hide_short_help = true, value_parser = values::real)]
    qi_eta: Option<f64>,

    /// Nodes along a support, for singular integrals [default: two to a span, at least 7]
    #[arg(long, value_name = "N", hide_short_help = true)]
    qi_singular_nodes: Option<usize>,

    /// The same for regular integrals
    #[arg(long, value_name = "N", hide_short_help = true)]
    qi_regular_nodes: Option<usize>,

    /// A support is near within so many of its diameters [default: from 0.25, growing with refinement]
    #[arg(long, value_name = "DIAMETERS", hide_short_help = true, value_parser = values::real)]
    qi_near: Option<f64>,
}

impl Qi {
    fn rule(&self) -> Result<QiCubature> {
        let named = |option: &'static str| move |error| Error::invalid(option, error);
        let mut rule = QiCubature::default()
            .singular_hermite(self.qi_p.unwrap_or(2), self.qi_singular_nodes)
            .map_err(named("--qi-p, --qi-singular-nodes"))?
            .regular_hermite(self.qi_q.unwrap_or(4), self.qi_regular_nodes)
            .map_err(named("--qi-q, --qi-regular-nodes"))?;
        if let Some(terms) = self.qi_terms {
            refuse_idle(&[("--qi-eta", terms == 1 && self.qi_eta.is_some())], "with one term")?;
            rule = rule.terms(terms).map_err(named("--qi-terms"))?;
        }
        if let Some(eta) = self.qi_eta {
            rule = rule.correction(Correction::Literal(eta)).map_err(named("--qi-eta"))?;
        }
        self.qi_near.into_iter().try_fold(rule, QiCubature::near_distance).map_err(named("--qi-near"))
    }

    fn refuse(&self, reason: &str) -> Result<()> {
        let options = [
            ("--qi-terms", self.qi_terms.is_some()),
            ("--qi-p", self.qi_p.is_some()),
            ("--qi-q", self.qi_q.is_some()),
            ("--qi-eta", self.qi_eta.is_some()),
            ("--qi-singular-nodes", self.qi_singular_nodes.is_some()),
            ("--qi-regular-nodes", self.qi_regular_nodes.is_some()),
            ("--qi-near", self.qi_near.is_some()),
        ];
        refuse_idle(&options, reason)
    }
}
