//! Cuts the first mesh where a dielectric and another body touch in a point.
//!
//! The charge is singular there. Within an element, or within its side, the point can lie between all samples of the
//! residual, and the estimate is then several times too small. At a corner of the element the samples crowd.

use rayon::prelude::*;

use super::footprint::Footprint;
use super::mesh::{Element, Mesh, Part};
use crate::boundary::Boundary;
use crate::surface::Parameter;

/// A point within this share of its element's size from another body touches that.
const TOUCHING: f64 = 1e-7;
/// A corner acts as if it touched a patch if it is within this share of the smaller one's size. So near the side of an
/// element, as a share of that, a point needs no cut.
const NEARLY_TOUCHING: f64 = 3e-3;

/// The elements of `mesh`, cut at the corners of other bodies that touch them. Those whose centre touches another body,
/// as it often does in a symmetric model, are quartered: a collocation point lies there, and the flux at it has no value.
pub(super) fn parted(mesh: &Mesh, boundary: &Boundary) -> Vec<Element> {
    let mut corners = vec![Vec::new(); mesh.patches.len()];
    let feet: Vec<_> =
        (0..mesh.patches.len()).into_par_iter().flat_map_iter(|patch| feet(mesh, boundary, patch)).collect();
    feet.into_iter().for_each(|(patch, at)| corners[patch].push(at));
    let quartered = |element: Element| {
        let patch = &mesh.patches[element.patch];
        let footprint = Footprint::new(patch, element.rectangle);
        let is_other = |other: usize| mesh.patches[other].body() != patch.body();
        let touches =
            boundary.closest_on(&footprint.centre(), TOUCHING * footprint.size(), is_other).is_some();
        mesh.halved(&element, [touches; 2])
    };
    let parts = |element: &Element| {
        let cut = |parts: Vec<Element>, &at: &Parameter| {
            parts.iter().flat_map(|part| cut_at(mesh, part, at)).collect()
        };
        corners[element.patch].iter().fold(vec![*element], cut).into_iter().flat_map(quartered)
    };
    mesh.elements.par_iter().flat_map_iter(parts).collect()
}

/// The places on other bodies that the sharp corners of `patch` touch, unless both are metal.
fn feet(mesh: &Mesh, boundary: &Boundary, patch: usize) -> Vec<(usize, Parameter)> {
    let (own, mut feet) = (&mesh.patches[patch], Vec::<(usize, Parameter)>::new());
    let size = |patch: usize| boundary.patches()[patch].bounds().diameter();
    let [us, vs] = own.domain();
    for corner in us.into_iter().flat_map(|u| vs.map(|v| [u, v])).filter(|&at| own.is_corner(at)) {
        let (point, mut seen) = (own.sample(corner).0.position, Vec::new());
        let counts = |other: usize| {
            mesh.patches[other].body() != own.body()
                && [patch, other].iter().any(|&k| !boundary.kinship(k).is_metal())
        };
        let reach = NEARLY_TOUCHING * size(patch);
        while let Some(foot) =
            boundary.closest_on(&point, reach, |other| counts(other) && !seen.contains(&other))
        {
            seen.push(foot.patch);
            feet.extend(
                (foot.distance <= NEARLY_TOUCHING * size(foot.patch)).then_some((foot.patch, foot.parameter)),
            );
        }
    }
    feet
}

/// The parts of `element` that have a corner at the parameter `at`, if that lies on it.
fn cut_at(mesh: &Mesh, element: &Element, at: Parameter) -> impl Iterator<Item = Element> + use<> {
    let holds = (0..2).all(|d| (element.rectangle[d][0]..=element.rectangle[d][1]).contains(&at[d]));
    let size = || Footprint::new(&mesh.patches[element.patch], element.rectangle).size();
    let parts = |d: usize| {
        let ([start, end], degree) = (element.rectangle[d], element.degrees[d]);
        let position = |level: f64| {
            let mut moved = at;
            moved[d] = level;
            mesh.patches[element.patch].sample(moved).0.position
        };
        // By way of the middle, since the ends of a closed line are one point.
        let length = |from: f64, to: f64| {
            let middle = position(0.5 * (from + to));
            (middle - position(from)).norm() + (position(to) - middle).norm()
        };
        let is_within = holds && {
            let [before, after] = [length(start, at[d]), length(at[d], end)];
            before.min(after) > NEARLY_TOUCHING * (before + after) + TOUCHING * size()
        };
        match is_within {
            true => [[start, at[d]], [at[d], end]].map(|interval| Part { interval, degree }).into(),
            false => element.whole(d),
        }
    };
    element.cut([0, 1].map(parts))
}
