//! How singular the field is at an edge where media meet.
//!
//! In each wedge the potential is r^ν·sin(νθ + φ). It vanishes on metal, and across an interface it is continuous with
//! ε·∂u/∂θ. The least positive ν that allows this is the exponent (Meixner, 1972), and the edge acts like a wedge of π/ν
//! between two conductors. A lossy medium counts with |ε|.

use std::f64::consts::{PI, TAU};

use super::body::Body;
use super::chamber::Chamber;
use super::exponent::NEGLIGIBLE_KINK;
use super::station::Station;
use crate::boundary::patches::patch::Patch;

/// The steps in which ν is sought from 0 to 1. No change of variable tells nearer exponents apart.
const STEPS: usize = 200;
/// Where an interface meets a convex edge of metal, a high permittivity can bring ν as near to 1 as a slight kink does. But
/// the density's term r^(ν−1) stays large, so the edge counts as at least this angle, which is graded.
const LEAST_JUNCTION: f64 = PI + 1.2 * NEGLIGIBLE_KINK;

/// The space from one sheet to the next.
#[derive(Clone, Copy)]
struct Wedge {
    starts_on_metal: bool,
    angle: f64,
    /// None in solid metal.
    permittivity: Option<f64>,
}

/// The angles that the wedges behind and before the patch of `station` act like, as seen along F_u × F_v. `None` where
/// sheets lie too flat on each other to be told apart.
pub fn angles(
    station: &Station,
    patches: &[Patch],
    bodies: &[Body],
    chambers: &[Chamber],
) -> Option<[f64; 2]> {
    if station.mates.iter().any(|mate| mate.is_folded() || mate.side.is_none()) {
        return None;
    }
    // Each sheet's angle, its patch, and whether its F_u × F_v points onward.
    let mut sheets = vec![(0.0, station.side.patch, true)];
    sheets.extend(station.mates.iter().map(|mate| (mate.angle, mate.patch, !mate.agrees)));
    sheets.sort_by(|a, b| a.0.total_cmp(&b.0));
    let wedge = |(index, &(start, patch, points_onward)): (usize, &(f64, usize, bool))| {
        let patch = &patches[patch];
        let chamber = &chambers[patch.chambers[usize::from(points_onward == (patch.orientation > 0.0))]];
        Wedge {
            starts_on_metal: bodies[patch.body].kinship.is_metal(),
            angle: sheets.get(index + 1).map_or(TAU, |next| next.0) - start,
            permittivity: chamber.permittivity.map(|permittivity| permittivity.norm()),
        }
    };
    let wedges: Vec<Wedge> = sheets.iter().enumerate().map(wedge).collect();
    let Some(last_metal) = wedges.iter().rposition(|wedge| wedge.starts_on_metal) else {
        return Some([PI, PI / least_root(|nu| 2.0 - trace_of_round(&wedges, nu))]);
    };
    let sector = |first: usize| {
        let later = wedges.iter().cycle().skip(first + 1).take_while(|wedge| !wedge.starts_on_metal);
        let sector: Vec<Wedge> = std::iter::once(&wedges[first]).chain(later).copied().collect();
        let angle = PI / least_root(|nu| carried(&sector, nu, [0.0, 1.0]).map_or(1.0, |[value, _]| value));
        let is_convex = sector.iter().map(|wedge| wedge.angle).sum::<f64>() > PI + NEGLIGIBLE_KINK;
        if is_convex && sector.len() > 1 { angle.max(LEAST_JUNCTION) } else { angle }
    };
    Some([sector(last_metal), if wedges[0].starts_on_metal { sector(0) } else { PI }])
}

/// The same if each chamber has a single layer of its own. That is singular for its wedge, and for all the space beside it.
pub fn angles_of_walls(station: &Station) -> [f64; 2] {
    let narrowest =
        |angle: fn(f64) -> f64| station.mates.iter().map(|mate| angle(mate.angle)).fold(TAU, f64::min);
    [narrowest(|angle| TAU - angle), narrowest(|angle| angle)].map(|angle| angle.max(TAU - angle))
}

/// u and ε·∂u/∂θ/ν at the end of the `wedges`, from those at their `start`. None if one is solid metal.
fn carried(wedges: &[Wedge], nu: f64, start: [f64; 2]) -> Option<[f64; 2]> {
    wedges.iter().try_fold(start, |[value, flux], wedge| {
        let ((sin, cos), permittivity) = ((nu * wedge.angle).sin_cos(), wedge.permittivity?);
        Some([value * cos + flux / permittivity * sin, flux * cos - value * permittivity * sin])
    })
}

/// The trace of the map that carries a solution once round the edge. It is 2 if one comes back to itself.
fn trace_of_round(wedges: &[Wedge], nu: f64) -> f64 {
    let [first, second] =
        [[1.0, 0.0], [0.0, 1.0]].map(|start| carried(wedges, nu, start).unwrap_or_default());
    first[0] + second[1]
}

/// The first ν below 1 at which `function`, which starts out positive, is so no longer; or else 1.
fn least_root(function: impl Fn(f64) -> f64) -> f64 {
    let at = |step: usize| step as f64 / STEPS as f64;
    let Some(step) = (1..STEPS).find(|&step| function(at(step)) <= 0.0) else { return 1.0 };
    let [before, after] = [at(step - 1), at(step)].map(function);
    if step == 1 { at(1) } else { at(step - 1) + at(1) * before / (before - after) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wedges(parts: &[(f64, f64)]) -> Vec<Wedge> {
        let wedge = |&(degrees, permittivity): &(f64, f64)| Wedge {
            starts_on_metal: false,
            angle: degrees.to_radians(),
            permittivity: Some(permittivity),
        };
        parts.iter().map(wedge).collect()
    }

    #[test]
    fn right_angles_have_their_closed_forms() {
        for epsilon in [2.0, 4.0, 100.0, 1e5] {
            let edge = wedges(&[(90.0, epsilon), (270.0, 1.0)]);
            let exact = 2.0 / PI * (0.5 * (epsilon - 1.0) / (epsilon + 1.0)).acos();
            assert!((least_root(|nu| 2.0 - trace_of_round(&edge, nu)) - exact).abs() < 1e-3);

            // A block of metal on a substrate.
            let foot = wedges(&[(90.0, 1.0), (180.0, epsilon)]);
            let exact = 2.0 / PI * (1.0 + 2.0 / epsilon).sqrt().atan();
            assert!((least_root(|nu| carried(&foot, nu, [0.0, 1.0]).unwrap()[0]) - exact).abs() < 1e-3);
        }
    }
}
