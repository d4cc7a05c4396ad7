//! The rule for singular and nearly singular integrals: ∫ K_F·Q(ρ·J)·B, with ρ = U/K_F.
//!
//! Q(ρ·J)·B is a spline, and K_F is integrated against it through the modified moments. All the supports that
//! see the target from one anchor share one K_F, one grid of ρ·J and one grid of moments.

use std::ops::Range;

use super::axis::{Axis, hull};
use super::correction::Correction;
use super::grid::SurfaceGrid;
use super::joins::{Anchor, Joins};
use super::matrix::Matrix;
use super::moments::tabulate;
use super::operator::Interpolator;
use super::products::{Products, Weights};
use crate::cubature::Target;
use crate::kernel::{Derivative, Expansion, Kernel, Pairs, ReferenceKernel, Sites, Values};
use crate::scalar::{from_parts, parts};
use crate::space::Region;
use crate::surface::{Parameter, Surface};
use crate::{Error, Result, Scalar};

/// One piece of one near support.
struct PieceTask {
    anchors: [Anchor; 2],
    pieces: [usize; 2],
    /// The index of the function among the near ones.
    slot: usize,
}

/// Memory that the targets of a block reuse.
pub(super) struct Workspace<T> {
    integrals: Vec<Option<T>>,
    tasks: Vec<PieceTask>,
    /// The pieces in u and v of the tasks that are still to be done.
    pieces: Vec<[usize; 2]>,
    target: Sites,
    sources: Sites,
    values: Values<T>,
    /// z1 at the nodes.
    offsets: Matrix,
    /// The real and imaginary parts of K_F at the nodes.
    reference: [Matrix; 2],
    /// ρ·J at the nodes, and NaN where ρ is too far from 1.
    samples: Vec<T>,
    weights: Option<Weights>,
}

impl<T> Default for Workspace<T> {
    fn default() -> Self {
        let (integrals, tasks, pieces, target, sources, values, offsets, reference, samples, weights) =
            Default::default();
        Self { integrals, tasks, pieces, target, sources, values, offsets, reference, samples, weights }
    }
}

enum Reference<'a, T> {
    Own(Box<dyn ReferenceKernel<T>>),
    Given(&'a dyn ReferenceKernel<T>),
}

/// The singular rule on one region.
pub(super) struct Singular<'a, T> {
    /// The number of terms of the reference kernel.
    terms: usize,
    correction: Correction,
    kernel: &'a dyn Kernel<Scalar = T>,
    reference: Reference<'a, T>,
    region: &'a Region,
    axes: [Axis; 2],
    joins: [Joins; 2],
    products: [Products; 2],
    grid: SurfaceGrid,
}

