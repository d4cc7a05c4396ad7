//! Newton's method in a box, for nearest and farthest points.

use nalgebra::{SMatrix, SVector};

const MAX_STEPS: usize = 100;

/// A function of N parameters to second order at one point.
pub struct Model<const N: usize> {
    pub value: f64,
    /// A fall of the value below this is rounding, or of no interest.
    pub noise: f64,
    pub gradient: SVector<f64, N>,
    pub hessian: SMatrix<f64, N, N>,
    /// The size that the Hessian's diagonal has on a flat surface, by which steps are damped.
    pub metric: SVector<f64, N>,
}

/// A local minimum within `bounds` of the function that `model` describes, reached from `at`.
pub fn minimise<const N: usize>(
    bounds: [[f64; 2]; N],
    mut at: [f64; N],
    model: impl Fn([f64; N]) -> Model<N>,
) -> [f64; N] {
    let mut here = model(at);
    let mut damping = 0.0;
    for _ in 0..MAX_STEPS {
        let Some(step) = newton_step(&here, bounds, at, &mut damping) else { break };
        let (next, cut_short) = advance(bounds, at, step);
        if -here.gradient.dot(&step) <= here.noise {
            // Values no longer tell points apart, but one more undamped step squares the error.
            return if damping < 1e-6 && !cut_short { next } else { at };
        }
        let there = model(next);
        if there.value < here.value + if cut_short { here.noise } else { 0.0 } {
            (at, here, damping) = (next, there, if damping > 1e-4 { 0.03 * damping } else { 0.0 });
        } else {
            damping = (8.0 * damping).max(0.05);
        }
    }
    at
}

/// The step in the parameters that are free to move, with `damping` raised until it leads downhill.
fn newton_step<const N: usize>(
    model: &Model<N>,
    bounds: [[f64; 2]; N],
    at: [f64; N],
    damping: &mut f64,
) -> Option<SVector<f64, N>> {
    let leaves = |i: usize, step: f64| if step < 0.0 { at[i] <= bounds[i][0] } else { at[i] >= bounds[i][1] };
    // At a pole one parameter moves nothing.
    let effect = SVector::<f64, N>::from_fn(|i, _| model.metric[i] * (bounds[i][1] - bounds[i][0]).powi(2));
    let mut free: [bool; N] =
        std::array::from_fn(|i| effect[i] > 1e-28 * effect.max() && !leaves(i, -model.gradient[i]));
    while free.contains(&true) && *damping < 1e30 {
        let matrix = SMatrix::<f64, N, N>::from_fn(|i, j| match (free[i] && free[j], i == j) {
            (true, true) => model.hessian[(i, i)] + *damping * model.metric[i],
            (true, false) => model.hessian[(i, j)],
            (false, diagonal) => f64::from(diagonal),
        });
        let Some(factors) = matrix.cholesky() else {
            *damping = (8.0 * *damping).max(1e-9);
            continue;
        };
        let step = factors.solve(&SVector::from_fn(|i, _| if free[i] { -model.gradient[i] } else { 0.0 }));
        match (0..N).find(|&i| free[i] && step[i] != 0.0 && leaves(i, step[i])) {
            Some(blocked) => free[blocked] = false,
            None => return Some(step).filter(|step| step.sum().is_finite()),
        }
    }
    None
}

/// Goes along `step` as far as the bounds allow, and says whether they cut it short.
fn advance<const N: usize>(bounds: [[f64; 2]; N], at: [f64; N], step: SVector<f64, N>) -> ([f64; N], bool) {
    let wall = |i: usize| bounds[i][usize::from(step[i] > 0.0)];
    let room = |i: usize| if step[i] == 0.0 { f64::INFINITY } else { (wall(i) - at[i]) / step[i] };
    let share = (0..N).map(room).fold(1.0, f64::min);
    let moved = |i: usize| (at[i] + share * step[i]).max(bounds[i][0]).min(bounds[i][1]);
    (std::array::from_fn(|i| if room(i) <= share { wall(i) } else { moved(i) }), share < 1.0)
}
