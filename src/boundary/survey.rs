//! All that can be learnt about a model from its geometry alone.

use std::{fmt, sync::Arc};

use super::findings::contact::{Contact, Fault, Inspection, check_crowding};
use super::findings::crossing::Crossings;
use super::findings::features::{self, Edge, Leak, Pole};
use super::findings::opening::openings;
use super::findings::summary::{self, FaceSummary};
use super::findings::warnings::Findings;
use super::input::bounding_box::BoundingBox;
use super::input::geometry::Geometry;
use super::input::ground::GroundPlane;
use super::input::unit::Unit;
use super::patches::cell::{Cell, Foot};
use super::patches::hierarchy::Hierarchy;
use super::patches::inside::{Whereabouts, locate};
use super::patches::locator::Locator;
use super::patches::patch::Patch;
use super::patches::split;
use super::topology::body::Body;
use super::topology::chamber::Chambers;
use super::topology::joint::{self, Dihedral, Joint};
use super::topology::sides::{self, Sides};
use super::topology::tolerance::Tolerances;
use super::topology::{body, exponent, joins, shells, solids};
use crate::{Point, Result};

/// A model's patches, bodies, edges and measures.
///
/// Unlike a [`Boundary`](crate::boundary::Boundary), a survey keeps bodies that touch whole, and also describes a model with
/// coincident faces or a body that passes through itself.
#[derive(Clone)]
pub struct Survey {
    pub(super) geometry: Arc<Geometry>,
    pub(super) patches: Vec<Patch>,
    pub(super) bodies: Vec<Body>,
    pub(super) edges: Vec<Edge>,
    pub(super) poles: Vec<Pole>,
    pub(super) leaks: Vec<Leak>,
    pub(super) contacts: Vec<Contact>,
    /// The pairs of faces of one body that lie on each other, and need not be refused.
    pub(super) overlaps: Vec<[usize; 2]>,
    pub(super) bounds: BoundingBox,
    pub(super) volume: Option<f64>,
    pub(super) precision: f64,
    /// As [`Tolerances::thicknesses`].
    pub(super) thicknesses: Vec<f64>,
    pub(super) warnings: Vec<String>,
    pub(super) faults: Vec<Fault>,
    pub(super) locator: Arc<Locator>,
    pub(super) chambers: Arc<Chambers>,
    pub(super) joints: Arc<[Joint]>,
    pub(super) dihedrals: Arc<[Dihedral]>,
    /// The plane whose faces were left out, and the chambers that it bounds in their place.
    pub(super) ground: Option<(GroundPlane, Vec<usize>)>,
    /// The survey of the whole faces, if these are pieces of them.
    pub(super) whole: Option<Arc<Self>>,
}

impl Survey {
    /// Splits the faces at creases and poles, joins them into bodies, orients, grades and measures them.
    ///
    /// # Errors
    /// If there is no face, if one is not finite or has no area, or if the model is past a limit on spans and patches.
    pub fn new(geometry: &Geometry) -> Result<Self> {
        let faces = &geometry.faces;
        let (mut patches, cells) = split::split(faces)?;
        let locator = Arc::new(Locator::new(cells));
        let tolerances = Tolerances::new(faces, &patches);
        check_crowding(&patches, &locator)?;
        let (hierarchy, segments) =
            rayon::join(|| Hierarchy::new(&patches, &locator), || sides::segments(&patches, &locator));
        let sides = Sides { patches: &patches, tolerances: &tolerances, segments: &segments };
        let mut stations = joins::stations(&sides, &locator, &hierarchy);
        if let Some(faces) = solids::inferred(faces, &sides, &stations) {
            return Self::new(&Geometry { faces, ..geometry.clone() });
        }
        let of_solid: Vec<bool> = patches.iter().map(|patch| faces[patch.face].solid.is_some()).collect();
        let (shells, mut unjoined) = shells::shells(&mut patches, &mut stations, &of_solid);
        let (bodies, chambers) = body::bodies(&shells, &mut patches, &locator, &tolerances);

        let inspection = Inspection {
            patches: &patches,
            bodies: &bodies,
            locator: &locator,
            hierarchy: &hierarchy,
            tolerances: &tolerances,
        };
        // A solid may be pressed against itself, and screens of different geometries may lie on each other.
        let (overlaps, coincident): (Vec<_>, Vec<_>) = inspection
            .coincident_faces(&stations)
            .into_iter()
            .partition(|([a, b], _)| faces[*a].part != faces[*b].part || faces[*a].solid.is_some());
        let coincident: Vec<Fault> = coincident.into_iter().map(|(_, fault)| fault).collect();
        let contacts = inspection.contacts();
        let gaps = features::gaps(&patches, &stations, &locator, &tolerances);
        let leaks =
            features::widest([gaps, features::pinholes(&patches, &bodies, &stations, &locator)].concat());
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

        let findings = Findings {
            shells: &shells,
            stations: &stations,
            leaks: &leaks,
            slits,
            openings,
            coincident,
            crossing,
        };
        let noticed = findings.warnings(faces, &patches, &bodies, bounds.diameter());

        let dihedrals = joint::dihedrals(&patches, &bodies, &stations, |_| None);
        exponent::grade(&mut patches, &dihedrals, precision);
        Ok(Self {
            geometry: Arc::new(geometry.clone()),
            edges: features::edges(&patches, &bodies, &stations, &tolerances),
            poles: features::poles(&patches),
            precision,
            warnings: [geometry.warnings.clone(), noticed].concat(),
            faults: [findings.coincident, findings.crossing].concat(),
            overlaps: overlaps.into_iter().map(|(faces, _)| faces).filter(|[a, b]| a != b).collect(),
            thicknesses: tolerances.thicknesses().to_vec(),
            volume: bodies.iter().map(signed_volume).sum(),
            ground: None,
            whole: None,
            contacts,
            patches,
            bodies,
            leaks,
            bounds,
            locator,
            chambers: Arc::new(chambers),
            joints: joint::joints(&stations).into(),
            dihedrals: dihedrals.into(),
        })
    }

