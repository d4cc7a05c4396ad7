//! Rectangles with a degree in each direction, and the first such mesh of a boundary.

use rayon::prelude::*;

use super::BATCH;
use crate::boundary::Boundary;
use crate::space::{Course, MAX_UNKNOWNS, Region, TrialSpace};
use crate::surface::{Rectangle, between, continuity, oriented, rectangles};
use crate::{Error, Result};

/// A patch with more breaks than this in a direction keeps them out of the first mesh.
const FEW_BREAKS: usize = 4;

/// The most that the normal turns across an element of the first mesh, in radians.
const MAX_TURN: f64 = 2.0;

/// The most that a wave's phase advances across it.
const MAX_PHASE: f64 = 12.0;

/// A normal that still turns too far on this share of a patch does so at a crease.
const NARROWEST_SHARE: f64 = 1.0 / 16.0;

/// The most elements of the first mesh in one direction of a patch.
const MAX_CUTS: usize = 2048;
/// The most of all patches together.
const MAX_ELEMENTS: usize = MAX_UNKNOWNS / (LEAST_DEGREE + 1).pow(2);

/// So many patches are cut between two checks of that limit, so that a model past it is refused quickly.
const PATCHES_AT_ONCE: usize = 256;

/// The least degree, at which a decay can be judged. Below the tolerance beside it, the next degree saves a step.
const LEAST_DEGREE: usize = 2;
const FINE_TOLERANCE: f64 = 3e-6;

/// The degrees that each radian of a wave adds: a little more than the ½ at which its coefficients begin to fall.
const DEGREES_PER_RADIAN: f64 = 0.55;

/// An element is halved at a break of the surface if that leaves both parts at least this share.
const LEAST_PART: f64 = 0.14;

/// On elements at a corner of the surface, the estimate is about the first number with so many points in each
/// direction, and falls with this power of their number, as measured on the cube and the square.
const CORNER_ERROR: (f64, f64) = (1e-3, 4.0);
pub(super) const CORNER_POWER: f64 = 7.0;

/// Up to so many unknowns, a space costs less than the steps that would lead to it.
const SMALL_SPACE: usize = 640;

/// Beyond this degree, halving toward the corner competes.
const MAX_FORESEEN_DEGREE: usize = 9;

/// The share of an element that is cut off at an edge. Toward a singularity the best meshes are geometric, with a
/// ratio near 0.2; this leaves room for a feature that lies elsewhere.
const EDGE_PART: f64 = 0.3;
/// The same at each end of an element that spans from edge to edge.
const BOTH_EDGES_PART: f64 = 0.2;
/// Such a part keeps this share of the degree, but no less than the second number.
const EDGE_DEGREE_SHARE: f64 = 0.7;
const EDGE_DEGREE: usize = 4;

/// An interval below this share of its parameters has too few digits to be halved.
const INDIVISIBLE: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub patch: usize,
    pub rectangle: Rectangle,
    pub degrees: [usize; 2],
}

/// A part of an element in one direction.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub interval: [f64; 2],
    pub degree: usize,
}

impl Element {
    pub fn whole(&self, d: usize) -> Vec<Part> {
        vec![Part { interval: self.rectangle[d], degree: self.degrees[d] }]
    }

    /// The elements that these parts in u and v make of it.
    pub fn cut(&self, [along_u, along_v]: [Vec<Part>; 2]) -> impl Iterator<Item = Self> + use<> {
        let patch = self.patch;
        let element = move |u: Part, v: Part| Self {
            patch,
            rectangle: [u.interval, v.interval],
            degrees: [u.degree, v.degree],
        };
        along_v.into_iter().flat_map(move |v| along_u.clone().into_iter().map(move |u| element(u, v)))
    }

    pub fn unknowns(&self) -> usize {
        (self.degrees[0] + 1) * (self.degrees[1] + 1)
    }

    pub fn is_divisible(&self, direction: usize) -> bool {
        let [start, end] = self.rectangle[direction];
        end - start > INDIVISIBLE * start.abs().max(end.abs())
    }
}

