//! `igabem convert`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::Result;
use crate::cli::options::{Files, Model, refuse_idle};
use crate::cli::outcome::Outcome;
use crate::io::{GeometryFormat, write_geometry};

const EXAMPLES: &str = "\
Examples:
  igabem convert torus --output torus.xml
  igabem convert cube cube:at=2,0,0 -o pair.dat";

/// Write the NURBS patches of a model in another format
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("unit", |unit| unit.hide(true)))]
pub struct Convert {
    #[command(flatten)]
    pub model: Model,

    /// The new file: .xml (G+Smo), .dat or .txt (GeoPDEs), or .g2
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: PathBuf,
}

impl Convert {
    pub fn run(self) -> Result<Outcome> {
        refuse_idle(&[("--unit", self.model.unit.is_some())], "on formats that record no unit")?;
        let format = GeometryFormat::from_extension(&self.output)?;
        let file = Files::reading(self.model.files())?.output("--output", Some(&self.output))?;
        let geometry = self.model.read()?;
        let lost =
            geometry.unit().map(|unit| format!("the new file does not record that its unit is {unit}"));
        let warnings = geometry.warnings().iter().cloned().chain(lost).collect();
        let mut outcome = Outcome::text(String::new()).with_warnings(warnings);
        outcome.write(file, move |out| write_geometry(out, &geometry, format));
        Ok(outcome)
    }
}
