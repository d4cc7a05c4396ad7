//! The sink that fills a block.

use super::overlap::Overlap;
use super::rows::Rows;
use super::sink::{Buffers, Rule, Sink};
use crate::cubature::{Block, Target};
use crate::simd::{WIDTH, flat};
use crate::{Scalar, Vector};

/// The targets of one call of the kernel, few enough for the values to stay in the cache.
const BATCH: usize = 4 * WIDTH;
/// A rule with more nodes than this fills the cache with one pack of targets.
const MOST_NODES_IN_BATCH: usize = 64;

pub(super) struct Entries<'a, 'b, T> {
    pub targets: &'a [Target],
    pub rows: &'a Rows,
    /// Those of the kernel.
    pub components: usize,
    pub block: &'a mut Block<'b, T>,
}

impl<T: Scalar> Sink<T> for Entries<'_, '_, T> {
    fn across_nodes(&mut self, mut rule: Rule<T>, rows: &[u32], shift: Vector) {
        let overlap = Overlap::new(rule.spans, self.block.window());
        rule.prepare_nodes();
        for &row in rows {
            let add = |plane: usize, integrals: &[f64]| {
                self.rows.add(self.block, row, plane, |place| {
                    overlap.add(place, plane, integrals, |&integral| integral)
                });
            };
            rule.integrate_one(
                (row, self.targets[row as usize].normal, shift),
                |plane| self.rows.needs(plane),
                add,
            );
        }
    }

    fn across_targets(&mut self, mut rule: Rule<T>, rows: &[u32], orders: [usize; 2]) {
        let (overlap, nodes) = (Overlap::new(rule.spans, self.block.window()), orders[0] * orders[1]);
        rule.prepare_targets(orders);
        for batch in
            rows.chunks(if nodes * self.components.pow(2) > MOST_NODES_IN_BATCH { WIDTH } else { BATCH })
        {
            rule.evaluate::<1>(batch, self.targets);
            let Buffers { weights, values, sums, .. } = &mut *rule.buffers;
            let mut values = values.planes().chunks_exact(nodes);
            for plane in 0..self.rows.planes::<T>() {
                for (rows, values) in batch.chunks(WIDTH).zip(&mut values).filter(|_| self.rows.needs(plane))
                {
                    self.rows.add_lanes(
                        self.block,
                        (rows, plane),
                        &overlap,
                        sums.across_targets(flat(weights), values),
                    );
                }
            }
        }
    }
}
