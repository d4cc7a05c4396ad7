//! What the bodies are made of.

use clap::Args;

use super::values;
use crate::boundary::Selection;
use crate::{Complex64, device};

#[derive(Args)]
#[command(next_help_heading = "Materials")]
pub struct Materials {
    /// Make these bodies insulators of relative permittivity EPS, such as 4 or 4.4-0.09i; may be repeated
    ///
    /// BODIES is a list of numbers, ranges and part names with wildcards, as in 2,4-6 or pin*. All other bodies are metal.
    #[arg(long, value_name = "BODIES=EPS", value_parser = dielectric)]
    dielectric: Vec<(Selection, Complex64)>,

    /// The relative permittivity around all bodies [default: 1]
    #[arg(long, value_name = "EPS", allow_hyphen_values = true, value_parser = values::complex)]
    medium: Option<Complex64>,

    /// Wire these bodies into one conductor; may be repeated
    #[arg(long, value_name = "BODIES", value_parser = bodies)]
    connect: Vec<Selection>,

    /// Leave these bodies out; may be repeated
    #[arg(long, value_name = "BODIES", value_parser = bodies)]
    skip: Vec<Selection>,
}

impl Materials {
    pub fn of_device(&self) -> device::Materials {
        let materials = self.medium.into_iter().fold(device::Materials::default(), device::Materials::medium);
        let materials = self.connect.iter().cloned().fold(materials, device::Materials::connect);
        let materials = self.skip.iter().cloned().fold(materials, device::Materials::skip);
        (self.dielectric.iter().cloned())
            .fold(materials, |all, (bodies, permittivity)| all.dielectric(bodies, permittivity))
    }

    fn permittivities(&self) -> impl Iterator<Item = Complex64> {
        self.dielectric.iter().map(|dielectric| dielectric.1).chain(self.medium)
    }

    pub fn is_vacuum(&self) -> bool {
        self.permittivities().next().is_none()
    }

    pub fn is_lossy(&self) -> bool {
        self.permittivities().any(|permittivity| permittivity.im != 0.0)
    }

    /// Whether the user has said anything of how the bodies belong together.
    pub fn are_given(&self) -> bool {
        !self.dielectric.is_empty() || !self.connect.is_empty()
    }
}

pub fn bodies(text: &str) -> Result<Selection, String> {
    format!("body {text}").parse().map_err(|error: crate::Error| error.to_string())
}

fn dielectric(text: &str) -> Result<(Selection, Complex64), String> {
    let (list, value) =
        text.rsplit_once('=').ok_or("write the bodies, `=` and their permittivity, as in 1,3=4.4")?;
    Ok((bodies(list)?, values::complex(value)?))
}
