//! The flux of ε·E through each wall between two media, in terms of the density of all charge.

use std::collections::BTreeMap;

use faer::Mat;

use super::setting::Setting;
use crate::boundary::{Boundary, Role};
use crate::operator::{Effort, Layer};
use crate::scalar::from_complex;
use crate::solver::algebra::put_rows;
use crate::{Complex64, Result, Scalar, Vector};

/// The patches of one conductor, or of one interface, that lie between the same two chambers. One into which nothing flows, as
/// solid metal is, counts as any other such.
pub(super) struct Wall {
    pub role: Role,
    /// Behind it and in front, each with what flows into it.
    pub sides: [(usize, Outflow); 2],
    /// The integral of its normal.
    vector_area: Vector,
}

/// A flux `density`·∫ψ + `slope`·∫∂u/∂n, with the mean ∂u/∂n of both sides.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Outflow {
    density: Complex64,
    pub slope: Complex64,
}

pub(super) struct Walls {
    pub list: Vec<Wall>,
    /// By patch.
    numbers: Vec<usize>,
}

/// For each wall, the maps from the density to ∫ψ, and to ∫K′ψ if that is needed.
pub(super) struct Integrals<T>([Mat<T>; 2]);

/// Some sums of fluxes.
pub(crate) struct Sums<T> {
    /// The map to them from the unknowns.
    pub rows: Mat<T>,
    /// What an applied field adds to each.
    pub applied: Vec<T>,
}

impl<T> From<Mat<T>> for Sums<T> {
    fn from(rows: Mat<T>) -> Self {
        Self { rows, applied: Vec::new() }
    }
}

impl Walls {
    pub fn new(boundary: &Boundary) -> Self {
        let (patches, chambers) = (boundary.patches(), boundary.chambers());
        let (mut known, mut list, mut numbers) = (BTreeMap::new(), Vec::<Wall>::new(), Vec::new());
        for (index, patch) in patches.iter().enumerate() {
            let role = boundary.kinship(index).role;
            let number = *known.entry((patch.chambers(), role)).or_insert(list.len());
            if number == list.len() {
                let sides = patch.chambers().map(|chamber| (chamber, Outflow::default()));
                list.push(Wall { role, sides, vector_area: Vector::zeros() });
            }
            list[number].vector_area += patch.vector_area();
            numbers.push(number);
        }
        let mut wall_counts = vec![0; chambers.len()];
        list.iter().for_each(|wall| wall_counts[wall.sides[0].0] += 1);
        for wall in &mut list {
            let [behind, in_front] = wall.sides.map(|side| side.0);
            let is_closed = wall_counts[behind] == 1 && !boundary.chambers_on_ground().contains(&behind);
            let permittivities = [behind, in_front].map(|chamber| chambers[chamber].permittivity);
            let outflows = outflows(wall.role, permittivities, behind == in_front, is_closed);
            wall.sides.iter_mut().zip(outflows).for_each(|(side, outflow)| side.1 = outflow);
        }
        Self { list, numbers }.merged()
    }

    /// Joins the walls that differ only in chambers without a flux. Each wall takes a row over all unknowns, and a net can have
    /// hundreds of parts.
    fn merged(self) -> Self {
        let (mut known, mut list) = (BTreeMap::new(), Vec::<Wall>::new());
        let place = |wall: Wall| {
            let side = |(chamber, outflow): (usize, Outflow)| {
                let Outflow { density, slope } = outflow;
                (outflow != Outflow::default())
                    .then(|| (chamber, [density.re, density.im, slope.re, slope.im].map(f64::to_bits)))
            };
            let place = *known.entry((wall.role, wall.sides.map(side))).or_insert(list.len());
            match list.get_mut(place) {
                Some(same) => same.vector_area += wall.vector_area,
                None => list.push(wall),
            }
            place
        };
        let places = Vec::from_iter(self.list.into_iter().map(place));
        Self { list, numbers: self.numbers.into_iter().map(|number| places[number]).collect() }
    }

    /// Those on the space of `setting`, to `tolerance`. Only the walls for which `needs_slope` is true get the second.
    pub fn integrals<T: Scalar>(
        &self,
        setting: &Setting<T>,
        tolerance: f64,
        needs_slope: impl Fn(&Wall) -> bool,
    ) -> Result<Integrals<T>> {
        let boundary = setting.boundary();
        let effort =
            Effort { archive: setting.effort.archive, ..Effort::new(tolerance, 0, setting.effort.method) };
        let all: Vec<_> = self.numbers.iter().copied().map(Some).collect();
        let densities =
            Layer::identity(setting.space()).integrals(boundary, &all, self.list.len(), &effort)?;
        let chosen: Vec<usize> = (0..self.list.len()).filter(|&wall| needs_slope(&self.list[wall])).collect();
        let some: Vec<_> = self.numbers.iter().map(|wall| chosen.binary_search(wall).ok()).collect();
        let found = Layer::adjoint_double(setting.kernel(), setting.space()).integrals(
            boundary,
            &some,
            chosen.len(),
            &effort,
        )?;
        let mut slopes = Mat::zeros(self.list.len(), found.ncols());
        put_rows(&mut slopes, &chosen, found.as_ref());
        Ok(Integrals([densities, slopes]))
    }

    /// `count` sums for so many `unknowns`, in the applied `field`. `share` tells of a wall and a chamber beside it in
    /// which sum the flux into that counts, and with which factor.
    pub fn sums<T: Scalar>(
        &self,
        integrals: Option<&Integrals<T>>,
        [count, unknowns]: [usize; 2],
        field: Vector,
        share: impl Fn(&Wall, usize) -> Option<(usize, f64)>,
    ) -> Sums<T> {
        let mut sums = Sums { rows: Mat::zeros(count, unknowns), applied: vec![T::zero(); count] };
        for (index, wall) in self.list.iter().enumerate() {
            for &(chamber, Outflow { density, slope }) in &wall.sides {
                let Some((sum, factor)) = share(wall, chamber) else { continue };
                let [density, slope] = [density, slope].map(|part| from_complex::<T>(part * factor));
                sums.applied[sum] -= slope * field.dot(&wall.vector_area);
                let Some(Integrals([densities, slopes])) = integrals else { continue };
                for column in 0..densities.ncols() {
                    sums.rows[(sum, column)] +=
                        density * densities[(index, column)] + slope * slopes[(index, column)];
                }
            }
        }
        sums
    }
}

/// What flows from a wall into the media behind it and in front, of these `permittivities`. Solid metal has none.
///
/// The density alone tells that on an interface, where ε·∂u/∂n is continuous; on a screen that has `one_chamber` all
/// round; and on a wall of solid metal that `is_closed`. On a part of a solid it would only in the limit, and slowly.
fn outflows(
    role: Role,
    permittivities: [Option<Complex64>; 2],
    one_chamber: bool,
    is_closed: bool,
) -> [Outflow; 2] {
    let of_density = |density| Outflow { density, slope: Complex64::ZERO };
    let [behind, in_front] = permittivities.map(Option::unwrap_or_default);
    if role == Role::Dielectric {
        let factor =
            if behind == in_front { Complex64::ZERO } else { behind * in_front / (in_front - behind) };
        [factor, -factor].map(of_density)
    } else if one_chamber || is_closed && permittivities[0].is_none() {
        [Outflow::default(), of_density(in_front)]
    } else {
        [
            Outflow { density: 0.5 * behind, slope: behind },
            Outflow { density: 0.5 * in_front, slope: -in_front },
        ]
    }
}
