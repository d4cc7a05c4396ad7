//! The rule for singular and nearly singular integrals: ∫ K_F·Q(ρ·J)·B, with ρ = U/K_F.
//!
//! Q(ρ·J)·B is a spline, and K_F is integrated against it through the modified moments. All the supports that
//! see the target from one anchor share one K_F, one grid of ρ·J and one grid of moments.

use std::ops::Range;

use super::QiCubature;
use super::axis::{Axis, hull};
use super::chart::{Anchor, Chart};
use super::closed_form::MAX_ORDER;
use super::grid::Grid;
use super::moments::Moments;
use crate::cubature::Target;
use crate::gauss::gauss;
use crate::kernel::{Derivative, Expansion, Kernel, Pairs, ReferenceKernel, Sites, Values};
use crate::simd::{Lanes, dispatch};
use crate::space::Region;
use crate::surface::{Parameter, Surface};
use crate::{Error, Result, Scalar};

/// The relative error of the moments on cells that do not neighbour the target.
const MOMENT_TOLERANCE: f64 = 1e-8;

/// The product splines of one direction, on cells that hold no knot of any of them.
struct Products {
    /// The Gauss points of a cell.
    order: usize,
    edges: Vec<f64>,
    /// For each piece, its cells.
    cells: Vec<Range<usize>>,
    /// For each piece, node by node, the product's values at the Gauss points times their weights.
    weights: Vec<Vec<f64>>,
}

impl Products {
    fn new(axis: &Axis) -> Result<Self> {
        let order = axis.product_degree() + 1;
        Error::check_limit("the trial degree plus p, for the paper's rule", order - 1, MAX_ORDER - 1)?;
        let products = axis.pieces.iter().map(|piece| axis.products(piece)).collect::<Result<Vec<_>>>()?;
        let (edges, indices) =
            axis.share(products.iter().map(|splines| splines[0].basis().breaks()).collect());
        let cells: Vec<_> = indices.iter().map(|edges| edges[0]..edges[edges.len() - 1]).collect();
        let weights = products.iter().zip(&cells).map(|(splines, cells)| {
            let points = cells.clone().flat_map(|cell| gauss(order).on(edges[cell], edges[cell + 1]));
            splines
                .iter()
                .flat_map(|spline| points.clone().map(|(t, weight)| weight * spline.value(t)))
                .collect()
        });
        Ok(Self { order, weights: weights.collect(), edges, cells })
    }

    /// The Gauss points of `piece`, among those of the cells from `first`.
    fn points(&self, piece: usize, first: usize) -> Range<usize> {
        (self.cells[piece].start - first) * self.order..(self.cells[piece].end - first) * self.order
    }
}

/// One piece of one near support.
struct Task {
    anchors: [Anchor; 2],
    pieces: [usize; 2],
    /// The index of the function among the near ones.
    slot: usize,
}

/// Memory that the targets of a block reuse.
pub(super) struct Workspace<T> {
    integrals: Vec<Option<T>>,
    tasks: Vec<Task>,
    target: Sites,
    sources: Sites,
    values: Values<T>,
    /// z1 at the nodes.
    offsets: Vec<f64>,
    /// ρ·J at the nodes, and NaN where ρ is too far from 1.
    samples: Vec<T>,
    moments: Option<Moments>,
    projection: Vec<T>,
    /// The moments, contracted in v: node by node of one piece.
    partial: Vec<T>,
}

impl<T> Default for Workspace<T> {
    fn default() -> Self {
        let (integrals, tasks, target, sources, values, offsets, samples, moments, projection, partial) =
            Default::default();
        Self { integrals, tasks, target, sources, values, offsets, samples, moments, projection, partial }
    }
}

enum Reference<'a, T> {
    Own(Box<dyn ReferenceKernel<T>>),
    Given(&'a dyn ReferenceKernel<T>),
}

/// The singular rule on one region.
pub(super) struct Singular<'a, T> {
    settings: &'a QiCubature,
    kernel: &'a dyn Kernel<Scalar = T>,
    reference: Reference<'a, T>,
    region: &'a Region,
    axes: [Axis; 2],
    charts: [Chart; 2],
    products: [Products; 2],
    grid: Grid,
}

