//! Foresees the space that smooth data need on a smooth body, so that the first solve may be the last.
//!
//! There the density is about as smooth as the datum and the normal, which can be sampled without a solve. The numbers
//! here bear on the time alone: the estimate judges this space as any other.

use super::lookahead::Datum;
use super::mesh::{Element, Mesh};
use crate::Complex64;
use crate::space::element;

/// An element is sampled at so many points in each direction.
const SAMPLES: usize = 15;
/// It is halved if it needs a higher degree than this, but only so often. Data that need more are not smooth.
const HIGHEST_DEGREE: usize = 10;
/// The degree that a wave has given it may rise by so much in any case.
const MOST_RISE: usize = 4;
const MAX_HALVINGS: usize = 2;
/// The polynomials may miss the share `FACTOR`·tolerance^`POWER` of the largest datum. Collocation at Gauss's points
/// makes the error of a result far smaller than that, as measured on spheres, ellipsoids and tori.
const FACTOR: f64 = 2.5;
const POWER: f64 = 0.75;
/// Not so with finite parts, which see the steps between elements. They may miss a share of the tolerance, which falls with
/// it from `FEW_DIGITS` on, within this range.
const FINITE_PART_SHARES: [f64; 2] = [0.1, 0.6];
const FEW_DIGITS: f64 = 1e-3;
/// How much of the normal's variation shows in the density.
const NORMAL_SHARE: f64 = 0.2;
/// A larger space would cost too much if it fell short, unless it is at most so many times the first that a wave needs.
const MOST_UNKNOWNS: usize = 2500;
const MOST_GROWTH: usize = 3;

/// In each direction, the size of each Legendre mode of the datum on an element.
type Profiles = [Vec<f64>; 2];

/// Gives `mesh` the elements that the `datum` will need for `tolerance`, if they are few. Says whether it did.
pub(super) fn fit(
    mesh: &mut Mesh,
    (datum, has_finite_parts): (&Datum, bool),
    tolerance: f64,
    max_unknowns: usize,
) -> bool {
    let limit = max_unknowns.min(MOST_UNKNOWNS.max(MOST_GROWTH * mesh.unknowns()));
    if mesh.unknowns() >= limit {
        return false;
    }
    let sampled = |element: Element, halvings: usize| (element, profiles(mesh, &element, datum), halvings);
    let mut open: Vec<_> = mesh.elements.iter().rev().map(|&element| sampled(element, 0)).collect();
    let largest = open.iter().map(|(_, [modes, _], _)| tail(modes, 0)).fold(0.0, f64::max);
    let share = if has_finite_parts {
        (tolerance / FEW_DIGITS).clamp(FINITE_PART_SHARES[0], FINITE_PART_SHARES[1]) * tolerance
    } else {
        FACTOR * tolerance.powf(POWER)
    };
    let (allowed, mut fitted) = (share * largest, Vec::new());
    while let Some((element, modes, halvings)) = open.pop() {
        let degrees = [0, 1].map(|d| {
            let mut degrees =
                element.degrees[d]..=HIGHEST_DEGREE.max(element.degrees[d] + MOST_RISE).min(SAMPLES - 2);
            degrees.find(|&degree| tail(&modes[d], degree + 1) <= allowed)
        });
        match degrees {
            [Some(u), Some(v)] => fitted.push(Element { degrees: [u, v], ..element }),
            _ if halvings == MAX_HALVINGS => return false,
            _ => {
                let halves = mesh.halved(&element, degrees.map(|degree| degree.is_none()));
                open.extend(halves.map(|half| sampled(half, halvings + 1)));
            }
        }
    }
    mesh.adopt(fitted, limit).is_none()
}

/// The size of the `modes` from the `first` on.
fn tail(modes: &[f64], first: usize) -> f64 {
    modes.iter().skip(first).copied().fold(0.0, f64::hypot)
}

fn profiles(mesh: &Mesh, element: &Element, datum: &Datum) -> Profiles {
    let (patch, counts) = (&mesh.patches[element.patch], [SAMPLES; 2]);
    let nodes = Vec::from_iter(element::nodes(element.rectangle, counts));
    let sample = |(&at, value): (_, Complex64)| {
        let normal = patch.sample(at).0.normal * NORMAL_SHARE;
        [1.0, normal.x, normal.y, normal.z].map(|factor| value * factor)
    };
    let samples: Vec<[Complex64; 4]> = nodes.iter().zip(datum(patch, &nodes)).map(sample).collect();
    let parts = [0, 1, 2, 3].map(|k| {
        let values = Vec::from_iter(samples.iter().map(|sample| sample[k]));
        element::profiles(&element::to_legendre(&values, counts), counts)
    });
    [0, 1].map(|d| {
        (0..SAMPLES).map(|mode| parts.iter().map(|part| part[d][mode]).fold(0.0, f64::hypot)).collect()
    })
}
