//! A surface's partial derivatives at one point.

use std::ops::{Index, IndexMut};

use crate::{Point, Vector};

/// F and its partial derivatives up to third order at one point.
///
/// `derivatives[(i, j)]` is F differentiated i times by u and j times by v; indexing panics if i + j > 3.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Derivatives([Vector; 10]);

impl Derivatives {
    /// Collects `partial(i, j)` for i + j ≤ `order`, and leaves the others zero.
    #[inline]
    pub fn from_fn(order: usize, mut partial: impl FnMut(usize, usize) -> Vector) -> Self {
        let mut all = Self::default();
        for (i, j) in Self::indices(order) {
            all[(i, j)] = partial(i, j);
        }
        all
    }

    /// The pairs (i, j) with i + j ≤ `order`, lower orders first.
    #[inline]
    pub(crate) fn indices(order: usize) -> impl Iterator<Item = (usize, usize)> {
        const ALL: [(usize, usize); 10] =
            [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (3, 0), (2, 1), (1, 2), (0, 3)];
        ALL[..[1, 3, 6, 10][order.min(3)]].iter().copied()
    }

    /// F.
    #[inline]
    pub fn position(&self) -> Point {
        self.0[0].into()
    }

    /// The first derivative in `direction`, 0 for u and 1 for v.
    #[inline]
    pub fn tangent(&self, direction: usize) -> Vector {
        self[(1 - direction, direction)]
    }

    /// F_u × F_v: the normal of the parametrisation, as long as the area element J.
    #[inline]
    pub fn area_normal(&self) -> Vector {
        self.0[1].cross(&self.0[2])
    }

    /// The derivatives of F(a(u), b(v)), where `maps` holds a and b with their first three derivatives.
    #[inline]
    pub(crate) fn composed(mut self, maps: [[f64; 4]; 2], order: usize) -> Self {
        if order <= 1 {
            self.0[1] *= maps[0][1];
            self.0[2] *= maps[1][1];
            return self;
        }
        // Faà di Bruno: derivative i of f∘m is Σ_k chain[i][k] f^(k).
        let [u, v] = maps.map(|[_, a, b, c]| {
            [[1.0, 0.0, 0.0, 0.0], [0.0, a, 0.0, 0.0], [0.0, b, a * a, 0.0], [0.0, c, 3.0 * a * b, a * a * a]]
        });
        Self::from_fn(order, |i, j| {
            let terms = (0..=i).flat_map(|k| (0..=j).map(move |l| (k, l)));
            terms.map(|(k, l)| self[(k, l)] * (u[i][k] * v[j][l])).sum::<Vector>()
        })
    }
}

impl Index<(usize, usize)> for Derivatives {
    type Output = Vector;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &Vector {
        &self.0[(i + j) * (i + j + 1) / 2 + j]
    }
}

impl IndexMut<(usize, usize)> for Derivatives {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut Vector {
        &mut self.0[(i + j) * (i + j + 1) / 2 + j]
    }
}
