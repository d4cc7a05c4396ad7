//! Where the integrals for a point go. With a matrix kernel, the targets that are components of one point share its nodes.

use super::overlap::Overlap;
use crate::Scalar;
use crate::cubature::{Block, Target};
use crate::kernel::{COMPONENTS, Distinct, Properties};
use crate::scalar::parts;
use crate::simd::{Pack, WIDTH};

#[derive(Default)]
pub(super) struct Rows {
    /// The target of each component that is wanted. It is empty for a scalar kernel.
    by_point: Vec<[Option<u32>; COMPONENTS]>,
    is_symmetric: bool,
}

impl Rows {
    /// The points that `targets` are components of, and their rows for a `kernel` with these properties.
    pub fn of_components(targets: &[Target], kernel: &Properties) -> (Vec<Target>, Self) {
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
        (points, Self { by_point: rows, is_symmetric: kernel.is_symmetric && kernel.derivatives() == 0 })
    }

    /// The planes of a batch of values: its real and imaginary parts, or the entries of its matrices.
    pub fn planes<T: Scalar>(&self) -> usize {
        if self.by_point.is_empty() { parts::<T>() } else { COMPONENTS * COMPONENTS }
    }

    /// Whether a `plane` must be summed, and is not the mirror image of another.
    #[inline(always)]
    pub fn needs(&self, plane: usize) -> bool {
        !self.is_symmetric || plane / COMPONENTS <= plane % COMPONENTS
    }

    /// Adds to `block` a `plane` of the `integrals` at up to eight `points`, which have a lane each.
    #[inline(always)]
    pub fn add_lanes<T: Scalar>(
        &self,
        block: &mut Block<'_, T>,
        (points, plane): (&[u32], usize),
        overlap: &Overlap,
        integrals: &[Pack],
    ) {
        if self.planes::<T>() == 1 {
            let ((entries, stride), mut rows) = (block.entries(), [0; WIDTH]);
            rows.iter_mut().zip(points).for_each(|(row, &point)| *row = point as usize * stride);
            return overlap.add_lanes(bytemuck::cast_slice_mut(entries), &rows[..points.len()], integrals);
        }
        for (lane, &point) in (0..WIDTH).zip(points) {
            self.add(block, point, plane, |place| overlap.add(place, plane, integrals, |pack| pack.0[lane]));
        }
    }

    /// Calls `add` with each place in `block` that takes a `plane` at a `point`.
    #[inline(always)]
    pub fn add<T: Scalar>(&self, block: &mut Block<'_, T>, point: u32, plane: usize, add: impl Fn(&mut [T])) {
        let Some(rows) = self.by_point.get(point as usize) else {
            return add(block.part_of_row(point as usize, 0));
        };
        let (i, j) = (plane / COMPONENTS, plane % COMPONENTS);
        for &[i, j] in &[[i, j], [j, i]][..1 + usize::from(self.is_symmetric && i != j)] {
            if let Some(row) = rows[i] {
                add(block.part_of_row(row as usize, j));
            }
        }
    }
}
