//! The incident wave, and what the bodies do to it.

use clap::{Args, ValueEnum};

use crate::boundary::{Boundary, Selection};
use crate::cli::options::{bodies, refuse_idle, values};
use crate::device::Materials;
use crate::kernel::Helmholtz;
use crate::problem::{Scattering, Wall};
use crate::{Complex64, Error, Point, Result, Vector};

/// The most wavenumbers of one run.
const MAX_WAVENUMBERS: usize = 10_000;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Condition {
    /// The total field vanishes
    Soft,
    /// Its normal derivative vanishes
    Hard,
    /// It has ∂u/∂n + iK·ETA·u = 0
    Impedance,
}

#[derive(Args)]
pub struct Wave {
    /// K in the incident wave exp(iK d·x); it may be complex, as in 2+0.1i
    ///
    /// A list such as 1,2,pi, or FROM:TO:COUNT for equally spaced ones, gives the response over K.
    #[arg(long, value_name = "K", required = true, allow_hyphen_values = true, value_parser = wavenumbers)]
    wavenumber: Vec<Wavenumbers>,

    /// The direction d in which the wave travels [default: 0,0,1]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::direction)]
    direction: Option<Vector>,

    /// Take the wave exp(iKr)/4πr of a point source instead
    #[arg(long, value_name = "X,Y,Z", conflicts_with = "direction", allow_hyphen_values = true)]
    #[arg(value_parser = values::point)]
    source: Option<Point>,

    /// The condition on the bodies that are not penetrable, and on both sides of screens [default: soft]
    #[arg(long, ignore_case = true)]
    boundary: Option<Condition>,

    /// ETA = ρc/Z of --boundary impedance; a positive real part absorbs
    #[arg(long, value_name = "ETA", allow_hyphen_values = true, value_parser = values::complex)]
    admittance: Option<Complex64>,

    /// Let the wave into these bodies, where its wavenumber is INDEX·K and the relative density DENSITY; may be repeated
    ///
    /// BODIES is a list of numbers, ranges and part names with wildcards, as in 2,4-6 or lens*.
    #[arg(long, value_name = "BODIES=INDEX,DENSITY", value_parser = penetrable)]
    penetrable: Vec<(Selection, [Complex64; 2])>,
}

#[derive(Clone)]
struct Wavenumbers(Vec<Complex64>);

impl Wave {
    /// All that were given, once each is known to make a wave.
    pub fn wavenumbers(&self) -> Result<Vec<Complex64>> {
        let all = Vec::from_iter(self.wavenumber.iter().flat_map(|some| some.0.iter().copied()));
        if all.contains(&Complex64::ZERO) {
            return Err(Error::invalid("wavenumber", "0 makes no wave"));
        }
        all.iter().try_for_each(|&wavenumber| Helmholtz::new(wavenumber).map(drop))?;
        Ok(all)
    }

    pub fn materials(&self) -> Materials {
        let fluids = self.penetrable.iter().cloned();
        fluids.fold(Materials::default(), |all, (bodies, [index, density])| {
            all.penetrable(bodies, index, density)
        })
    }

    pub fn scattering(&self, boundary: &Boundary) -> Result<Scattering> {
        let mut is_wall = vec![true; boundary.bodies().len()];
        // A selection fails here if its bodies have no surface of their own left.
        for patch in self.penetrable.iter().flat_map(|fluid| fluid.0.patches(boundary).unwrap_or_default()) {
            is_wall[boundary.patches()[patch].body()] = false;
        }
        let has_walls = boundary.patches().iter().any(|patch| is_wall[patch.body()]);
        refuse_idle(
            &[("--boundary", self.boundary.is_some() && !has_walls)],
            "if all bodies are penetrable",
        )?;
        let wave = self.source.map_or(Scattering::plane_wave(self.ahead(boundary)), Scattering::point_source);
        match (self.boundary, self.admittance) {
            (Some(Condition::Impedance), Some(admittance)) => Ok(wave.admittance(admittance)),
            (Some(Condition::Impedance), None) => {
                Err(Error::invalid("--boundary impedance", "it needs --admittance"))
            }
            (condition, admittance) => {
                refuse_idle(&[("--admittance", admittance.is_some())], "without --boundary impedance")?;
                Ok(wave.wall(if condition == Some(Condition::Hard) { Wall::Hard } else { Wall::Soft }))
            }
        }
    }

    /// The direction in which the wave passes the model's centre.
    pub fn ahead(&self, boundary: &Boundary) -> Vector {
        let from_source = self.source.and_then(|source| {
            let bounds = boundary.bounding_box();
            // The centre is known to far better than this share of the model's size.
            let offset =
                (bounds.centre() - source).map(|c| if c.abs() < 1e-9 * bounds.diameter() { 0.0 } else { c });
            offset.try_normalize(0.0)
        });
        self.direction.or(from_source).unwrap_or(Vector::z())
    }
}

/// The parts of `text` between the commas that are in no brackets.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    })
}

fn wavenumbers(text: &str) -> std::result::Result<Wavenumbers, String> {
    let mut all = Vec::new();
    for item in items(text) {
        match item.split(':').collect::<Vec<_>>()[..] {
            [one] => all.push(values::complex(one)?),
            [from, to, count] => {
                let (from, to) = (values::complex(from)?, values::complex(to)?);
                let count = count.trim().parse().ok().filter(|count| (2..=MAX_WAVENUMBERS).contains(count));
                let last =
                    count.ok_or(format!("COUNT in FROM:TO:COUNT must be from 2 to {MAX_WAVENUMBERS}"))? - 1;
                all.extend((0..=last).map(|k| (from * (last - k) as f64 + to * k as f64) / last as f64));
            }
            _ => return Err("write a number, a list such as 1,2,3, or FROM:TO:COUNT".into()),
        }
        if all.len() > MAX_WAVENUMBERS {
            return Err(format!("one run takes at most {MAX_WAVENUMBERS} wavenumbers"));
        }
    }
    Ok(Wavenumbers(all))
}

fn penetrable(text: &str) -> std::result::Result<(Selection, [Complex64; 2]), String> {
    const SYNTAX: &str = "write the bodies, `=`, their index, a comma and their density, as in 1,3=1.5,2";
    let (list, material) = text.rsplit_once('=').ok_or(SYNTAX)?;
    let [index, density] = items(material).collect::<Vec<_>>()[..] else { return Err(SYNTAX.into()) };
    Ok((bodies(list)?, [values::complex(index)?, values::complex(density)?]))
}
