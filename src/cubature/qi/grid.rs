//! The surface at the shared nodes, evaluated once.

use std::ops::Range;

use rayon::prelude::*;

use super::axis::Axis;
use crate::cubature::Target;
use crate::kernel::Sites;
use crate::simd::flat_mut;
use crate::space::Region;
use crate::{Error, Point, Result};

/// The most nodes that one region may have.
const MAX_GRID: usize = 16_000_000;

/// Positions, normals and weights on the tensor product of two axes' nodes.
pub(super) struct SurfaceGrid {
    /// What positions are relative to.
    pub origin: Point,
    width: usize,
    /// Row by row: x, y and z of the positions, then of the normals, then the weights.
    numbers: Vec<f64>,
}

impl SurfaceGrid {
    const FIELDS: usize = 7;

    pub fn new(region: &Region, [columns, rows]: &[Axis; 2]) -> Result<Self> {
        let width = columns.nodes.len();
        let place = format!("nodes of the paper's rule on patch {}", region.patch() + 1);
        Error::check_limit(place, width * rows.nodes.len(), MAX_GRID)?;
        let origin = region.sample([columns.nodes[0], rows.nodes[0]]).0.position;
        let mut numbers = vec![0.0; Self::FIELDS * width * rows.nodes.len()];
        numbers.par_chunks_mut(Self::FIELDS * width).zip(&rows.nodes).for_each(|(row, &v)| {
            for (column, &u) in columns.nodes.iter().enumerate() {
                let (point, weight) = region.sample([u, v]);
                let position = point.position - origin;
                let normal = point.normal * region.dipoles();
                for (field, &value) in position.iter().chain(&normal).chain([&weight]).enumerate() {
                    row[field * width + column] = value;
                }
            }
        });
        Ok(Self { origin, width, numbers })
    }

    /// Makes `sites` the nodes of one `row` in some `columns`, and gives their weights.
    #[inline(always)]
    pub fn sources(&self, row: usize, columns: &Range<usize>, sites: &mut Sites) -> &[f64] {
        let field =
            |field: usize| &self.numbers[(row * Self::FIELDS + field) * self.width..][columns.clone()];
        sites.set_len(columns.len());
        for (index, packs) in sites.fields.iter_mut().enumerate() {
            flat_mut(packs)[..columns.len()].copy_from_slice(field(index));
        }
        field(Self::FIELDS - 1)
    }

    /// Makes `sites` the `targets`.
    pub fn targets(&self, targets: &[Target], sites: &mut Sites) {
        sites.clear();
        targets.iter().for_each(|target| sites.push(target.position - self.origin, target.normal));
    }
}
