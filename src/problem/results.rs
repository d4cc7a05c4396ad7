//! Everything that was asked for, from the solution on one space.

use faer::Mat;

use crate::Scalar;
use crate::adaptivity::Step;
use crate::collocation::Solution;

/// Each matrix has a column for each right-hand side.
#[derive(Clone, Debug)]
pub(super) struct Results<T: Scalar> {
    pub solution: Solution<T>,
    pub potentials: Mat<T>,
    /// Three rows for each point.
    pub gradients: Mat<T>,
    pub far_field: Mat<T>,
    /// A row for each body.
    pub charges: Mat<T>,
    /// Potentials that only serve the estimate.
    pub witnesses: Mat<T>,
    /// The largest boundary value of the potential.
    pub scale: f64,
    /// Half the model's diameter.
    pub radius: f64,
}

pub(super) fn largest<T: Scalar>(values: &Mat<T>) -> f64 {
    largest_of(values.nrows(), values.ncols(), |i, j| values[(i, j)].abs())
}

fn largest_of(rows: usize, columns: usize, size: impl Fn(usize, usize) -> f64) -> f64 {
    (0..rows * columns).map(|k| size(k % rows, k / rows)).fold(0.0, f64::max)
}

impl<T: Scalar> Step<T> for Results<T> {
    fn solution(&self) -> &Solution<T> {
        &self.solution
    }

    fn change(&self, earlier: &Self) -> f64 {
        let relative = |now: &Mat<T>, before: &Mat<T>, scale: f64| {
            largest_of(now.nrows(), now.ncols(), |i, j| (now[(i, j)] - before[(i, j)]).abs())
                / scale.max(f64::MIN_POSITIVE)
        };
        let gradient = |point: usize, column: usize| {
            let rows = || {
                (3 * point..3 * point + 3)
                    .map(|row| [self.gradients[(row, column)], earlier.gradients[(row, column)]])
            };
            let length = rows().map(|[now, _]| now.abs()).fold(0.0, f64::hypot);
            let change = rows().map(|[now, before]| (now - before).abs()).fold(0.0, f64::hypot);
            change / length.max(self.scale / self.radius).max(f64::MIN_POSITIVE)
        };
        let changes = [
            relative(&self.potentials, &earlier.potentials, self.scale),
            relative(&self.witnesses, &earlier.witnesses, self.scale),
            relative(&self.far_field, &earlier.far_field, largest(&self.far_field)),
            relative(&self.charges, &earlier.charges, largest(&self.charges)),
            largest_of(self.gradients.nrows() / 3, self.gradients.ncols(), gradient),
        ];
        changes.into_iter().fold(0.0, f64::max)
    }

    fn scale(&self) -> f64 {
        self.scale
    }

    fn charge_scale(&self) -> Option<f64> {
        (self.charges.nrows() > 0).then(|| largest(&self.charges))
    }
}
