//! Which condition holds where, and its data from an exact solution.

use std::f64::consts::SQRT_2;

use igabem::boundary::{Boundary, BoundingBox, Selection};
use igabem::formulation::Condition;
use igabem::space::SurfacePoint;
use igabem::{Complex64, Point, Scalar};

use super::dice::Dice;
use super::layout::{Body, Layout};
use super::solution::{Solution, Source, Term, along};

/// The modulus of a Robin coefficient times the size of its body: from nearly Neumann to nearly Dirichlet.
const COEFFICIENTS: [f64; 2] = [0.1, 100.0];
/// The angle of a Robin coefficient for waves from the real axis. Every such wall absorbs.
const ABSORPTION: [f64; 2] = [0.3, std::f64::consts::FRAC_PI_2];
/// `Condition::with_detail` says that sampling can miss a detail narrower than this share of its body.
const SEARCH_LIMIT: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Dirichlet,
    Neumann,
    Robin,
}

const KINDS: [Kind; 3] = [Kind::Dirichlet, Kind::Neumann, Kind::Robin];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mix {
    All(Kind),
    ByBody,
    ByFace,
}

impl Mix {
    pub fn draw(dice: &mut Dice) -> Self {
        let [dirichlet, neumann, robin] = KINDS.map(Self::All);
        dice.weighted(&[(dirichlet, 7), (neumann, 3), (robin, 2), (Self::ByBody, 4), (Self::ByFace, 4)])
    }

    /// Screens take Dirichlet data only.
    pub fn allows_screens(self) -> bool {
        !matches!(self, Self::All(Kind::Neumann | Kind::Robin))
    }
}

/// One condition, and its faces by their numbers in the model.
#[derive(Clone, Debug)]
pub struct Part {
    pub kind: Kind,
    pub faces: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Conditions {
    pub parts: Vec<Part>,
    /// By face.
    kinds: Vec<Kind>,
    /// Of the Robin condition, by body.
    coefficients: Vec<Complex64>,
}

impl Conditions {
    pub fn draw(dice: &mut Dice, layout: &Layout, mix: Mix, has_waves: bool) -> Self {
        let (mut kinds, mut parts, mut coefficients) = (Vec::new(), Vec::new(), Vec::new());
        for body in &layout.bodies {
            let own = KINDS[dice.index(KINDS.len())];
            kinds.extend((0..body.shape.faces()).map(|_| match mix {
                _ if body.shape.is_screen() => Kind::Dirichlet,
                Mix::All(kind) => kind,
                Mix::ByBody => own,
                Mix::ByFace => KINDS[dice.index(KINDS.len())],
            }));
            let faces = |kind| (body.first_face..kinds.len()).filter(|&face| kinds[face] == kind).collect();
            parts.extend(KINDS.map(|kind| Part { kind, faces: faces(kind) }));
            // With ν out of the domain, ∂u/∂ν + c·u is well posed for Re c ≥ 0 and Im c ≤ 0. And n = −side·ν.
            let phase = if has_waves { Complex64::cis(-dice.uniform(ABSORPTION)) } else { Complex64::ONE };
            coefficients.push(phase * (-body.side * dice.log_uniform(COEFFICIENTS) / body.shape.size()));
        }
        parts.retain(|part| !part.faces.is_empty());
        if let Mix::All(kind) = mix
            && dice.chance(0.5)
        {
            parts = vec![Part { kind, faces: (0..kinds.len()).collect() }];
        }
        Self { parts, kinds, coefficients }
    }

    pub fn on_body(&self, body: &Body) -> impl Iterator<Item = Kind> {
        self.kinds[body.first_face..][..body.shape.faces()].iter().copied()
    }

    pub fn are_all(&self, kind: Kind) -> bool {
        self.kinds.iter().all(|&other| other == kind)
    }

    /// Whether no body has two kinds.
    pub fn are_by_body(&self, layout: &Layout) -> bool {
        layout.bodies.iter().all(|body| self.on_body(body).all(|kind| kind == self.kinds[body.first_face]))
    }

    /// The initials of the kinds on `body`.
    pub fn initials(&self, body: &Body) -> String {
        let present = KINDS
            .into_iter()
            .zip("DNR".chars())
            .filter(|(kind, _)| self.on_body(body).any(|own| own == *kind));
        present.map(|(_, initial)| initial).collect()
    }

    /// The conditions that `solution` meets, in the order of the parts. `narrow` makes a number a `T`.
    pub fn posed<'a, T: Scalar>(
        &'a self,
        boundary: &'a Boundary,
        solution: &'a Solution,
        narrow: fn(Complex64) -> T,
    ) -> Vec<Condition<'a, T>> {
        let exact = |point: &SurfacePoint| {
            solution.at(&point.position, Some(boundary.patches()[point.location.patch].face()))
        };
        let robin = move |point: &SurfacePoint| {
            let (value, gradient) = exact(point);
            narrow(along(&gradient, &point.normal) + self.coefficients[point.body] * value)
        };
        let pose = |part: &Part| {
            let mut condition = match part.kind {
                Kind::Dirichlet => Condition::dirichlet(move |point| narrow(exact(point).0)),
                Kind::Neumann => {
                    Condition::neumann(move |point| narrow(along(&exact(point).1, &point.normal)))
                }
                Kind::Robin => Condition::robin(move |point| narrow(self.coefficients[point.body]), robin),
            };
            let hidden: Vec<_> =
                solution.terms.iter().filter(|term| hides(term, part, boundary)).map(Term::extent).collect();
            if !hidden.is_empty() {
                condition = condition
                    .with_detail(move |positions, _| hidden.iter().any(|spot| may_hide(spot, positions)));
            }
            if self.parts.len() > 1 {
                condition.on(Selection::faces(part.faces.iter().copied()))
            } else {
                condition
            }
        };
        self.parts.iter().map(pose).collect()
    }
}

/// Whether `term` adds to the data of `part` a spot that is too narrow for sampling, and nothing around it.
fn hides(term: &Term, part: &Part, boundary: &Boundary) -> bool {
    let Source::Sheet { sheet, face: Some(face), .. } = term.source else { return false };
    let has_no_tail = part.kind == if term.is_step() { Kind::Dirichlet } else { Kind::Neumann };
    let patch = boundary.patches().iter().find(|patch| patch.face() == face).unwrap();
    let width = sheet.radius() * if term.is_step() { 2.0 } else { SQRT_2 };
    has_no_tail
        && part.faces.contains(&face)
        && width < SEARCH_LIMIT * boundary.bodies()[patch.body()].bounding_box().diameter()
}

fn may_hide((centre, radius): &(Point, f64), positions: &BoundingBox) -> bool {
    positions.distance(centre) <= *radius && positions.diameter() > *radius
}