    /// The number of faces of the geometry.
    pub fn faces(&self) -> usize {
        self.geometry.faces.len()
    }

    /// The name, body, size and place of each face.
    pub fn face_summaries(&self) -> Vec<FaceSummary> {
        let whole = self.whole.as_deref().unwrap_or(self);
        summary::summaries(&whole.patches, &whole.locator, whole.precision)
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

    /// The pairs of bodies that touch or overlap, in their order.
    pub fn contacts(&self) -> &[Contact] {
        &self.contacts
    }

    /// The area of all patches.
    pub fn area(&self) -> f64 {
        self.patches.iter().map(Patch::area).sum()
    }

    /// The sum of the bodies' volumes, if all are closed. Where a file that names no solids has one body inside
    /// another, the inner one counts as a void. Where bodies overlap, a boundary counts what they share once.
    pub fn volume(&self) -> Option<f64> {
        self.volume
    }

    /// The smallest box around the model.
    pub fn bounding_box(&self) -> BoundingBox {
        self.bounds
    }

    /// The unit of length, if it is known.
    pub fn unit(&self) -> Option<Unit> {
        self.geometry.unit
    }

    /// The length to which the geometry is defined: the widest leak or gap, or the rounding of the coordinates.
    pub fn precision(&self) -> f64 {
        self.precision
    }

    /// The mean over the surface of how far each face may be from where it was meant to be.
    pub(crate) fn mean_gap(&self) -> f64 {
        let mut gaps: Vec<f64> = self.geometry.faces.iter().map(|face| face.gap).collect();
        for (face, width) in self.leaks.iter().flat_map(|leak| leak.faces.map(|face| (face, leak.width))) {
            gaps[face] = gaps[face].max(width);
        }
        let weighted: f64 = self.patches.iter().map(|patch| patch.area() * gaps[patch.face]).sum();
        (weighted / self.area()).max(self.bounds.rounding())
    }

    /// What the reader and the survey noticed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether a problem can be posed on the model: no body has coincident faces or crosses itself. Bodies that touch
    /// need the feature `cad`.
    pub fn is_boundary(&self) -> bool {
        self.faults.is_empty()
            && (cfg!(feature = "cad") || self.contacts.is_empty() && self.overlaps.is_empty())
    }
}

/// What the cutting of bodies in contact asks of a survey.
#[cfg_attr(not(feature = "cad"), allow(dead_code))]
impl Survey {
    /// The first fault of a body that is `wanted`, as an error.
    pub(crate) fn check(&self, wanted: impl Fn(usize) -> bool) -> Result<()> {
        let fault = self.faults.iter().find(|fault| wanted(fault.body));
        fault.map_or(Ok(()), |fault| Err(crate::Error::boundary(&fault.place, &fault.cause)))
    }

    /// The pairs of faces of one body that lie on each other.
    pub(crate) fn overlaps(&self) -> &[[usize; 2]] {
        &self.overlaps
    }

    /// How far the surface of `patch` may be from where it was meant to be.
    pub(crate) fn thickness(&self, patch: usize) -> f64 {
        self.thicknesses[patch]
    }

    /// How far the rim of the face of `patch` may be from those of its neighbours.
    pub(crate) fn gap(&self, patch: usize) -> f64 {
        self.geometry.faces[self.patches[patch].face].gap
    }

    pub(crate) fn cells_of(&self, patch: usize) -> &[Cell] {
        self.locator.cells_of(patch)
    }

    /// The nearest point on the patches that are `admitted`, if it is `within` that distance.
    pub(crate) fn foot(&self, point: &Point, within: f64, admitted: impl Fn(usize) -> bool) -> Option<Foot> {
        self.locator.closest(&self.patches, point, within, admitted)
    }

    /// Whether `point` is in the material of `body`.
    pub(crate) fn is_inside(&self, body: usize, point: &Point) -> bool {
        let body = &self.bodies[body];
        body.is_closed()
            && body.bounds.distance(point) == 0.0
            && locate(&self.locator, &self.patches, &body.patches, |_| 1.0, point) == Whereabouts::Inside
    }

    /// For each patch, by direction and end, whether that side is on the rim of its face, or a crease in it.
    pub(crate) fn rim_sides(&self) -> Vec<[[bool; 2]; 2]> {
        let of_patch = |patch: &Patch| [0, 1].map(|d| [0, 1].map(|end| !patch.is_pole(d, end)));
        let mut sides: Vec<_> = self.patches.iter().map(of_patch).collect();
        for along in self.dihedrals.chunk_by(|a, b| a.side == b.side) {
            let (side, inner) = (along[0].side, along.iter().filter(|dihedral| dihedral.goes_on).count());
            sides[side.patch][side.direction][side.end] = 2 * inner <= along.len();
        }
        sides
    }
}

fn signed_volume(body: &Body) -> Option<f64> {
    body.volume().map(|volume| if body.may_be_void { -volume } else { volume })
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