impl<'a, T: Scalar> Singular<'a, T> {
    pub fn new(
        settings: &'a QiCubature,
        reference: Option<&'a dyn ReferenceKernel<T>>,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Self> {
        let reference =
            reference.map(Reference::Given).or_else(|| kernel.reference_kernel().map(Reference::Own));
        let cause = "it needs a reference kernel K_F, and this kernel has none; use the Gauss rule";
        let reference = reference.ok_or_else(|| Error::unsupported("the paper's rule", cause))?;
        let [u, v] = settings.singular.cardinals(region)?;
        let axes = [Axis::new(region, 0, u), Axis::new(region, 1, v)];
        let products = [Products::new(&axes[0])?, Products::new(&axes[1])?];
        let (charts, grid) = ([0, 1].map(|d| Chart::new(region, d)), Grid::new(region, &axes)?);
        Ok(Self { settings, kernel, reference, region, axes, charts, products, grid })
    }

    /// The integral for each of the `near` functions, or `None` where K_F does not describe U on its support.
    pub fn integrate<'w>(
        &self,
        target: &Target,
        near: &[[usize; 2]],
        work: &'w mut Workspace<T>,
    ) -> &'w [Option<T>] {
        work.integrals.clear();
        let Some(s) = target.parameter_on(self.region) else {
            work.integrals.resize(near.len(), None);
            return &work.integrals;
        };
        let mut tasks = std::mem::take(&mut work.tasks);
        tasks.clear();
        for (slot, &function) in near.iter().enumerate() {
            work.integrals.push(self.add_tasks(s, function, slot, &mut tasks).map(|()| T::zero()));
        }
        let key = |task: &Task| (task.anchors, task.pieces[1], task.pieces[0]);
        tasks.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        self.grid.targets(std::slice::from_ref(target), &mut work.target);
        for group in tasks.chunk_by_mut(|a, b| a.anchors == b.anchors) {
            match self.expansion(group[0].anchors.map(|anchor| anchor.inside)) {
                Some(expansion) => dispatch!(Self::integrate_group(self, &expansion, group, work)),
                None => group.iter().for_each(|task| work.integrals[task.slot] = None),
            }
        }
        work.tasks = tasks;
        &work.integrals
    }

    fn add_tasks(
        &self,
        s: Parameter,
        function: [usize; 2],
        slot: usize,
        tasks: &mut Vec<Task>,
    ) -> Option<()> {
        let pieces = |d: usize| self.axes[d].pieces_of(function[d]..function[d] + 1);
        let anchor =
            |d: usize, piece: usize| self.charts[d].anchor(&self.axes[d], &self.axes[d].pieces[piece], s[d]);
        for v in pieces(1) {
            for u in pieces(0) {
                tasks.push(Task { anchors: [anchor(0, u)?, anchor(1, v)?], pieces: [u, v], slot });
            }
        }
        Some(())
    }

    /// K_F about `at`, with its correction.
    fn expansion(&self, at: Parameter) -> Option<Expansion<T>> {
        let reference = match &self.reference {
            Reference::Own(reference) => reference.as_ref(),
            Reference::Given(reference) => *reference,
        };
        let terms = self.settings.terms;
        let expansion = reference.expansion(&self.region.surface().derivatives(at, 3), terms);
        expansion
            .defect()
            .is_none()
            .then(|| if terms > 1 { self.settings.correction.apply(expansion) } else { expansion })
    }

    /// Adds the integrals over the pieces in `group`, which share their anchors.
    #[inline(always)]
    fn integrate_group<L: Lanes>(
        _: L,
        this: &Self,
        expansion: &Expansion<T>,
        group: &[Task],
        work: &mut Workspace<T>,
    ) {
        let s = group[0].anchors.map(|anchor| anchor.centre);
        let nodes_of = |task: &Task, d: usize| &this.axes[d].pieces[task.pieces[d]].nodes;
        let nodes = [0, 1].map(|d| hull(group.iter().flat_map(|task| nodes_of(task, d)).copied()));
        this.sample(expansion, s, &nodes, work);
        let sample = |samples: &[T], u: usize, v: usize| {
            samples[(v - nodes[1].start) * nodes[0].len() + u - nodes[0].start]
        };
        for task in group {
            let usable =
                |&v: &usize| nodes_of(task, 0).iter().all(|&u| !sample(&work.samples, u, v).re().is_nan());
            if !nodes_of(task, 1).iter().all(usable) {
                work.integrals[task.slot] = None;
            }
        }

        let ends = |task: &Task, d: usize| this.products[d].cells[task.pieces[d]].clone();
        let alive = || group.iter().filter(|task| work.integrals[task.slot].is_some());
        let edges = [0, 1].map(|d| hull(alive().flat_map(|task| [ends(task, d).start, ends(task, d).end])));
        if edges[0].is_empty() {
            return;
        }
        let [along_u, along_v] = &this.products;
        let moments = work
            .moments
            .get_or_insert_with(|| Moments::new([along_u.order, along_v.order], MOMENT_TOLERANCE));
        let cells = [&along_u.edges[edges[0].clone()], &along_v.edges[edges[1].clone()]];
        moments.project(expansion, s, cells, &mut work.projection);

        let width = (edges[0].len() - 1) * along_u.order;
        for row in group.chunk_by(|a, b| a.pieces[1] == b.pieces[1]) {
            if row.iter().all(|task| work.integrals[task.slot].is_none()) {
                continue;
            }
            let piece = row[0].pieces[1];
            let points = along_v.points(piece, edges[1].start);
            let lines = &work.projection[points.start * width..points.end * width];
            contract(lines, width, &along_v.weights[piece], &mut work.partial);
            for task in row {
                let Some(integral) = &mut work.integrals[task.slot] else { continue };
                let points = along_u.points(task.pieces[0], edges[0].start);
                let products = along_u.weights[task.pieces[0]].chunks_exact(points.len());
                for (&v, line) in nodes_of(task, 1).iter().zip(work.partial.chunks_exact(width)) {
                    for (&u, weights) in nodes_of(task, 0).iter().zip(products.clone()) {
                        *integral += sample(&work.samples, u, v) * dot(&line[points.clone()], weights);
                    }
                }
            }
        }
    }

    /// Fills `work.samples` on a rectangle of `nodes`.
    #[inline(always)]
    fn sample(
        &self,
        expansion: &Expansion<T>,
        s: Parameter,
        nodes: &[Range<usize>; 2],
        work: &mut Workspace<T>,
    ) {
        let [us, vs] = [0, 1].map(|d| &self.axes[d].nodes[nodes[d].clone()]);
        // At the target ρ = 1, and this close to it the quotient has lost more digits than that costs.
        let close = [us, vs].map(|nodes| 1e-7 * (nodes[nodes.len() - 1] - nodes[0]));
        let limit = self.settings.correction.largest_deviation().powi(2);
        work.offsets.clear();
        work.offsets.extend(us.iter().map(|u| u - s[0]));
        work.samples.resize(us.len() * vs.len(), T::zero());
        for ((row, v), samples) in nodes[1].clone().zip(vs).zip(work.samples.chunks_exact_mut(us.len())) {
            let areas = self.grid.sources(row, &nodes[0], &mut work.sources);
            let pairs = Pairs::new(self.grid.origin, &work.target, &work.sources);
            self.kernel.values(Derivative::None, &pairs, &mut work.values);
            expansion.line(&work.offsets, v - s[1], samples);
            for (k, (sample, &area)) in samples.iter_mut().zip(areas).enumerate() {
                let at_target = (v - s[1]).abs() <= close[1] && work.offsets[k].abs() <= close[0];
                let rho = if at_target { T::one() } else { work.values.get(0, k) / *sample };
                let deviation = (rho.re() - 1.0).powi(2) + rho.im().powi(2);
                *sample = rho * if deviation < limit { area } else { f64::NAN };
            }
        }
    }
}

/// `sums` = `weights`·`lines`, for matrices stored by rows; those of `lines` are `width` long.
#[inline(always)]
fn contract<T: Scalar>(lines: &[T], width: usize, weights: &[f64], sums: &mut Vec<T>) {
    let weights = weights.chunks_exact(lines.len() / width);
    sums.clear();
    sums.resize(weights.len() * width, T::zero());
    for (sums, weights) in sums.chunks_exact_mut(width).zip(weights) {
        for (line, &weight) in lines.chunks_exact(width).zip(weights).filter(|pair| *pair.1 != 0.0) {
            sums.iter_mut().zip(line).for_each(|(sum, &value)| *sum += value * weight);
        }
    }
}

/// A scalar product, in several running sums so that it vectorises.
#[inline(always)]
fn dot<T: Scalar>(values: &[T], weights: &[f64]) -> T {
    let ((values, last_values), (weights, last_weights)) =
        (values.as_chunks::<4>(), weights.as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (values, weights) in values.iter().zip(weights) {
        (0..4).for_each(|lane| sums[lane] += values[lane] * weights[lane]);
    }
    let rest: T = last_values.iter().zip(last_weights).map(|(&value, &weight)| value * weight).sum();
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}
