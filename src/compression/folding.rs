//! Rows that are sums over several points, as those of an oversampled system are.

use std::ops::Range;

use faer::Mat;

use crate::Scalar;
use crate::simd::{Lanes, dispatch};

/// Some rows, and the points that they alone are sums over.
#[derive(Clone)]
pub(crate) struct Group {
    pub points: Range<usize>,
    pub rows: Range<usize>,
}

/// A sparse map from values at points to rows. A row that is in no group is 0.
pub(crate) struct Folding<T> {
    pub groups: Vec<Group>,
    /// For each row: its points, counted from the first of its group, and their factors.
    pub terms: Vec<Vec<(usize, T)>>,
    /// Whether products at the points themselves will be asked for.
    pub keeps_points: bool,
}

impl<T: Scalar> Folding<T> {
    /// A column for each row of some `groups`, from the `columns` for their points.
    pub fn fold(&self, groups: &[usize], columns: &[&[T]]) -> Mat<T> {
        let (groups, height) = (groups.iter().map(|&group| &self.groups[group]), columns[0].len());
        let mut sums = Mat::zeros(height, groups.clone().map(|group| group.rows.len()).sum());
        let (mut first, mut row) = (0, 0);
        for group in groups.filter(|_| height > 0) {
            for terms in &self.terms[group.rows.clone()] {
                dispatch!(add_terms(terms, &columns[first..], sums.col_as_slice_mut(row)));
                row += 1;
            }
            first += group.points.len();
        }
        sums
    }
}

/// Adds some `columns` to `sums`, each times its factor. Those are mostly real.
#[inline(always)]
fn add_terms<T: Scalar>(_: impl Lanes, terms: &[(usize, T)], columns: &[&[T]], sums: &mut [T]) {
    for &(point, factor) in terms {
        if factor.im() == 0.0 {
            let (sums, factor): (&mut [f64], _) = (bytemuck::cast_slice_mut(sums), factor.re());
            for (sum, value) in sums.iter_mut().zip(bytemuck::cast_slice::<T, f64>(columns[point])) {
                *sum += factor * value;
            }
        } else {
            for (sum, &value) in sums.iter_mut().zip(columns[point]) {
                *sum += factor * value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use faer::MatRef;

    use super::*;
    use crate::Complex64;
    use crate::boundary::{Boundary, shapes};
    use crate::compression::{Arithmetic, Blueprint, Integral};
    use crate::cubature::{Block, Cubature, GaussCubature};
    use crate::kernel::{AdjointDoubleLayer, Helmholtz, Kernel};
    use crate::operator::Targets;
    use crate::solver::algebra::{noise, product};
    use crate::space::{Region, TrialSpace, element};
    use crate::surface::halves;

    /// Elements that shrink a thousandfold toward a point on each of two faces of a turned cube.
    fn graded_space() -> TrialSpace {
        let cube = shapes::cuboid([1.0; 3]).unwrap().rotated(crate::kernel::OBLIQUE, 1.0).unwrap();
        let cube = Boundary::new(cube).unwrap();
        let faces = Vec::from_iter((0..6).map(|patch| Region::whole(&cube, patch).unwrap()));
        let mut pieces = Vec::from_iter(faces.iter().map(|face| (face, face.domain())));
        for level in (0..20).chain(0..20) {
            let (face, rectangle) = if level == 0 { pieces.remove(0) } else { pieces.pop().unwrap() };
            let [low, high] = halves(rectangle, level % 2);
            pieces.extend(if level % 3 == 0 { [low, high] } else { [high, low] }.map(|half| (face, half)));
        }
        TrialSpace::from_regions(
            pieces.into_iter().map(|(face, piece)| face.polynomial(piece, [7, 6]).unwrap()),
        )
        .unwrap()
    }

    #[test]
    fn a_folded_matrix_and_its_transpose_are_those_of_the_entries() {
        let (space, tolerance) = (graded_space(), 1e-4);
        let kernel = AdjointDoubleLayer(Helmholtz::new(2.0).unwrap());
        let points = Targets::on(&space, |index| element::nodes(space.regions()[index].domain(), [8, 14]));
        let random = |seed: usize| Complex64::new(noise(2 * seed), noise(2 * seed + 1) * (seed % 2) as f64);
        let group =
            |index: usize| Group { points: 112 * index..112 * (index + 1), rows: space.unknowns(index) };
        let terms = |row: usize| vec![(row % 56, random(row)), (111 - row % 56, random(3 * row))];
        let folding = Folding {
            groups: (0..space.regions().len()).map(group).collect(),
            terms: (0..space.dimension()).map(terms).collect(),
            keeps_points: true,
        };

        let gauss = GaussCubature::within(0.01 * tolerance);
        let rules =
            Vec::from_iter(space.regions().iter().map(|region| gauss.prepare(&kernel, region).unwrap()));
        let (size, mut entries) =
            (space.dimension(), vec![Complex64::ZERO; points.len() * space.dimension()]);
        for (index, rule) in rules.iter().enumerate() {
            let own = &mut entries[space.unknowns(index).start..];
            rule.integrate(points.sites(), &mut Block::strided(own, size, space.regions()[index].window()));
        }
        let sampled = MatRef::from_row_major_slice(&entries, points.len(), size);
        let folded = Mat::from_fn(size, size, |row, j| {
            terms(row)
                .into_iter()
                .map(|(k, factor)| factor * sampled[(row / 56 * 112 + k, j)])
                .sum::<Complex64>()
        });

        let blueprint =
            Blueprint::new(kernel.properties(), &space, (points.sites(), Some(folding)), tolerance);
        let matrix = blueprint.build(
            &Integral { kernel: &kernel, space: &space, rules: &rules, tolerance, must_stop: &|| false },
            1e9,
            &|_| {},
        );
        let partition = &matrix.partition;
        let kinds = [&partition.near, &partition.small, &partition.large, &partition.far];
        let counts = kinds.map(|partners| partners.concat().len());
        assert!(!counts.contains(&0), "{counts:?}");
        let x = Mat::from_fn(size, 9, |i, j| 1.0 + random(7 * i + j));
        let products = |arithmetic| {
            [
                (matrix.apply(&kernel, x.as_ref(), arithmetic), product(folded.as_ref(), x.as_ref())),
                (
                    matrix.at_points(&kernel, points.sites(), x.as_ref(), arithmetic),
                    product(sampled, x.as_ref()),
                ),
                (
                    matrix.apply_transposed(&kernel, x.as_ref(), arithmetic),
                    product(folded.transpose(), x.as_ref()),
                ),
            ]
        };
        for (found, exact) in [Arithmetic::Double, Arithmetic::Rough].into_iter().flat_map(products) {
            let error = (found - &exact).norm_l2() / exact.norm_l2();
            assert!(error < tolerance, "{error:e}");
        }
    }
}
