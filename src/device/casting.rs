//! The part that each body plays in a device.

use super::materials::Materials;
use crate::boundary::{Kinship, Role, Selection, Survey};
use crate::{Complex64, Error, Result};

/// The least and the most that a permittivity may be in size. Beyond them, rounding leaves a contrast no digits.
const PERMITTIVITIES: [f64; 2] = [1e-9, 1e9];

pub(super) struct Casting {
    /// By body.
    pub kinships: Vec<Kinship>,
    /// By body; that of the medium, unless it is a dielectric.
    pub permittivities: Vec<Complex64>,
    /// By body, if it is penetrable.
    pub indices: Vec<Option<Complex64>>,
    pub medium: Complex64,
}

impl Casting {
    pub fn new(survey: &Survey, materials: &Materials) -> Result<Self> {
        let (bodies, medium) = (
            survey.bodies(),
            checked("the medium", "permittivity", materials.medium.unwrap_or(Complex64::ONE))?,
        );
        let mut roles = vec![None; bodies.len()];
        let mut permittivities = vec![medium; bodies.len()];
        for selection in &materials.skipped {
            selection.body_indices(survey)?.into_iter().for_each(|body| roles[body] = Some(Role::Skipped));
        }
        if !roles.contains(&None) {
            return Err(Error::invalid("the model", "all its bodies are skipped"));
        }
        let mut indices = vec![None; bodies.len()];
        for Fill { selection, permittivity, index } in fills(materials)? {
            let (kind, values) = match index {
                Some(_) => ("a penetrable body", "indices or densities"),
                None => ("a dielectric", "permittivities"),
            };
            for body in selection.body_indices(survey)? {
                let cause = match roles[body].replace(Role::Dielectric) {
                    Some(Role::Skipped) => format!("it is both skipped and {kind}; choose one"),
                    Some(_) if (permittivities[body], indices[body]) != (permittivity, index) => {
                        format!("it is given two {values}; choose one")
                    }
                    _ if !bodies[body].is_closed() => format!("it is a screen, and {kind} needs a volume"),
                    _ => {
                        (permittivities[body], indices[body]) = (permittivity, index);
                        continue;
                    }
                };
                return Err(Error::invalid(bodies[body].name(), cause));
            }
        }
        let contacts = |counts: &dyn Fn(Option<Role>) -> bool| -> Vec<[usize; 2]> {
            let pairs = survey.contacts().iter().map(|contact| contact.bodies);
            pairs.filter(|pair| pair.iter().all(|&body| counts(roles[body]))).collect()
        };
        let islands = firsts(bodies.len(), &contacts(&|role| role != Some(Role::Skipped)));
        let mut links = contacts(&|role| role.is_none());
        let lumps = firsts(bodies.len(), &links);
        for selection in &materials.wires {
            let wired = selection.body_indices(survey)?;
            if let Some(&body) = wired.iter().find(|&&body| roles[body].is_some()) {
                return Err(Error::invalid(
                    bodies[body].name(),
                    "it is skipped or a dielectric, and cannot be connected",
                ));
            } else if wired.len() < 2 {
                return Err(Error::invalid(format!("'{selection}'"), "connecting one body has no effect"));
            }
            links.extend(wired.array_windows());
        }
        let conductors = firsts(bodies.len(), &links);
        let leaders: Vec<usize> =
            (0..bodies.len()).filter(|&body| roles[body].is_none() && conductors[body] == body).collect();
        let kinship = |body: usize| Kinship {
            role: roles[body]
                .unwrap_or(Role::Conductor(leaders.partition_point(|&leader| leader < conductors[body]))),
            island: islands[body],
            lump: lumps[body],
        };
        Ok(Self { kinships: (0..bodies.len()).map(kinship).collect(), permittivities, indices, medium })
    }

    /// What tells the material of `body` from others.
    pub fn material(&self, body: usize) -> [Complex64; 2] {
        [self.permittivities[body], self.indices[body].unwrap_or(Complex64::ONE)]
    }

    pub fn is_present(&self, body: usize) -> bool {
        self.kinships[body].role != Role::Skipped
    }

    /// Whether it is what a survey takes for granted: each body a conductor of its own, in a vacuum.
    pub fn is_plain(&self) -> bool {
        let is_alone = |(body, kinship): (usize, &Kinship)| kinship.role == Role::Conductor(body);
        self.medium == Complex64::ONE && self.kinships.iter().enumerate().all(is_alone)
    }
}

/// What some bodies are made of, other than metal.
struct Fill<'a> {
    selection: &'a Selection,
    permittivity: Complex64,
    index: Option<Complex64>,
}

/// The dielectrics of `materials`, or its penetrable bodies.
fn fills(materials: &Materials) -> Result<Vec<Fill<'_>>> {
    if !materials.fluids.is_empty() && (!materials.dielectrics.is_empty() || materials.medium.is_some()) {
        return Err(Error::invalid(
            "the materials",
            "they have both permittivities and penetrable bodies; choose one",
        ));
    }
    let mut fills = Vec::new();
    for (selection, permittivity) in &materials.dielectrics {
        let permittivity = checked(&format!("'{selection}'"), "permittivity", *permittivity)?;
        fills.push(Fill { selection, permittivity, index: None });
    }
    for (selection, [index, density]) in &materials.fluids {
        let place = format!("'{selection}'");
        if index.im < 0.0 {
            return Err(Error::invalid(
                place,
                "its index must have no negative imaginary part, or waves would grow",
            ));
        }
        let (index, density) = (checked(&place, "index", *index)?, checked(&place, "density", *density)?);
        fills.push(Fill { selection, permittivity: density.inv(), index: Some(index) });
    }
    Ok(fills)
}

fn checked(place: &str, name: &str, value: Complex64) -> Result<Complex64> {
    let [least, most] = PERMITTIVITIES;
    if value.re > 0.0 && (least..=most).contains(&value.norm()) {
        return Ok(value);
    }
    Err(Error::invalid(
        place,
        format!("its {name} must have a positive real part, and a size from {least:e} to {most:e}"),
    ))
}

/// For each of `count` items, the first that the `links` join it with.
fn firsts(count: usize, links: &[[usize; 2]]) -> Vec<usize> {
    let mut firsts: Vec<usize> = (0..count).collect();
    let root = |firsts: &mut [usize], mut item: usize| {
        while firsts[item] != item {
            firsts[item] = firsts[firsts[item]];
            item = firsts[item];
        }
        item
    };
    for link in links {
        let [a, b] = link.map(|item| root(&mut firsts, item));
        firsts[a.max(b)] = a.min(b);
    }
    (0..count).map(|item| root(&mut firsts, item)).collect()
}
