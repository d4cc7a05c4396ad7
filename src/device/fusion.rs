//! From whole bodies to the boundary of their device.

use std::collections::BTreeSet;

use super::casting::Casting;
use super::materials::Materials;
use super::media::{Filling, Media};
use crate::boundary::{Boundary, Geometry, Piece, Survey};
use crate::{Error, Result};

/// Where bodies in contact cannot be fused at the file's precision, their surfaces are taken to coincide within these
/// shares of the model's size in turn.
const SLACKS: [f64; 4] = [0.0, 1e-6, 1e-5, 1e-4];

/// A piece, with what lies behind it and in front.
type Filled = (Piece, [Filling; 2]);

impl Boundary {
    /// Surveys `geometry`, which may also be a single [`Surface`](crate::surface::Surface). Bodies that touch or overlap
    /// count as their union.
    ///
    /// # Errors
    /// As [`Survey::new`], and [`Error::Boundary`] if faces of a body coincide, a body passes through itself, or bodies in
    /// contact cannot be fused. Fusing needs the feature `cad`.
    pub fn new(geometry: impl Into<Geometry>) -> Result<Self> {
        Survey::new(&geometry.into())?.try_into()
    }

    /// The same for bodies of these `materials`.
    ///
    /// # Errors
    /// As [`Self::new`], and if the materials name no body, or contradict each other.
    pub fn with_materials(geometry: impl Into<Geometry>, materials: &Materials) -> Result<Self> {
        fused(Survey::new(&geometry.into())?, materials)
    }
}

impl TryFrom<Survey> for Boundary {
    type Error = Error;

    fn try_from(survey: Survey) -> Result<Self> {
        if survey.is_of_pieces() { Ok(Self::of(survey)) } else { fused(survey, &Materials::default()) }
    }
}

fn fused(survey: Survey, materials: &Materials) -> Result<Boundary> {
    let casting = Casting::new(&survey, materials)?;
    survey.check(|body| casting.is_present(body))?;
    let mut media = Media::new(&survey, &casting);
    let has_contact = (0..survey.bodies().len()).any(|body| media.is_in_contact(body));
    if casting.is_plain() && !has_contact {
        return Ok(Boundary::of(survey));
    }
    let mut attempt = |share: f64| {
        let slack = share * survey.bounding_box().diameter();
        let mut filled = pieces(&survey, &media, slack)?;
        // Dielectrics that are all like the medium still need a surface to have no charge on.
        if filled.is_empty() {
            media.merges = false;
            filled = pieces(&survey, &media, slack)?;
        }
        let mut whole = assembled(&survey, &casting, &media, filled, slack)?;
        media.warnings().for_each(|warning| whole.warn(warning));
        if slack > 0.0 {
            whole.warn(format!(
                "bodies that touch could only be fused with faces {slack:.1e} apart taken as one"
            ));
        }
        Ok(Boundary::of(whole))
    };
    let retries = if has_contact { &SLACKS[1..] } else { &[] };
    attempt(SLACKS[0]).or_else(|error| retries.iter().find_map(|&share| attempt(share).ok()).ok_or(error))
}

/// The pieces that are kept, in the order of their faces.
fn pieces(survey: &Survey, media: &Media, slack: f64) -> Result<Vec<Filled>> {
    let mut filled = in_contact(survey, media, slack)?;
    for (index, body) in survey.bodies().iter().enumerate().filter(|&(body, _)| !media.is_in_contact(body)) {
        let Some(fillings) = media.around(index) else { continue };
        filled.extend(body.patches().iter().map(|&patch| (survey.piece(patch), fillings)));
    }
    filled.sort_by_key(|(piece, _)| piece.parent);
    Ok(filled)
}

#[cfg(feature = "cad")]
fn in_contact(survey: &Survey, media: &Media, slack: f64) -> Result<Vec<Filled>> {
    use rayon::prelude::*;

    use crate::trimming::{Division, Imprint};

    let wanted: Vec<bool> = (0..survey.bodies().len()).map(|body| media.is_in_contact(body)).collect();
    let imprint =
        Imprint::new(survey, |body| wanted[body], |first, second| media.may_touch(first, second), slack);
    let of_chart = |index: usize| -> Result<Vec<Filled>> {
        let whole = imprint.charts[index].patches.clone();
        Ok(match imprint.divided(index, &|point, normal| media.at(whole.start, point, normal, slack))? {
            Division::Whole(fillings) => {
                whole.filter_map(|patch| Some((survey.piece(patch), fillings?))).collect()
            }
            Division::Parts { patches, orientation, gap } => {
                let piece =
                    |surface| Piece { part: Some((surface, orientation)), gap, ..survey.piece(whole.start) };
                patches.into_iter().map(|(fillings, surface)| (piece(surface), fillings)).collect()
            }
        })
    };
    let divided: Vec<_> = (0..imprint.charts.len()).into_par_iter().map(of_chart).collect();
    Ok(divided.into_iter().collect::<Result<Vec<_>>>()?.concat())
}

#[cfg(not(feature = "cad"))]
fn in_contact(survey: &Survey, media: &Media, _: f64) -> Result<Vec<Filled>> {
    match (0..survey.bodies().len()).find(|&body| media.is_in_contact(body)) {
        Some(body) => Err(Error::boundary(
            survey.bodies()[body].name(),
            "it touches a body, which needs the feature `cad`",
        )),
        None => Ok(Vec::new()),
    }
}

fn assembled(
    survey: &Survey,
    casting: &Casting,
    media: &Media,
    filled: Vec<Filled>,
    slack: f64,
) -> Result<Survey> {
    if filled.is_empty() {
        return Err(Error::boundary("the model", "its faces all lie on each other, and leave no surface"));
    }
    let used: BTreeSet<Filling> =
        filled.iter().flat_map(|(_, fillings)| *fillings).chain([Filling::default()]).collect();
    let used = Vec::from_iter(used);
    let numbered = |(piece, fillings): Filled| Piece {
        sides: fillings.map(|filling| used.partition_point(|other| *other < filling)),
        ..piece
    };
    let pieces: Vec<Piece> = filled.into_iter().map(numbered).collect();
    let chambers: Vec<_> = used.iter().map(|&filling| media.chamber(filling)).collect();
    survey.fused(&casting.kinships, &pieces, &chambers, slack)
}