pub(super) struct Mesh {
    pub elements: Vec<Element>,
    /// Each patch as one region, to derive the others from.
    pub patches: Vec<Region>,
}

impl Mesh {
    /// Few elements, of a degree at which the decay of their coefficients can be judged.
    pub fn new(boundary: &Boundary, tolerance: f64, wavenumber: f64) -> Result<Self> {
        let base = LEAST_DEGREE + usize::from(tolerance <= FINE_TOLERANCE);
        let patches = (0..boundary.patches().len()).map(|patch| Region::whole(boundary, patch));
        let mut mesh = Self { elements: Vec::new(), patches: patches.collect::<Result<_>>()? };
        let cuts_of = |region: &Region| {
            let wavenumber = wavenumber * boundary.index_beside(region.patch());
            ([0, 1].map(|d| first_cuts(region, d, wavenumber)), wavenumber)
        };
        let all_cuts = mesh
            .patches
            .chunks(PATCHES_AT_ONCE)
            .flat_map(|some| some.par_iter().with_min_len(BATCH).map(cuts_of).collect::<Vec<_>>());
        for (patch, (cuts, wavenumber)) in all_cuts.enumerate() {
            let region = &mesh.patches[patch];
            let elements = mesh.elements.len() + (cuts[0].len() - 1) * (cuts[1].len() - 1);
            let what = if wavenumber > 0.0 {
                "elements of the first space, for the radians of the wave"
            } else {
                "elements of the first space"
            };
            Error::check_limit(what, elements, MAX_ELEMENTS)?;
            for rectangle in rectangles(&cuts) {
                let element = Element { patch, rectangle, degrees: [base; 2] };
                let degrees = [0, 1].map(|d| {
                    let phase =
                        if wavenumber > 0.0 { wavenumber * region.course(rectangle, d).length } else { 0.0 };
                    base + usize::from(mesh.touches_edge(&element, d)) + (DEGREES_PER_RADIAN * phase) as usize
                });
                mesh.elements.push(Element { degrees, ..element });
            }
        }
        Ok(mesh)
    }

    /// Gives the elements at corners the degree that `tolerance` will need, if the space stays small. Says whether it did.
    pub fn foresee_corners(&mut self, tolerance: f64, max_unknowns: usize) -> bool {
        let (error, points) = CORNER_ERROR;
        let needed =
            ((points * (error / tolerance).powf(CORNER_POWER.recip())).round() as usize).saturating_sub(1);
        let needed = needed.min(MAX_FORESEEN_DEGREE);
        let raised = |element: &Element| match self.has_corner(element) {
            true => Element { degrees: element.degrees.map(|degree| degree.max(needed)), ..*element },
            false => *element,
        };
        let elements: Vec<_> = self.elements.iter().map(raised).collect();
        let is_worth = (self.unknowns() + 1..=SMALL_SPACE.min(max_unknowns))
            .contains(&elements.iter().map(Element::unknowns).sum());
        if is_worth {
            self.elements = elements;
        }
        is_worth
    }

    pub fn has_corner(&self, element: &Element) -> bool {
        (0..2).all(|direction| self.touches_edge(element, direction))
    }

    /// Whether `element` ends in `direction` at a side toward which its patch is graded.
    pub fn touches_edge(&self, element: &Element, direction: usize) -> bool {
        self.patches[element.patch].is_edge_among(direction, element.rectangle[direction])
    }

    /// The parts of `element` after halving it in some directions.
    pub fn halved(&self, element: &Element, halve: [bool; 2]) -> impl Iterator<Item = Element> + use<> {
        element.cut([0, 1].map(|d| if halve[d] { self.halves(element, d) } else { element.whole(d) }))
    }

    fn halves(&self, element: &Element, d: usize) -> Vec<Part> {
        let [start, end] = element.rectangle[d];
        let middle = halving(&self.patches[element.patch], d, [start, end]);
        [[start, middle], [middle, end]].map(|interval| Part { interval, degree: element.degrees[d] }).into()
    }

