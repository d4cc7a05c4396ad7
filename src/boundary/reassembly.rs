//! A survey of pieces of another's patches, which keep their faces, their bodies and their normals.

use std::sync::Arc;

use rayon::prelude::*;

use super::findings::features::{self, Leak, position};
use super::input::bounding_box::BoundingBox;
use super::input::geometry::{Face, Geometry};
use super::input::ground::GroundPlane;
use super::patches::hierarchy::Hierarchy;
use super::patches::locator::Locator;
use super::patches::patch::Patch;
use super::patches::split;
use super::survey::Survey;
use super::topology::body::{Body, Kinship, Role};
use super::topology::chamber::{Chamber, Chambers};
use super::topology::sides::{self, Sides};
use super::topology::station::Station;
use super::topology::tolerance::Tolerances;
use super::topology::{exponent, joins, joint, transmission, walls};
use crate::surface::Surface;
use crate::{Error, Result};

/// Fused bodies may gape by so many times the precision of the whole ones, or by this share of the model's size.
const WIDEST_HOLE: (f64, f64) = (4.0, 1e-4);

/// A patch, or a part of its face.
#[derive(Clone)]
pub(crate) struct Piece {
    pub parent: usize,
    /// Its surface and orientation, unless it is all of the parent.
    pub part: Option<(Arc<dyn Surface>, f64)>,
    /// The chambers or the media behind it and in front.
    pub sides: [usize; 2],
    pub shade: usize,
    /// How far its rim was moved.
    pub gap: f64,
}

/// Pieces that have been joined, and still lack their chambers.
struct Joined {
    faces: Vec<Face>,
    patches: Vec<Patch>,
    bodies: Vec<Body>,
    thicknesses: Vec<f64>,
    locator: Arc<Locator>,
    stations: Vec<Station>,
}

impl Survey {
    /// All of `patch`, as it is.
    pub(crate) fn piece(&self, patch: usize) -> Piece {
        let Patch { chambers, shade, .. } = self.patches[patch];
        Piece { parent: patch, part: None, sides: chambers, shade, gap: 0.0 }
    }

    /// The survey of the `pieces`, in the order of their faces, whose sides are numbers of `media`. The first medium is
    /// the outside. The bodies get the `kinships`, and were taken to be in contact within `slack` at least.
    ///
    /// # Errors
    /// If the pieces around a medium do not close.
    pub(crate) fn fused(
        &self,
        kinships: &[Kinship],
        pieces: &[Piece],
        media: &[Chamber],
        slack: f64,
    ) -> Result<Self> {
        let mut joined = self.joined(kinships, pieces, slack)?;
        let holes = features::widest(walls::holes(&joined.patches, &joined.stations, &joined.locator));
        let size = self.bounds.diameter();
        let widest = (WIDEST_HOLE.0 * self.precision.max(slack)).max(WIDEST_HOLE.1 * size);
        if let Some(hole) = holes.first().filter(|hole| hole.width > widest) {
            let cause = format!(
                "where it touches another body at {}, the pieces do not close; move or turn one of them a little, \
                 or leave one out",
                position(&hole.point, size)
            );
            return Err(Error::boundary(&joined.faces[hole.faces[0]].name, cause));
        }
        let chambers = walls::chambers(&mut joined.patches, &joined.stations, &joined.locator, media);
        let filled = chambers.list().iter().filter(|chamber| chamber.body.is_some());
        let is_closed = joined.patches.iter().all(|patch| self.bodies[patch.body].is_closed());
        let volume = is_closed.then(|| filled.map(|chamber| chamber.volume).sum());
        Ok(Self { volume, ..self.finished(joined, Arc::new(chambers), holes) })
    }

    /// The survey of the `pieces`, in the order of their faces, between the same chambers.
    #[cfg(feature = "cad")]
    pub(crate) fn recut(&self, pieces: &[Piece]) -> Result<Self> {
        self.recut_for(&Vec::from_iter(self.bodies.iter().map(|body| body.kinship)), pieces)
    }

    /// The same, where the bodies get new `kinships`.
    pub(crate) fn recut_for(&self, kinships: &[Kinship], pieces: &[Piece]) -> Result<Self> {
        Ok(self.finished(self.joined(kinships, pieces, 0.0)?, self.chambers.clone(), Vec::new()))
    }

    /// The survey, known to have no faces in the `ground` plane, which bounds these `chambers`.
    pub(super) fn above(self, ground: GroundPlane, chambers: Vec<usize>) -> Self {
        Self { ground: Some((ground, chambers)), ..self }
    }

