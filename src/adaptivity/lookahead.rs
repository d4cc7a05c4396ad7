//! Follows a peak of the data down several levels in one refinement.
//!
//! Each solve shows only the next halving that a peak needs, and a narrow one needs ten. But the data can be sampled
//! without a solve. The parts of an element are expected to share its error as they share what its polynomials miss of
//! the datum. One that has too large a share is halved at once if it is rough, and else gets a higher degree. The
//! numbers here bear on the time alone.

use super::decay::Decay;
use super::detail::{Details, area};
use super::footprint::Footprint;
use super::marking::CREDIBLE_DECAY;
use super::mesh::{Element, Mesh};
use crate::Complex64;
use crate::space::{Region, element};
use crate::surface::Parameter;

/// The datum is sampled for so many modes beyond those of an element. Symmetry can make the first vanish.
const MISSING_MODES: usize = 2;
/// Missing modes below this share of the datum are rounding.
const ROUNDING: f64 = 1e-12;
/// A part is rough if the modes of the datum fall more slowly than this, or if it is so many times as large as a peak on
/// it, which its samples may then miss.
const ROUGH_DECAY: f64 = 0.5;
const PEAK_AREAS: f64 = 100.0;
/// The share of the tolerance that a rough part may keep: it would have to be halved sooner or later.
const ROUGH_SHARE: f64 = 0.3;
/// The share of this refinement's aim that a smooth part may keep.
const SMOOTH_SHARE: f64 = 0.1;
/// A result errs by less than the datum's missing modes, as its dual solution falls too. This is the share of the part's
/// modes for which that is counted on.
const DUAL_MODES: f64 = 0.5;
/// A direction waits while it is shorter than this share of the other: a peak is round.
const WAITING_SHARE: f64 = 0.5;
/// The most degrees that are added, and the degree to which.
const MAX_RISE: f64 = 4.0;
const MAX_DEGREE: usize = 12;

/// The datum at some places of a patch, as the residual sees it.
pub(crate) type Datum<'a> = dyn Fn(&Region, &[Parameter]) -> Vec<Complex64> + 'a;

pub(super) struct Lookahead<'a> {
    pub datum: &'a Datum<'a>,
    pub details: &'a Details,
    /// The error that this refinement is to leave, and the last one.
    pub aim: f64,
    pub tolerance: f64,
}

/// What the polynomials of an element miss of the datum, in each direction.
struct Misfit {
    /// Its integral over the parameters.
    sizes: [f64; 2],
    decays: [f64; 2],
}

impl Lookahead<'_> {
    /// The `parts` of a `parent` that had this `error`, with those on a peak refined further, by so many `levels` at most.
    pub fn deepened(
        &self,
        mesh: &Mesh,
        (parent, error): (&Element, f64),
        parts: Vec<Element>,
        levels: usize,
    ) -> Vec<Element> {
        let allowed = ROUGH_SHARE * self.tolerance;
        // A step is a line, along which each level would double the elements.
        let has_step = self.details.within(parent.patch, parent.rectangle).any(|spot| !spot.is_resolved);
        if has_step || error <= allowed {
            return parts;
        }
        let whole: f64 = self.misfit(mesh, parent).sizes.iter().sum();
        if !whole.is_normal() {
            return parts;
        }
        let (mut open, mut done) =
            (Vec::from_iter(parts.into_iter().rev().map(|part| (part, 0))), Vec::new());
        while let Some((part, level)) = open.pop() {
            let Misfit { sizes, decays } = self.misfit(mesh, &part);
            let errors = sizes.map(|size| error * (size / whole).min(1.0));
            let mut spots = self.details.within(part.patch, part.rectangle);
            let has_peak = spots.any(|spot| PEAK_AREAS * area(spot.cell) <= area(part.rectangle));
            let is_rough = [0, 1].map(|d| {
                errors[d] > allowed && (has_peak || decays[d] > ROUGH_DECAY) && part.is_divisible(d)
            });
            if level == levels || !is_rough.contains(&true) {
                done.push(Element {
                    degrees: [0, 1].map(|d| self.raised(part.degrees[d], errors[d], decays[d])),
                    ..part
                });
                continue;
            }
            let lengths = Footprint::new(&mesh.patches[part.patch], part.rectangle).lengths;
            let waits = |d: usize| is_rough[1 - d] && lengths[d] < WAITING_SHARE * lengths[1 - d];
            open.extend(
                mesh.halved(&part, [0, 1].map(|d| is_rough[d] && !waits(d))).map(|half| (half, level + 1)),
            );
        }
        done
    }

    /// The degree for a smooth part whose datum has this `decay`, and stands for this `error` at its present `degree`.
    fn raised(&self, degree: usize, error: f64, decay: f64) -> usize {
        let decay = decay.clamp(CREDIBLE_DECAY[0], CREDIBLE_DECAY[1]);
        let expected = error * decay.powf(DUAL_MODES * (degree + 1) as f64);
        // Each degree gains on the datum and on the dual solution.
        let rise = (SMOOTH_SHARE * self.aim / expected).ln() / (2.0 * decay.ln());
        (degree + rise.ceil().clamp(0.0, MAX_RISE) as usize).min(MAX_DEGREE.max(degree))
    }

    fn misfit(&self, mesh: &Mesh, part: &Element) -> Misfit {
        let counts = part.degrees.map(|degree| degree + 1 + MISSING_MODES);
        let nodes = Vec::from_iter(element::nodes(part.rectangle, counts));
        let values = (self.datum)(&mesh.patches[part.patch], &nodes);
        let profiles = element::profiles(&element::to_legendre(&values, counts), counts);
        let decays = profiles.each_ref().map(|sizes| Decay::of(sizes));
        let size = |d: usize| {
            let missing = profiles[d][part.degrees[d] + 1..].iter().copied().fold(0.0, f64::hypot);
            if missing > ROUNDING * decays[d].size { missing * area(part.rectangle) } else { 0.0 }
        };
        Misfit { sizes: [0, 1].map(size), decays: decays.map(|decay| decay.ratio) }
    }
}
