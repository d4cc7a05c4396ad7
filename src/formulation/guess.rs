//! The solution on one space, as the start of the iteration on a finer one.

use faer::{Mat, MatMut, MatRef};

use crate::Scalar;
use crate::space::{Location, TrialSpace, element};
use crate::surface::between;

/// The unknowns of a formulation.
pub(crate) struct Guess<T> {
    pub(super) unknowns: Mat<T>,
    /// The rising first unknown of each function, and its space. Each region is one polynomial, in the order of the patches.
    pub(super) functions: Vec<(usize, TrialSpace)>,
}

impl<T: Scalar> Guess<T> {
    /// The same among so many `unknowns`, with these `functions`. Each of their regions lies within one of its own.
    pub(super) fn among(&self, unknowns: usize, functions: &[(usize, TrialSpace)]) -> Mat<T> {
        let mut carried = Mat::zeros(unknowns, self.unknowns.ncols());
        let (mut from, mut to) = (0, 0);
        for ((old_first, old), (first, new)) in self.functions.iter().zip(functions) {
            carried.get_mut(to..*first, ..).copy_from(self.unknowns.get(from..*old_first, ..));
            (from, to) = (old_first + old.dimension(), first + new.dimension());
            interpolate(
                (old, self.unknowns.get(*old_first..from, ..)),
                (new, carried.get_mut(*first..to, ..)),
            );
        }
        carried.get_mut(to.., ..).copy_from(self.unknowns.get(from.., ..));
        carried
    }
}

/// Writes into `out` the coefficients on the `new` space of the functions with these `coefficients` on the `old`.
fn interpolate<T: Scalar>(
    (old, coefficients): (&TrialSpace, MatRef<T>),
    (new, mut out): (&TrialSpace, MatMut<T>),
) {
    for (index, region) in new.regions().iter().enumerate() {
        let parameter = region.domain().map(|interval| between(interval, 0.5));
        let centre = Location { patch: region.patch(), parameter };
        let first = old.regions().partition_point(|other| other.patch() < centre.patch);
        let Some(parent) = (first..old.regions().len()).find(|&other| old.regions()[other].holds(centre))
        else {
            continue;
        };
        let parent = parent + region.component();
        let (known, mut out) =
            (coefficients.get(old.unknowns(parent), ..), out.as_mut().get_mut(new.unknowns(index), ..));
        let mut values = Mat::zeros(out.nrows(), out.ncols());
        for (node, at) in element::nodes(region.domain(), region.counts()).enumerate() {
            old.regions()[parent].for_each_function(at, |function, value| {
                (0..known.ncols()).for_each(|j| values[(node, j)] += known[(function, j)] * value);
            });
        }
        for j in 0..out.ncols() {
            let fitted = element::to_bernstein(values.col_as_slice(j), region.counts());
            out.as_mut().col_mut(j).iter_mut().zip(fitted).for_each(|(place, value)| *place = value);
        }
    }
}