    pub(crate) fn is_of_pieces(&self) -> bool {
        self.whole.is_some()
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    fn joined(&self, kinships: &[Kinship], pieces: &[Piece], slack: f64) -> Result<Joined> {
        let made = pieces.par_iter().map(|piece| {
            let parent = &self.patches[piece.parent];
            let Some((surface, orientation)) = &piece.part else {
                return Ok(Some((parent.clone(), self.locator.cells_of(piece.parent).to_vec())));
            };
            let mut made = Patch::new(surface.clone(), &self.geometry.faces[parent.face], parent.face)?;
            made.iter_mut()
                .for_each(|(patch, _)| (patch.body, patch.orientation) = (parent.body, *orientation));
            Ok(made)
        });
        let made = made.collect::<Result<Vec<_>>>()?;
        let kept: Vec<&Piece> =
            pieces.iter().zip(&made).filter_map(|(piece, made)| made.as_ref().and(Some(piece))).collect();
        let (mut patches, cells) = split::numbered(made.into_iter().flatten())?;

        let (mut faces, mut bodies) = (self.geometry.faces.clone(), self.bodies.clone());
        for (body, &kinship) in bodies.iter_mut().zip(kinships) {
            body.patches.clear();
            body.kinship = kinship;
        }
        // The bodies of an island are joined as one solid of one geometry.
        let mut parts = vec![None; bodies.len()];
        let mut is_shared = vec![false; bodies.len()];
        (0..bodies.len()).for_each(|body| is_shared[kinships[body].island] |= kinships[body].island != body);
        let mut contact = Vec::new();
        for (index, (patch, piece)) in patches.iter_mut().zip(&kept).enumerate() {
            (patch.chambers, patch.shade) = (piece.sides, piece.shade);
            bodies[patch.body].patches.push(index);
            let (face, island) = (&mut faces[patch.face], kinships[patch.body].island);
            face.part = *parts[island].get_or_insert(face.part);
            face.solid = Some(island);
            face.gap = face.gap.max(piece.gap);
            contact.push(is_shared[island].then(|| self.thicknesses[piece.parent].max(slack)));
        }
        let thicknesses = kept
            .iter()
            .zip(&contact)
            .map(|(piece, own)| own.unwrap_or(self.thicknesses[piece.parent]))
            .collect();

        let locator = Arc::new(Locator::new(cells));
        let tolerances = Tolerances::of_pieces(&faces, &patches, &contact);
        let segments = sides::segments(&patches, &locator);
        let sides = Sides { patches: &patches, tolerances: &tolerances, segments: &segments };
        let stations = joins::stations(&sides, &locator, &Hierarchy::new(&patches, &locator));
        Ok(Joined { faces, patches, bodies, thicknesses, locator, stations })
    }

    fn finished(&self, joined: Joined, chambers: Arc<Chambers>, holes: Vec<Leak>) -> Self {
        let Joined { faces, mut patches, bodies, thicknesses, locator, mut stations } = joined;
        let tolerances = Tolerances::new(&faces, &patches);
        // A screen was joined only where it met its like, and no new piece changes that.
        for station in
            stations.iter_mut().filter(|station| !bodies[patches[station.side.patch].body].is_closed())
        {
            station.mates.retain(|mate| !mate.is_doubtful);
        }
        let leaks =
            features::widest([features::gaps(&patches, &stations, &locator, &tolerances), holes].concat());
        let widths =
            leaks.iter().map(|leak| leak.width).chain(patches.iter().map(|patch| faces[patch.face].gap));
        let present = bodies.iter().filter(|body| !body.patches.is_empty());
        let bounds = BoundingBox::union(present.clone().map(Body::bounding_box));
        let precision = widths.fold(bounds.rounding(), f64::max);

        let has_interfaces = present.clone().any(|body| body.kinship.role == Role::Dielectric);
        let is_penetrable = chambers.list().iter().any(|chamber| chamber.index.is_some());
        let effective = |station: &Station| match is_penetrable {
            true => Some(transmission::angles_of_walls(station)),
            false => {
                has_interfaces.then(|| transmission::angles(station, &patches, &bodies, chambers.list()))?
            }
        };
        let dihedrals = joint::dihedrals(&patches, &bodies, &stations, effective);
        exponent::grade(&mut patches, &dihedrals, precision);
        Self {
            edges: features::edges(&patches, &bodies, &stations, &tolerances),
            poles: features::poles(&patches),
            joints: joint::joints(&stations).into(),
            dihedrals: dihedrals.into(),
            contacts: self.contacts.clone(),
            overlaps: Vec::new(),
            volume: self.volume,
            warnings: self.warnings.clone(),
            faults: Vec::new(),
            ground: self.ground.clone(),
            whole: Some(self.whole.clone().unwrap_or_else(|| Arc::new(self.clone()))),
            geometry: Arc::new(Geometry { faces: faces.clone(), unit: self.unit(), warnings: Vec::new() }),
            patches,
            bodies,
            leaks,
            bounds,
            precision,
            thicknesses,
            locator,
            chambers,
        }
    }
}