impl<'a, T: Scalar> Singular<'a, T> {
    pub fn new(
        operator: &Interpolator,
        terms: usize,
        correction: Correction,
        reference: Option<&'a dyn ReferenceKernel<T>>,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Self> {
        let reference =
            reference.map(Reference::Given).or_else(|| kernel.reference_kernel().map(Reference::Own));
        let cause = "it needs a reference kernel K_F, and this kernel has none, as no double layer or combined field does; use the Gauss rule";
        let reference = reference.ok_or_else(|| Error::unsupported("the paper's rule", cause))?;
        let axes = [Axis::new(region, 0, operator)?, Axis::new(region, 1, operator)?];
        let products = [Products::new(&axes[0], 0)?, Products::new(&axes[1], 1)?];
        let joins = [0, 1].map(|d| Joins::new(region, d));
        let grid = SurfaceGrid::new(region, &axes)?;
        Ok(Self { terms, correction, kernel, reference, region, axes, joins, products, grid })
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
        let key = |task: &PieceTask| (task.anchors, task.pieces[1], task.pieces[0]);
        tasks.sort_unstable_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        self.grid.targets(std::slice::from_ref(target), &mut work.target);
        for group in tasks.chunk_by_mut(|a, b| a.anchors == b.anchors) {
            match self.expansion(group[0].anchors.map(|anchor| anchor.inside)) {
                Some(expansion) => self.integrate_group(&expansion, group, work),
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
        tasks: &mut Vec<PieceTask>,
    ) -> Option<()> {
        let pieces = |d: usize| self.axes[d].pieces_of(function[d]..function[d] + 1);
        let anchor =
            |d: usize, piece: usize| self.joins[d].anchor(&self.axes[d], &self.axes[d].pieces[piece], s[d]);
        for v in pieces(1) {
            for u in pieces(0) {
                tasks.push(PieceTask { anchors: [anchor(0, u)?, anchor(1, v)?], pieces: [u, v], slot });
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
        let terms = self.terms;
        let expansion = reference.expansion(&self.region.surface().derivatives(at, 3), terms);
        expansion
            .defect()
            .is_none()
            .then(|| if terms > 1 { self.correction.apply(expansion) } else { expansion })
    }

    /// Adds the integrals over the pieces in `group`, which share their anchors.
    fn integrate_group(&self, expansion: &Expansion<T>, group: &mut [PieceTask], work: &mut Workspace<T>) {
        let s = group[0].anchors.map(|anchor| anchor.centre);
        let components: Vec<_> = (0..parts::<T>()).map(|index| expansion.component(index)).collect();
        let nodes_of = |task: &PieceTask, d: usize| &self.axes[d].pieces[task.pieces[d]].nodes;
        let nodes = [0, 1].map(|d| hull(group.iter().flat_map(|task| nodes_of(task, d)).copied()));
        self.sample(&components, s, &nodes, work);
        let sample =
            |u: usize, v: usize| work.samples[(v - nodes[1].start) * nodes[0].len() + u - nodes[0].start];

        let mut kept = 0;
        for index in 0..group.len() {
            let task = &group[index];
            let usable = |&v: &usize| nodes_of(task, 0).iter().all(|&u| !sample(u, v).re().is_nan());
            if work.integrals[task.slot].is_some() && nodes_of(task, 1).iter().all(usable) {
                group.swap(kept, index);
                kept += 1;
            } else {
                work.integrals[task.slot] = None;
            }
        }
        work.pieces.clear();
        work.pieces.extend(group[..kept].iter().map(|task| task.pieces));

        let weights = work.weights.get_or_insert_with(|| Weights::new(&self.products));
        for (component, unit) in components.iter().zip([T::one(), from_parts(0.0, 1.0)]) {
            weights.for_each(&self.products, component, s, &work.pieces, &mut |index, weights| {
                let task = &group[index];
                let line = |(b, &v): (usize, &usize)| -> T {
                    nodes_of(task, 0)
                        .iter()
                        .zip(weights.row(b))
                        .map(|(&u, &weight)| sample(u, v) * weight)
                        .sum()
                };
                if let Some(integral) = &mut work.integrals[task.slot] {
                    *integral += unit * nodes_of(task, 1).iter().enumerate().map(line).sum::<T>();
                }
            });
        }
    }

    /// Fills `work.samples` on a rectangle of `nodes`, for the K_F about `s` that has these `components`.
    fn sample(
        &self,
        components: &[Expansion<f64>],
        s: Parameter,
        nodes: &[Range<usize>; 2],
        work: &mut Workspace<T>,
    ) {
        let [us, vs] = [0, 1].map(|d| &self.axes[d].nodes[nodes[d].clone()]);
        work.offsets.set_row(us.len(), us.iter().map(|u| u - s[0]));
        for (component, values) in components.iter().zip(&mut work.reference) {
            values.resize(vs.len(), us.len());
            tabulate(component, &work.offsets, vs.iter().map(|v| v - s[1]), values);
        }
        // At the target ρ = 1, and this close to it the quotient has lost more digits than that costs.
        let close = [us, vs].map(|nodes| 1e-7 * (nodes[nodes.len() - 1] - nodes[0]));
        let limit = self.correction.largest_deviation().powi(2);
        work.samples.clear();
        for (row, v) in vs.iter().enumerate() {
            let areas = self.grid.sources(nodes[1].start + row, &nodes[0], &mut work.sources);
            let pairs = Pairs::new(self.grid.origin, &work.target, &work.sources);
            self.kernel.values(Derivative::None, &pairs, &mut work.values);
            let real = work.reference[0].row(row);
            let imaginary = work.reference[components.len() - 1].row(row);
            work.samples.extend(areas.iter().enumerate().map(|(k, &area)| {
                let at_target = (v - s[1]).abs() <= close[1] && (us[k] - s[0]).abs() <= close[0];
                let rho = if at_target {
                    T::one()
                } else {
                    work.values.get(0, k) / from_parts::<T>(real[k], imaginary[k])
                };
                rho * if (rho.re() - 1.0).powi(2) + rho.im().powi(2) < limit { area } else { f64::NAN }
            }));
        }
    }
}
