//! From the modified moments to the singular rule's weights: ∫ K_F·Q(1 at one node)·B, for each node.

use std::ops::Range;

use super::axis::{Axis, hull};
use super::closed_form::MAX_ORDER;
use super::matrix::Matrix;
use super::moments::Moments;
use crate::{Error, Result, gauss::gauss, kernel::Expansion, surface::Parameter};

/// The relative error of the moments on cells that do not neighbour the target.
const MOMENT_TOLERANCE: f64 = 1e-8;

/// The product splines of one direction, on cells that hold no knot of any of them.
pub(super) struct Products {
    /// The Gauss points of a cell.
    order: usize,
    edges: Vec<f64>,
    /// For each piece, its cells.
    cells: Vec<Range<usize>>,
    /// For each piece, the products' values at its Gauss points times their weights. A row belongs to a
    /// point in u, and to a node in v.
    values: Vec<Matrix>,
}

impl Products {
    pub fn new(axis: &Axis, direction: usize) -> Result<Self> {
        let order = axis.product_degree() + 1;
        Error::check_limit("the trial degree plus p, for the paper's rule", order - 1, MAX_ORDER - 1)?;
        let products = axis.pieces.iter().map(|piece| axis.products(piece)).collect::<Result<Vec<_>>>()?;
        let (edges, indices) =
            axis.share(products.iter().map(|splines| splines[0].basis().breaks()).collect());
        let cells: Vec<_> = indices.iter().map(|edges| edges[0]..edges[edges.len() - 1]).collect();
        let values = products.iter().zip(&cells).map(|(splines, cells)| {
            let arranged =
                |point: usize, node: usize| if direction == 0 { (point, node) } else { (node, point) };
            let mut matrix = Matrix::default();
            let (rows, columns) = arranged(cells.len() * order, splines.len());
            matrix.zero(rows, columns);
            let points = cells.clone().flat_map(|cell| gauss(order).on(edges[cell], edges[cell + 1]));
            for (point, (t, weight)) in points.enumerate() {
                for (node, spline) in splines.iter().enumerate() {
                    let (row, column) = arranged(point, node);
                    matrix.row_mut(row)[column] = weight * spline.value(t);
                }
            }
            matrix
        });
        Ok(Self { order, values: values.collect(), edges, cells })
    }

    /// The Gauss points of `piece`, among those of the cells from `first`.
    fn points(&self, piece: usize, first: usize) -> Range<usize> {
        (self.cells[piece].start - first) * self.order..(self.cells[piece].end - first) * self.order
    }
}

/// Computes weights, and keeps the work space for it.
pub(super) struct Weights {
    moments: Moments,
    projection: Matrix,
    /// The moments, summed in v for each node of one piece.
    partial: Matrix,
    weights: Matrix,
}

impl Weights {
    pub fn new([in_u, in_v]: &[Products; 2]) -> Self {
        let (projection, partial, weights) = Default::default();
        Self {
            moments: Moments::new([in_u.order, in_v.order], MOMENT_TOLERANCE),
            projection,
            partial,
            weights,
        }
    }

    /// Calls `visit(index, weights)` for each of the pairs of `pieces`, with a row of weights for each node in v.
    /// Each cell's moments are computed once, and consecutive pairs with the same piece in v share their sums.
    pub fn for_each(
        &mut self,
        products: &[Products; 2],
        kernel: &Expansion<f64>,
        s: Parameter,
        pieces: &[[usize; 2]],
        visit: &mut dyn FnMut(usize, &Matrix),
    ) {
        if pieces.is_empty() || kernel.terms().is_empty() {
            return;
        }
        let edges = [0, 1].map(|d| {
            hull(
                pieces
                    .iter()
                    .map(|pair| &products[d].cells[pair[d]])
                    .flat_map(|cells| [cells.start, cells.end]),
            )
        });
        self.moments.project(
            kernel,
            s,
            [0, 1].map(|d| &products[d].edges[edges[d].clone()]),
            &mut self.projection,
        );
        let [in_u, in_v] = products;
        for (index, &[u, v]) in pieces.iter().enumerate() {
            if index == 0 || pieces[index - 1][1] != v {
                self.partial.zero(in_v.values[v].rows(), self.projection.columns());
                self.partial.add_product(
                    &in_v.values[v],
                    0,
                    &self.projection,
                    in_v.points(v, edges[1].start),
                );
            }
            let points = in_u.points(u, edges[0].start);
            self.weights.zero(self.partial.rows(), in_u.values[u].columns());
            self.weights.add_product(&self.partial, points.start, &in_u.values[u], 0..points.len());
            visit(index, &self.weights);
        }
    }
}
