//! The single layer's remedy for interior resonances: small absorbers inside the bodies.
//!
//! The single layer Sψ gets the point sources Σ c_j U(·, z_j), with c_j = −iη·(Sψ)(z_j). If the sum vanishes
//! outside, it is an interior field with zero boundary values that loses energy at each z_j, so all c_j vanish
//! and it is an eigenfunction that vanishes at every z_j. With enough points in general position there is none.
//! This is a modified Green's function in the sense of Jones (1974), with monopoles at several points.

use std::f64::consts::PI;

use super::medium::Medium;
use crate::boundary::{Boundary, BoundingBox};
use crate::scalar::{from_parts, parts};
use crate::space::Region;
use crate::surface::between;
use crate::{Error, Point, Result, Scalar};

/// No chamber resonates below the ball of its volume, at k·radius = π. Absorbers come in at this share of that.
const FIRST_RESONANCE: f64 = 0.8 * PI;
/// Resonances lie as densely as a sphere's, whose multiplicities grow like k·diameter. So many absorbers go to
/// each unit of that, and so many more.
const PER_RADIAN: f64 = 1.5;
const LEAST: usize = 4;
/// A body that needs more is hundreds of wavelengths across, and no space could follow the wave.
const MOST: usize = 2000;
/// The modes that cling to a surface of radius R reach to a depth of about so many times ∛(R/k²).
const CLINGING_DEPTH: f64 = 2.5;
/// No point lies deeper than this share of its chamber's radius. Each try that fails shortens the depth by it again.
const DEEPEST: f64 = 0.75;
/// The usual tries, and those that find a point even in a foil a millionth as thick as it is wide.
const TRIES: i32 = 12;
const TRIES_IN_FOIL: i32 = 52;
/// A point keeps this share of its depth from all of the surface, and is at least about so deep as the deepest:
/// a source close to the surface would make the density rough.
const CLEARANCE: f64 = 0.6;
/// The candidates for each point that is wanted.
const CANDIDATES: usize = 3;
/// Irrational steps that spread the candidates over the area, over both parameters and in depth.
const STEPS: [f64; 4] = [0.618_033_989, 0.754_877_666, 0.569_840_291, 0.414_213_562];

/// Absorbers in each bounded chamber that is no part of the domain, and is large enough to resonate at `wavenumber`.
pub(super) fn place<T: Scalar>(medium: &Medium<T>, wavenumber: f64) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    for chamber in (1..medium.fills.len()).filter(|&chamber| parts::<T>() == 2 && !medium.fills[chamber]) {
        let hollow = Hollow { boundary: &medium.boundary, chambers: &[chamber], is_charged: &|_| true };
        points.extend(hollow.absorbers(wavenumber)?);
    }
    Ok(points)
}

/// iη, for a kernel of any strength and of this `wavenumber`. η is half a wavelength.
pub(super) fn impedance<T: Scalar>(medium: &Medium<T>, wavenumber: f64) -> T {
    from_parts::<T>(0.0, PI / wavenumber * medium.conductivity) / medium.strength.unwrap_or(T::one())
}

/// A bounded part of space.
pub(crate) struct Hollow<'a> {
    pub boundary: &'a Boundary,
    /// Those that it consists of.
    pub chambers: &'a [usize],
    /// The patches from which points in it keep away.
    pub is_charged: &'a dyn Fn(usize) -> bool,
}

impl Hollow<'_> {
    /// None, unless it is large enough to resonate at `wavenumber`.
    pub(super) fn absorbers(&self, wavenumber: f64) -> Result<Vec<Point>> {
        let (boundary, wavenumber) = (self.boundary, wavenumber.abs());
        let volume: f64 = self.chambers.iter().map(|&chamber| boundary.chambers()[chamber].volume).sum();
        if !(wavenumber * (0.75 / PI * volume).cbrt()).gt(&FIRST_RESONANCE) {
            return Ok(Vec::new());
        }
        let area: f64 = self.walls().map(|patch| boundary.patches()[patch].area()).sum();
        let radians = wavenumber * (area / PI).sqrt();
        Error::check_limit(
            "radians of the wave across a body",
            radians as usize,
            (MOST as f64 / PER_RADIAN) as usize,
        )?;
        self.points(LEAST + (PER_RADIAN * radians) as usize, wavenumber, TRIES)
    }

    /// Whether it lies behind `patch`, and in front of it.
    fn sides(&self, patch: usize) -> [bool; 2] {
        self.boundary.patches()[patch].chambers().map(|chamber| self.chambers.contains(&chamber))
    }

    /// The patches that part it from the rest.
    fn walls(&self) -> impl Iterator<Item = usize> {
        (0..self.boundary.patches().len()).filter(|&patch| self.sides(patch)[0] != self.sides(patch)[1])
    }

    /// About `count` points inside. A foil has none, unless they are `needed`.
    pub fn typical_points(&self, count: usize, needed: bool) -> Result<Vec<Point>> {
        self.points(count, 0.0, if needed { TRIES_IN_FOIL } else { TRIES })
    }

    /// About `count` points inside: below points spread over its walls, as deep as its thickness allows but within
    /// reach of the modes of `wavenumber` that cling to the surface.
    fn points(&self, count: usize, wavenumber: f64, tries: i32) -> Result<Vec<Point>> {
        let boundary = self.boundary;
        let (patches, walls): (_, Vec<_>) = (boundary.patches(), self.walls().collect());
        let area: f64 = walls.iter().map(|&patch| patches[patch].area()).sum();
        let bounds = BoundingBox::union(
            walls.iter().map(|&patch| boundary.bodies()[patches[patch].body()].bounding_box()),
        );
        let radius = 0.5 * bounds.diameter() / 3f64.sqrt();
        let deepest = (DEEPEST * radius).min(CLINGING_DEPTH * (radius / wavenumber.powi(2)).cbrt());
        let mut candidates = Vec::new();
        for k in 1..=CANDIDATES * count {
            let [of_area, of_u, of_v, of_depth] = STEPS.map(|step| (k as f64 * step).fract());
            let mut left = of_area * area;
            let passed = |&&patch: &&usize| {
                left -= patches[patch].area();
                left <= 0.0
            };
            let Some(&patch) = walls.iter().find(passed) else { continue };
            let region = Region::whole(boundary, patch)?;
            let [u, v] = region.domain();
            // The middle of the patch keeps clear of its edges.
            let foot = region.sample([between(u, 0.2 + 0.6 * of_u), between(v, 0.2 + 0.6 * of_v)]).0;
            let inward = if self.sides(patch)[0] { -foot.normal } else { foot.normal };
            let clear = |depth: f64| {
                let point = foot.position + inward * depth;
                let is_clear = boundary.closest_on(&point, CLEARANCE * depth, self.is_charged).is_none();
                (is_clear && self.chambers.contains(&boundary.chamber_containing(&point)))
                    .then_some((point, depth))
            };
            candidates.extend(
                (0..tries).find_map(|failed| clear(deepest * (0.8 + 0.2 * of_depth) * DEEPEST.powi(failed))),
            );
        }
        let least = CLEARANCE * candidates.iter().map(|candidate| candidate.1).fold(0.0, f64::max);
        Ok(candidates
            .iter()
            .filter(|candidate| candidate.1 >= least)
            .take(count)
            .map(|candidate| candidate.0)
            .collect())
    }
}
