//! Skeletons, as they go from the rank that has built them to others. Those have none of their own, so to add is to replace.

use faer::MatRef;

use super::basis::Basis;
use super::interaction::{Site, packed};
use super::transfer::Transfer;
use crate::ranks::Items;
use crate::solver::algebra::columns_of;
use crate::{Scalar, Vector};

/// A position, a normal and a component.
const NUMBERS_OF_SITE: usize = 7;

/// The sites of some bases, each list after its length.
pub(super) struct SitesOf<'a>(pub &'a mut [Basis]);

impl Items<f64> for SitesOf<'_> {
    fn pack(&self, cluster: usize, message: &mut Vec<f64>) {
        message.push(self.0[cluster].sites.len() as f64);
        for Site { position, normal, component } in self.0[cluster].list() {
            message.extend(position.iter().chain(&normal).chain(&[component.into()]));
        }
    }

    fn add(&mut self, cluster: usize, message: &[f64]) -> usize {
        let numbers = &message[1..][..NUMBERS_OF_SITE * message[0] as usize];
        let site = |numbers: &[f64]| Site {
            position: Vector::from_column_slice(&numbers[..3]).into(),
            normal: Vector::from_column_slice(&numbers[3..6]),
            component: numbers[6] as u8,
        };
        self.0[cluster].sites = packed(numbers.chunks_exact(NUMBERS_OF_SITE).map(site));
        1 + numbers.len()
    }
}

/// The transfers of some bases, each after its shape.
pub(super) struct TransfersOf<'a> {
    pub bases: &'a mut [Basis],
    /// The relative error that the entries of a cluster may have.
    pub rounding: &'a dyn Fn(usize) -> f64,
}

impl<T: Scalar> Items<T> for TransfersOf<'_> {
    fn pack(&self, cluster: usize, message: &mut Vec<T>) {
        self.bases[cluster].transfer.with_matrix(|matrix: MatRef<T>| {
            message.extend([matrix.nrows(), matrix.ncols()].map(|count| T::one() * count as f64));
            message.extend(columns_of(matrix).into_iter().flatten());
        });
    }

    fn add(&mut self, cluster: usize, message: &[T]) -> usize {
        let [rows, columns] = [0, 1].map(|d| message[d].re() as usize);
        let matrix = MatRef::from_column_major_slice(&message[2..][..rows * columns], rows, columns);
        self.bases[cluster].transfer = Transfer::new(matrix, (self.rounding)(cluster));
        2 + rows * columns
    }
}
