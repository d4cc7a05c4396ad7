//! All that can be learnt about a model from its geometry alone.

use std::{fmt, sync::Arc};

use super::findings::contact::{Fault, Inspection, check_crowding};
use super::findings::crossing::Crossings;
use super::findings::features::{self, Edge, Leak, Pole};
use super::findings::opening::openings;
use super::findings::summary::{self, FaceSummary};
use super::findings::warnings::Findings;
use super::input::bounding_box::BoundingBox;
use super::input::geometry::Geometry;
use super::input::unit::Unit;
use super::patches::hierarchy::Hierarchy;
use super::patches::locator::Locator;
use super::patches::patch::Patch;
use super::patches::split;
use super::topology::body::Body;
use super::topology::chamber::Chambers;
use super::topology::joint::{self, Dihedral, Joint};
use super::topology::sides::{self, Sides};
use super::topology::tolerance::Tolerances;
use super::topology::{body, exponent, joins, shells};
use crate::Result;

/// A model's patches, bodies, edges and measures.
///
/// Unlike a [`Boundary`](crate::boundary::Boundary), a survey also describes a model with coincident faces, or with
/// bodies that touch or cross, and warns of them.
#[derive(Clone)]
pub struct Survey {
    geometry: Arc<Geometry>,
    pub(super) patches: Vec<Patch>,
    pub(super) bodies: Vec<Body>,
    edges: Vec<Edge>,
    poles: Vec<Pole>,
    leaks: Vec<Leak>,
    bounds: BoundingBox,
    unit: Option<Unit>,
    pub(super) precision: f64,
    warnings: Vec<String>,
    pub(super) faults: Vec<Fault>,
    pub(super) locator: Arc<Locator>,
    pub(super) chambers: Arc<Chambers>,
    pub(super) joints: Arc<[Joint]>,
    pub(super) dihedrals: Arc<[Dihedral]>,
}

impl Survey {
    /// Splits the faces at creases and poles, joins them into bodies, orients, grades and measures them.
    ///
    /// # Errors
    /// If there is no face, if one is not finite or has no area, or if the model is past a limit on spans and patches.
    pub fn new(geometry: &Geometry) -> Result<Self> {
        let faces = &geometry.faces;
        let (mut patches, cells) = split::split(faces)?;
        let locator = Locator::new(cells);
        let tolerances = Tolerances::new(faces, &patches);
        check_crowding(&patches, &locator)?;
        let hierarchy = Hierarchy::new(&patches, &locator);
        let segments = sides::segments(&patches, &locator);
        let sides = Sides { patches: &patches, tolerances: &tolerances, segments: &segments };
        let mut stations = joins::stations(&sides, &locator, &hierarchy);
        let (shells, mut unjoined) = shells::shells(&mut patches, &mut stations);
        let (bodies, chambers) = body::bodies(&shells, &mut patches, &locator, &tolerances);

        let inspection = Inspection {
            patches: &patches,
            bodies: &bodies,
            locator: &locator,
            hierarchy: &hierarchy,
            tolerances: &tolerances,
        };
        let coincident = inspection.coincident_faces(&stations);
        let touching = inspection.touching_bodies();
        let gaps = features::gaps(&patches, &stations, &locator, &tolerances);
        let leaks = features::widest([gaps, features::pinholes(&patches, &bodies, &stations)].concat());
        unjoined.retain(|station| patches[station.side.patch].body == patches[station.mates[0].patch].body);
        let slits = features::gaps(&patches, &unjoined, &locator, &tolerances);

        let bounds = BoundingBox::union(bodies.iter().map(Body::bounding_box));
        let widths = leaks.iter().map(|leak| leak.width).chain(faces.iter().map(|face| face.gap));
        let precision = widths.fold(bounds.rounding(), f64::max);
        let sides = Sides { patches: &patches, tolerances: &tolerances, segments: &segments };
        let openings = openings(&bodies, &stations, &sides, &locator);
        let crossings = Crossings {
            patches: &patches,
            stations: &stations,
            hierarchy: &hierarchy,
            tolerances: &tolerances,
            gap: slits.first().map_or(precision, |slit| slit.width.max(precision)),
        };
        // Faces that coincide have no sides to speak of, and may be very many.
        let crossing = if coincident.is_empty() { crossings.faults(&bodies) } else { Vec::new() };

        let findings =
            Findings { shells: &shells, leaks: &leaks, slits, openings, coincident, touching, crossing };
        let noticed = findings.warnings(faces, &patches, &bodies, bounds.diameter());

        let dihedrals = joint::dihedrals(&patches, &bodies, &stations);
        exponent::grade(&mut patches, &dihedrals, precision);
        Ok(Self {
            geometry: Arc::new(geometry.clone()),
            edges: features::edges(&patches, &bodies, &stations, &tolerances),
            poles: features::poles(&patches),
            precision,
            warnings: [geometry.warnings.clone(), noticed].concat(),
            faults: [findings.coincident, findings.touching, findings.crossing].concat(),
            unit: geometry.unit,
            patches,
            bodies,
            leaks,
            bounds,
            locator: Arc::new(locator),
            chambers: Arc::new(chambers),
            joints: joint::joints(&stations).into(),
            dihedrals: dihedrals.into(),
        })
    }

    /// The number of faces of the geometry.
    pub fn faces(&self) -> usize {
        self.geometry.faces.len()
    }

    /// What was surveyed.
    #[cfg(feature = "cad")]
    pub(crate) fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// The name, body, size and place of each face.
    pub fn face_summaries(&self) -> Vec<FaceSummary> {
        summary::summaries(&self.patches, &self.locator, self.precision)
    }

    /// The patches, in the order of their faces.
    pub fn patches(&self) -> &[Patch] {
        &self.patches
    }

    /// The bodies, in the order of their first faces.
    pub fn bodies(&self) -> &[Body] {
        &self.bodies
    }

    /// The joins, creases and rims, with their dihedral angles.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The points to which sides collapse.
    pub fn poles(&self) -> &[Pole] {
        &self.poles
    }

    /// The gaps between joined faces, the widest first.
    pub fn leaks(&self) -> &[Leak] {
        &self.leaks
    }

    /// The area of all faces.
    pub fn area(&self) -> f64 {
        self.bodies.iter().map(Body::area).sum()
    }

    /// The sum of the bodies' volumes, if all are closed. Where a file that names no solids has one body inside
    /// another, the inner one counts as a void.
    pub fn volume(&self) -> Option<f64> {
        self.bodies
            .iter()
            .map(|body| Some(if body.may_be_void { -body.volume()? } else { body.volume()? }))
            .sum()
    }

    /// The smallest box around the model.
    pub fn bounding_box(&self) -> BoundingBox {
        self.bounds
    }

    /// The unit of length, if it is known.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// The length to which the geometry is defined: the widest leak or gap, or the rounding of the coordinates.
    pub fn precision(&self) -> f64 {
        self.precision
    }

    /// What the reader and the survey noticed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether a problem can be posed on the model: no faces coincide, and no body touches another or crosses itself.
    pub fn is_boundary(&self) -> bool {
        self.faults.is_empty()
    }
}

impl fmt::Debug for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Survey")
            .field("patches", &self.patches)
            .field("bodies", &self.bodies)
            .field("warnings", &self.warnings)
            .finish_non_exhaustive()
    }
}
