//! Where the integrals for a point go. With a matrix kernel, the targets that are components of one point share its nodes.

use crate::Scalar;
use crate::cubature::{Block, Target};
use crate::kernel::{COMPONENTS, Distinct};
use crate::scalar::parts;

/// For each point, the target of each component that is wanted. It is empty for a scalar kernel.
#[derive(Default)]
pub(super) struct Rows(Vec<[Option<u32>; COMPONENTS]>);

impl Rows {
    /// The points that `targets` are components of, and their rows.
    pub fn of_components(targets: &[Target]) -> (Vec<Target>, Self) {
        let distinct = Distinct::new(targets.len(), |k| [targets[k].position.coords, targets[k].normal]);
        let mut points: Vec<Target> = distinct.firsts.iter().map(|&first| targets[first]).collect();
        let mut rows = vec![[None; COMPONENTS]; points.len()];
        for (row, (target, &point)) in targets.iter().zip(&distinct.points).enumerate() {
            let component = usize::from(target.component);
            if rows[point][component].is_none() {
                rows[point][component] = Some(row as u32);
            } else {
                points.push(*target);
                rows.push(std::array::from_fn(|own| (own == component).then_some(row as u32)));
            }
        }
        (points, Self(rows))
    }

    /// The planes of a batch of values: its real and imaginary parts, or the entries of its matrices.
    pub fn planes<T: Scalar>(&self) -> usize {
        if self.0.is_empty() { parts::<T>() } else { COMPONENTS * COMPONENTS }
    }

    /// The place in `block` for one `plane` at a `point`, if that is wanted.
    #[inline(always)]
    pub fn place<'b, T: Scalar>(
        &self,
        block: &'b mut Block<'_, T>,
        point: u32,
        plane: usize,
    ) -> Option<&'b mut [T]> {
        Some(match self.0.get(point as usize) {
            None => block.part_of_row(point as usize, 0),
            Some(rows) => block.part_of_row(rows[plane / COMPONENTS]? as usize, plane % COMPONENTS),
        })
    }
}
