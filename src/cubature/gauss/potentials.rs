//! The sink for known densities. A Gauss rule then has a charge at each node, and no entry is computed.

use faer::{Mat, MatRef};

use super::mapping::Span;
use super::sink::{Rule, Sink};
use crate::cubature::Target;
use crate::kernel::BAND;
use crate::scalar::unit;
use crate::simd::WIDTH;
use crate::{Scalar, Vector};

pub(super) struct Potentials<'a, T> {
    /// One or three for each row of the descent: the parts of a gradient go down together.
    targets: &'a [Target],
    fold: usize,
    /// With a row for each target.
    out: &'a mut Mat<T>,
    /// Column by column: the coefficients of the current element, and the charges of the current rule.
    coefficients: Vec<T>,
    charges: Vec<T>,
}

impl<'a, T: Scalar> Potentials<'a, T> {
    pub fn new(targets: &'a [Target], fold: usize, out: &'a mut Mat<T>) -> Self {
        Self { targets, fold, out, coefficients: Vec::new(), charges: Vec::new() }
    }

    /// Moves on to the element `spans` of a region whose `coefficients` come in lines of `length`.
    pub fn enter(&mut self, [u, v]: [&Span; 2], coefficients: MatRef<T>, length: usize) {
        self.coefficients.clear();
        for column in coefficients.col_iter() {
            for line in v.first..v.first + v.count {
                self.coefficients.extend(column.subrows(line * length + u.first, u.count).iter());
            }
        }
    }
}

impl<T: Scalar> Sink<T> for Potentials<'_, T> {
    fn across_nodes(&mut self, mut rule: Rule<T>, rows: &[u32], shift: Vector) {
        let functions = rule.spans[0].count * rule.spans[1].count;
        rule.prepare_nodes();
        for &row in rows {
            for target in (self.fold * row as usize..).take(self.fold) {
                let add = |plane: usize, integrals: &[f64]| {
                    let unit: T = unit(plane);
                    for (column, coefficients) in self.coefficients.chunks_exact(functions).enumerate() {
                        let terms = coefficients
                            .iter()
                            .zip(integrals)
                            .map(|(&coefficient, &integral)| coefficient * integral);
                        self.out[(target, column)] += unit * terms.sum::<T>();
                    }
                };
                rule.integrate_one((row, self.targets[target].normal, shift), |_| true, add);
            }
        }
    }

    fn across_targets(&mut self, mut rule: Rule<T>, rows: &[u32], orders: [usize; 2]) {
        rule.prepare_targets(orders);
        self.charges.clear();
        for coefficients in self.coefficients.chunks_exact(rule.spans[0].count * rule.spans[1].count) {
            rule.buffers.sums.push_charges(coefficients, rule.nodes, &mut self.charges);
        }
        for batch in rows.chunks(BAND / self.fold) {
            match self.fold {
                1 => rule.evaluate::<1>(batch, self.targets),
                _ => rule.evaluate::<3>(batch, self.targets),
            }
            for (column, charges) in self.charges.chunks_exact(orders[0] * orders[1]).enumerate() {
                let (potentials, out) =
                    (rule.buffers.values.potentials(charges), self.out.col_as_slice_mut(column));
                for part in 0..self.fold {
                    for (&row, &potential) in batch.iter().zip(&potentials[part * WIDTH..]) {
                        out[self.fold * row as usize + part] += potential;
                    }
                }
            }
        }
    }
}
