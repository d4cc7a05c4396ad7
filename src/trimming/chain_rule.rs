//! Derivatives of surfaces that are made from others.

use crate::Vector;
use crate::surface::{Derivatives, Parameter};

/// A surface's derivatives at a parameter, up to an order.
type Evaluation<'a> = dyn Fn(Parameter, usize) -> Derivatives + 'a;

/// The derivatives of S∘g by Faà di Bruno's formula. The map g has its values in the x and y of `inner`,
/// and `outer` holds the derivatives of S there.
pub(super) fn compose(outer: &Derivatives, inner: &Derivatives, order: usize) -> Derivatives {
    // The differentials of S, each differentiated i more times by u and j by v.
    let first = |i: usize, j: usize, a: Vector| outer[(i + 1, j)] * a.x + outer[(i, j + 1)] * a.y;
    let second = |i, j, a: Vector, b| first(i + 1, j, b) * a.x + first(i, j + 1, b) * a.y;
    let third = |a: Vector, b, c| second(1, 0, b, c) * a.x + second(0, 1, b, c) * a.y;
    Derivatives::from_fn(order, |i, j| {
        // Of the i + j differentiations, number k is by the second variable if k ≥ i.
        let tangent = |k: usize| inner.tangent(usize::from(k >= i));
        let without = |k: usize| if k < i { inner[(i - 1, j)] } else { inner[(i, j - 1)] };
        match i + j {
            0 => outer[(0, 0)],
            1 => first(0, 0, inner[(i, j)]),
            2 => first(0, 0, inner[(i, j)]) + second(0, 0, tangent(0), tangent(1)),
            _ => {
                let mixed: Vector = (0..3).map(|k| second(0, 0, tangent(k), without(k))).sum();
                first(0, 0, inner[(i, j)]) + mixed + third(tangent(0), tangent(1), tangent(2))
            }
        }
    })
}

/// The derivatives of `base` + `distance`·n. The third would need the fourth of the base, so they are
/// central differences of the second.
pub(super) fn offset(
    base: &Evaluation,
    middle: &dyn Fn() -> Parameter,
    distance: f64,
    at: Parameter,
    order: usize,
) -> Derivatives {
    const STEP: f64 = 1e-5;
    let surface = base(at, (order + 1).min(3));
    let mut normal = unit_normal(&surface, order.min(2));
    if order >= 3 {
        let shifted = |direction: usize, step: f64| {
            let mut at = at;
            at[direction] += step;
            unit_normal(&base(at, 3), 2)
        };
        let [by_u, by_v] = [0, 1].map(|direction| [STEP, -STEP].map(|step| shifted(direction, step)));
        for (i, j) in [(2, 0), (1, 1), (0, 2)] {
            normal[(i + 1, j)] = (by_u[0][(i, j)] - by_u[1][(i, j)]) / (2.0 * STEP);
        }
        normal[(0, 3)] = (by_v[0][(0, 2)] - by_v[1][(0, 2)]) / (2.0 * STEP);
    }
    if is_pole(&surface) {
        normal = normal_beside_pole(base, middle(), at, order.min(2));
    }
    Derivatives::from_fn(order, |i, j| surface[(i, j)] + normal[(i, j)] * distance)
}

fn is_pole(surface: &Derivatives) -> bool {
    surface.area_normal().norm() <= 1e-10 * (surface.tangent(0) + surface.tangent(1)).norm_squared()
}

/// The normal where the parametrisation has none: that of a point just beside, towards the surface's middle.
fn normal_beside_pole(base: &Evaluation, middle: Parameter, at: Parameter, order: usize) -> Derivatives {
    let beside = [0, 1].map(|direction| at[direction] + 1e-8 * (middle[direction] - at[direction]));
    unit_normal(&base(beside, order + 1), order)
}

/// The derivatives of n = N/|N| up to `order` ≤ 2, by Leibniz's rule on N = S_u × S_v and on N = |N|·n.
fn unit_normal(surface: &Derivatives, order: usize) -> Derivatives {
    let terms = |i: usize, j: usize| {
        let factor = |n: usize, k: usize| if n == 2 && k == 1 { 2.0 } else { 1.0 };
        (0..=i).flat_map(move |k| (0..=j).map(move |l| (k, l, factor(i, k) * factor(j, l))))
    };
    let area = Derivatives::from_fn(order, |i, j| {
        terms(i, j).map(|(k, l, c)| surface[(k + 1, l)].cross(&surface[(i - k, j - l + 1)]) * c).sum()
    });
    let mut normal = Derivatives::default();
    let mut length = [[area[(0, 0)].norm(); 3]; 3];
    normal[(0, 0)] = area[(0, 0)] / length[0][0];
    for (i, j) in Derivatives::indices(order).skip(1) {
        let inner = || terms(i, j).filter(|&(k, l, _)| k + l > 0 && k + l < i + j);
        let known: Vector = inner().map(|(k, l, c)| normal[(k, l)] * (c * length[i - k][j - l])).sum();
        // The part along n follows from n·n = 1.
        let along: f64 =
            inner().map(|(k, l, c)| -0.5 * c * normal[(k, l)].dot(&normal[(i - k, j - l)])).sum();
        let rest = area[(i, j)] - known;
        length[i][j] = rest.dot(&normal[(0, 0)]) - along * length[0][0];
        normal[(i, j)] = (rest - normal[(0, 0)] * length[i][j]) / length[0][0];
    }
    normal
}
