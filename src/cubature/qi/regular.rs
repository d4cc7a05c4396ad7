//! The regular rule: ∫ Q(U·J)·B, which is a tensor product of weights on shared nodes.

use std::ops::Range;

use super::axis::{Axis, hull};
use super::grid::SurfaceGrid;
use super::operator::Interpolator;
use crate::cubature::{Block, BlockRule, Target};
use crate::kernel::{Derivative, Kernel, Pairs, Sites, Values};
use crate::scalar::{from_parts, parts};
use crate::simd::{Lanes, Pack, WIDTH, dispatch};
use crate::space::Region;
use crate::{Result, Scalar};

/// The share of a node in the integral for a function; `index` is whichever of the two is not given.
#[derive(Clone, Copy)]
struct Weight {
    index: usize,
    value: f64,
}

/// The regular rule on one region. It gives meaningless numbers for near supports.
pub(super) struct Regular<'a, T> {
    kernel: &'a dyn Kernel<Scalar = T>,
    grid: SurfaceGrid,
    /// In u and in v, the nodes of each function.
    by_function: [Vec<Vec<Weight>>; 2],
    /// In v, the functions of each node.
    by_row: Vec<Vec<Weight>>,
}

impl<'a, T: Scalar> Regular<'a, T> {
    pub fn new(kernel: &'a dyn Kernel<Scalar = T>, region: &Region, operator: &Interpolator) -> Result<Self> {
        let axes = [Axis::new(region, 0, operator)?, Axis::new(region, 1, operator)?];
        let grid = SurfaceGrid::new(region, &axes)?;
        let mut by_function = region.knots().each_ref().map(|basis| vec![Vec::new(); basis.dimension()]);
        for (axis, weights) in axes.iter().zip(&mut by_function) {
            for piece in &axis.pieces {
                for (&index, product) in piece.nodes.iter().zip(axis.products(piece)?) {
                    weights[piece.function].push(Weight { index, value: product.integral() });
                }
            }
        }
        let mut by_row = vec![Vec::new(); axes[1].nodes.len()];
        for (index, weights) in by_function[1].iter().enumerate() {
            weights.iter().for_each(|node| by_row[node.index].push(Weight { index, value: node.value }));
        }
        Ok(Self { kernel, grid, by_function, by_row })
    }

    /// The integrals with a target in each lane, in the order of [`Values`]: real parts, then imaginary ones;
    /// within those pack by pack of targets; within those function by function.
    #[inline(always)]
    fn sums<L: Lanes>(zero: L, this: &Self, targets: &Sites, window: &[Range<usize>; 2]) -> Vec<Pack> {
        let weights = [0, 1].map(|d| &this.by_function[d][window[d].clone()]);
        let [columns, rows] =
            weights.map(|weights| hull(weights.iter().flatten().map(|weight| weight.index)));
        let width = window[0].len();
        let size = window[0].len() * window[1].len();
        let mut sums = vec![Pack::default(); parts::<T>() * targets.packs() * size];
        let mut weighted = vec![zero; columns.len()];
        let mut along_u = vec![zero; width];
        let mut sources = Sites::default();
        let mut values = Values::default();
        for row in rows {
            let areas = this.grid.sources(row, &columns, &mut sources);
            let pairs = Pairs { across_sources: false, ..Pairs::new(this.grid.origin, targets, &sources) };
            this.kernel.values(Derivative::None, &pairs, &mut values);
            for (line, sums) in values.planes().chunks_exact(columns.len()).zip(sums.chunks_exact_mut(size)) {
                for ((weighted, value), &area) in weighted.iter_mut().zip(line).zip(areas) {
                    *weighted = zero.load(value).scale(area);
                }
                for (sum, nodes) in along_u.iter_mut().zip(weights[0]) {
                    let mut total = zero;
                    for node in nodes {
                        total = weighted[node.index - columns.start].mul_add(zero.splat(node.value), total);
                    }
                    *sum = total;
                }
                for function in this.by_row[row].iter().filter(|function| window[1].contains(&function.index))
                {
                    let sums = &mut sums[(function.index - window[1].start) * width..][..width];
                    for (sum, &term) in sums.iter_mut().zip(&along_u) {
                        *sum = term.mul_add(zero.splat(function.value), zero.load(sum)).pack();
                    }
                }
            }
        }
        sums
    }
}

impl<T: Scalar> BlockRule<T> for Regular<'_, T> {
    fn integrate(&self, targets: &[Target], block: &mut Block<'_, T>) {
        let mut sites = Sites::default();
        self.grid.targets(targets, &mut sites);
        let sums = dispatch!(Self::sums(self, &sites, block.window()));
        let plane = sums.len() / parts::<T>();
        let (real, imaginary) = (&sums[..plane], &sums[sums.len() - plane..]);
        for target in 0..targets.len() {
            let row = block.row(target);
            let start = target / WIDTH * row.len();
            let lane = target % WIDTH;
            for ((entry, re), im) in row.iter_mut().zip(&real[start..]).zip(&imaginary[start..]) {
                *entry += from_parts::<T>(re.0[lane], im.0[lane]);
            }
        }
    }
}
