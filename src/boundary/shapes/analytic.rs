//! Maps by angle, on which polynomials converge faster than on rational arcs.

use std::f64::consts::{FRAC_PI_4, TAU};

use crate::Vector;
use crate::surface::{Derivatives, Parameter, Rectangle, Surface, between};

/// A sixth of a sphere: (centre + a·u + b·v) / √(1 + a² + b²), where a and b are the tangents of the parameters.
pub(super) struct SphereFace {
    pub centre: Vector,
    pub u: Vector,
    pub v: Vector,
}

impl Surface for SphereFace {
    fn domain(&self) -> Rectangle {
        [[-FRAC_PI_4, FRAC_PI_4]; 2]
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let maps = at.map(f64::tan).map(|t| {
            let slope = 1.0 + t * t;
            [t, slope, 2.0 * t * slope, 2.0 * slope * (1.0 + 3.0 * t * t)]
        });
        let [a, b] = [maps[0][0], maps[1][0]];
        // g = (1 + a² + b²)^(−1/2) and its derivatives by a and b.
        let square = 1.0 / (1.0 + a * a + b * b);
        let g1 = square.sqrt();
        let g3 = g1 * square;
        let g5 = 3.0 * g3 * square;
        let g7 = 15.0 * g3 * square * square;
        let g = [
            [g1, -b * g3, b * b * g5 - g3, b * (3.0 * g5 - b * b * g7)],
            [-a * g3, a * b * g5, a * (g5 - b * b * g7), 0.0],
            [a * a * g5 - g3, b * (g5 - a * a * g7), 0.0, 0.0],
            [a * (3.0 * g5 - a * a * g7), 0.0, 0.0, 0.0],
        ];
        let on_cube = self.centre + self.u * a + self.v * b;
        let leibniz = |i: usize, j: usize| {
            on_cube * g[i][j]
                + self.u * (i as f64 * g[i.saturating_sub(1)][j])
                + self.v * (j as f64 * g[i][j.saturating_sub(1)])
        };
        Derivatives::from_fn(order, leibniz).composed(maps, order)
    }
}

/// A segment turned about the z axis: u runs along it from 0 to 1, and v is the angle.
pub(super) struct Revolved {
    pub radii: [f64; 2],
    pub heights: [f64; 2],
}

impl Surface for Revolved {
    fn domain(&self) -> Rectangle {
        [[0.0, 1.0], [0.0, TAU]]
    }

    fn derivatives(&self, [u, v]: Parameter, order: usize) -> Derivatives {
        let (sin, cos) = v.sin_cos();
        let turned = [[cos, sin], [-sin, cos], [-cos, -sin], [sin, -cos]];
        let [radius, height] =
            [self.radii, self.heights].map(|ends| [between(ends, u), ends[1] - ends[0], 0.0, 0.0]);
        Derivatives::from_fn(order, |i, j| {
            Vector::new(
                radius[i] * turned[j][0],
                radius[i] * turned[j][1],
                if j == 0 { height[i] } else { 0.0 },
            )
        })
    }
}