    /// The parts of `element` in direction `d`, for a density that is not smooth there. A narrow one is cut off at each
    /// edge of the surface, with a lower degree, as in the geometric meshes of hp-methods. Without edges it is halved,
    /// and so it is between two unless the density `is_rough`.
    pub fn graded(&self, element: &Element, d: usize, is_rough: bool) -> Vec<Part> {
        let ([start, end], degree) = (element.rectangle[d], element.degrees[d]);
        let at = |share: f64| between([start, end], share);
        let inner = |interval| Part { interval, degree };
        let lower = ((EDGE_DEGREE_SHARE * degree as f64).round() as usize).max(degree.min(EDGE_DEGREE));
        let outer = |interval| Part { interval, degree: lower };
        match [start, end].map(|side| self.patches[element.patch].is_edge_among(d, [side; 2])) {
            [true, false] => vec![outer([start, at(EDGE_PART)]), inner([at(EDGE_PART), end])],
            [false, true] => vec![inner([start, at(1.0 - EDGE_PART)]), outer([at(1.0 - EDGE_PART), end])],
            [true, true] if is_rough => {
                let [low, high] = [at(BOTH_EDGES_PART), at(1.0 - BOTH_EDGES_PART)];
                vec![outer([start, low]), inner([low, high]), outer([high, end])]
            }
            _ => self.halves(element, d),
        }
    }

    pub fn unknowns(&self) -> usize {
        self.elements.iter().map(Element::unknowns).sum()
    }

    /// Takes these `elements`, unless they have more than `max_unknowns`. It then returns how many they have.
    pub fn adopt(&mut self, elements: Vec<Element>, max_unknowns: usize) -> Option<usize> {
        let unknowns = elements.iter().map(Element::unknowns).sum();
        if unknowns > max_unknowns {
            return Some(unknowns);
        }
        self.elements = elements;
        None
    }

    pub fn space(&self) -> Result<TrialSpace> {
        let region =
            |element: &Element| self.patches[element.patch].polynomial(element.rectangle, element.degrees);
        TrialSpace::from_regions(self.elements.iter().map(region).collect::<Result<Vec<_>>>()?)
    }
}

/// Where to halve `interval`: at the surface's break nearest to the middle, if one is near enough.
fn halving(region: &Region, direction: usize, interval: [f64; 2]) -> f64 {
    let middle = between(interval, 0.5);
    // Just off the middle, so that rounding does not choose between two breaks.
    let aim = between(interval, 0.501);
    let near = region.cut(direction, [between(interval, LEAST_PART), between(interval, 1.0 - LEAST_PART)]);
    let nearest = near[1..near.len() - 1].iter().min_by(|a, b| (*a - aim).abs().total_cmp(&(*b - aim).abs()));
    nearest.copied().unwrap_or(middle)
}

/// The ends of the first elements in `direction`: at the breaks where the density has a kink, and then halved
/// until neither the normal nor a wave turns too far.
fn first_cuts(region: &Region, direction: usize, wavenumber: f64) -> Vec<f64> {
    let mut cuts = region.cuts(direction);
    let (ends, few) = (region.domain()[direction], cuts.len() <= FEW_BREAKS + 2);
    cuts.retain(|&at| ends.contains(&at) || few && continuity(region.surface(), direction, at) < 2);
    let mut index = 0;
    while index + 1 < cuts.len() && cuts.len() < MAX_CUTS {
        let interval = [cuts[index], cuts[index + 1]];
        let Course { length, turn } =
            region.course(oriented(direction, interval, region.domain()[1 - direction]), direction);
        let wide = interval[1] - interval[0] > NARROWEST_SHARE * (ends[1] - ends[0]);
        if (turn > MAX_TURN && wide) || wavenumber * length > MAX_PHASE {
            cuts.insert(index + 1, halving(region, direction, interval));
        } else {
            index += 1;
        }
    }
    cuts
}
