//! Plans a compressed matrix, and computes its blocks.

use std::sync::atomic::{AtomicUsize, Ordering};

use faer::MatRef;

use super::basis::{Basis, rounding_in};
use super::cloud::Cloud;
use super::folding::Folding;
use super::interaction::{Argument, Interaction, packed};
use super::matrix::{Compressed, RowBlock};
use super::near::{NearField, ROUNDING_SHARE, allowed_roundings};
use super::partition::{Partition, Rows};
use super::slab::Slab;
use super::transfer::Transfer;
use super::tree::Cluster;
use super::{Integral, share, sources, targets, typical_rank};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::Properties;
use crate::ranks::Ranks;
use crate::solver::algebra::columns_of;
use crate::space::TrialSpace;
use crate::space::Window;

/// The leaves near a leaf of sources share the nodes of its cubature, about so many points at a time.
const NEAR_BATCH: usize = 1000;

/// The blocks of a compressed matrix, before any is computed.
pub(crate) struct Blueprint<'a, T> {
    partition: Partition,
    /// Of the points, until the skeletons of the sources are found.
    cloud: Cloud,
    points: &'a [Target],
    folding: Option<Folding<T>>,
    /// By cluster of sources.
    roundings: Vec<f64>,
    tolerance: f64,
    wavenumber: f64,
    components: usize,
}

/// What a blueprint will take, in numbers of the kernel's type.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Forecast {
    /// The near field.
    pub near: f64,
    /// The part of that and of the transfers which is kept in single precision.
    pub single: f64,
    /// The transfer matrices, from typical ranks.
    pub transfers: f64,
    /// The kernel between skeletons, which is stored or else evaluated in every product.
    pub couplings: f64,
}

impl std::iter::Sum for Forecast {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, one| Self {
            near: sum.near + one.near,
            single: sum.single + one.single,
            transfers: sum.transfers + one.transfers,
            couplings: sum.couplings + one.couplings,
        })
    }
}

/// The block of one leaf of targets and one of sources.
struct NearBlock {
    /// The leaf of targets, and the place of the other among its partners.
    place: [usize; 2],
    rows: Slab,
    close: Option<Slab>,
    faulty_point: Option<usize>,
}

impl<'a, T: Scalar> Blueprint<'a, T> {
    /// For a matrix with a row for each of the `points`, or else for each row of their `folding`.
    pub fn new(
        properties: Properties,
        space: &TrialSpace,
        (points, folding): (&'a [Target], Option<Folding<T>>),
        tolerance: f64,
    ) -> Self {
        let rows = folding.as_ref().map_or(Rows::Nested, |folding| Rows::Folded(&folding.groups, tolerance));
        let (partition, cloud) = rayon::join(
            || Partition::new(properties, space, points, rows),
            || sources::cloud(points, properties.components),
        );
        let roundings = allowed_roundings(space, &partition.sources, tolerance);
        let (wavenumber, components) = (properties.wavenumber.abs(), properties.components);
        Self { partition, cloud, points, folding, roundings, tolerance, wavenumber, components }
    }

    pub fn forecast(&self) -> Forecast {
        let partition = &self.partition;
        let Partition { targets, sources, far, small, large, near, target_gaps, source_gaps, .. } = partition;
        let rank = |cluster: &Cluster| {
            self.components as f64 * typical_rank(self.tolerance, self.wavenumber * cluster.bounds.diameter())
        };
        let height = |t: usize| rank(&targets.clusters[t]).min(targets.items(t).len() as f64);
        let width = |s: usize| rank(&sources.tree.clusters[s]);
        let widths = |partners: &[usize]| partners.iter().map(|&s| width(s)).sum::<f64>();
        // A skeleton's own sites among the candidates need no entries.
        let transfer = |rank: f64, candidates: f64| rank * (candidates - rank).max(0.0);
        let mut forecast = Forecast::default();
        let mut keep = |entries: f64, rounding: f64| {
            forecast.near += entries;
            forecast.single += entries * f64::from(Slab::is_single(rounding));
        };
        for t in targets.leaves() {
            let rows = partition.rows(t).len();
            for &s in &near[t] {
                let close = if self.keeps_points() { self.close_points(t, s).count() } else { 0 };
                keep(((rows + close) * sources.unknowns(s).len()) as f64, self.roundings[s]);
            }
            keep(rows as f64 * widths(&small[t]), ROUNDING_SHARE * self.tolerance);
        }
        for (t, large) in large.iter().enumerate() {
            large.iter().for_each(|&s| keep(height(t) * sources.unknowns(s).len() as f64, self.roundings[s]));
        }
        for (t, cluster) in targets.clusters.iter().enumerate().filter(|&(t, _)| target_gaps[t].is_finite()) {
            let below = match cluster.children {
                Some(children) => children.map(height).iter().sum(),
                None if partition.is_folded() => (cluster.items.len() + partition.rows(t).len()) as f64,
                None => 0.0,
            };
            let entries = transfer(height(t), below);
            forecast.transfers += entries;
            forecast.single += entries
                * f64::from(Slab::is_single(rounding_in(targets, t, ROUNDING_SHARE * self.tolerance)));
            forecast.couplings += height(t) * widths(&far[t]);
        }
        for (s, cluster) in
            sources.tree.clusters.iter().enumerate().filter(|&(s, _)| source_gaps[s].is_finite())
        {
            let below = cluster
                .children
                .map_or(sources.unknowns(s).len() as f64 + width(s), |halves| widths(&halves));
            let entries = transfer(width(s), below);
            forecast.transfers += entries;
            forecast.single +=
                entries * f64::from(Slab::is_single(rounding_in(&sources.tree, s, self.roundings[s])));
        }
        forecast
    }

    /// Keeps the share of one of the `ranks`, and gives the windows that it integrates on each of so many `regions`.
    pub fn divide(&mut self, ranks: &Ranks, regions: usize) -> Vec<Vec<Window>> {
        self.partition.divide(ranks, self.components as f64 * typical_rank(self.tolerance, 0.0));
        self.partition.windows(regions)
    }

    fn keeps_points(&self) -> bool {
        self.folding.as_ref().is_some_and(|folding| folding.keeps_points)
    }

    /// The places in a `leaf` of targets of the points at which the skeleton of `source` does not serve.
    fn close_points(&self, leaf: usize, source: usize) -> impl Iterator<Item = usize> {
        let points = self.partition.targets.items(leaf);
        (0..points.len()).filter(move |&k| self.partition.is_close(source, &self.points[points[k]]))
    }

    /// Computes the bases and the near field, and keeps the couplings too if they are at most `room` numbers.
    pub fn build(mut self, integral: &Integral<T>, room: f64, progress: &(dyn Fn(f64) + Sync)) -> Compressed {
        let (partition, cloud) = (&self.partition, std::mem::take(&mut self.cloud));
        let mut source_bases =
            sources::bases(integral, partition, cloud, &|cluster| self.roundings[cluster], true);
        progress(0.15);
        let mut bases = targets::bases(integral, partition, (self.points, &source_bases), self.tolerance);
        let width = |t: usize| partition.far[t].iter().map(|&s| source_bases[s].sites.len()).sum::<usize>();
        let couplings: usize = bases.iter().enumerate().map(|(t, basis)| basis.sites.len() * width(t)).sum();
        let far_blocks =
            |t: usize| self.far_blocks(integral, (t, &bases[t]), &source_bases, couplings as f64 <= room);
        let mut blocks = share(bases.len(), true, far_blocks);
        if let Some(folding) = &self.folding {
            let leaves = partition.own_leaves();
            let fold = |t: usize| {
                let to_points =
                    bases[t].transfer.with_matrix(|matrix: MatRef<T>| matrix.transpose().to_owned());
                let folded = folding.fold(&partition.groups[t], &columns_of(to_points.as_ref()));
                Transfer::new(folded.transpose().to_owned().as_ref(), 0.0)
            };
            for (&t, folded) in leaves.iter().zip(share(leaves.len(), true, |k| fold(leaves[k]))) {
                let to_points = std::mem::replace(&mut bases[t].transfer, folded);
                if folding.keeps_points {
                    blocks[t].to_points = to_points;
                }
            }
        }
        let mut near = self.near_blocks(integral, &source_bases, &|done| progress(0.3 + 0.7 * done));
        let faulty_point = near.iter().find_map(|block| block.faulty_point);
        near.sort_by_key(|block| block.place);
        for NearBlock { place: [t, _], rows, close, .. } in near {
            blocks[t].near.push(rows);
            blocks[t].close.extend(close);
        }
        sources::prune(partition, &mut source_bases);
        let height = self.folding.map_or(self.points.len(), |folding| folding.terms.len());
        Compressed { partition: self.partition, source_bases, bases, blocks, height, faulty_point }
    }

    /// What the cluster `t` of targets, which has this `basis`, keeps of the skeletons of its partners.
    fn far_blocks(
        &self,
        integral: &Integral<T>,
        (t, basis): (usize, &Basis),
        source_bases: &[Basis],
        has_room: bool,
    ) -> RowBlock {
        let (mut interaction, rounding) =
            (Interaction::new(integral.kernel), ROUNDING_SHARE * integral.tolerance);
        let mut block = RowBlock::default();
        for &s in self.partition.far[t].iter().filter(|_| has_room) {
            let entries = interaction.matrix(Argument::Targets, &basis.sites, &source_bases[s].sites);
            block.couplings.push(Slab::from_columns(entries.nrows(), &columns_of(entries), rounding));
        }
        let targets: Vec<Target> = basis.list().map(Target::from).collect();
        for &s in &self.partition.large[t] {
            let (entries, width) = (
                self.partition.sources.entries(integral, &targets, s),
                self.partition.sources.unknowns(s).len(),
            );
            block.large.push(Slab::new(&Vec::from_iter(entries.chunks(width)), self.roundings[s]));
        }
        if let Some(folding) = self.folding.as_ref().filter(|_| !self.partition.small[t].is_empty()) {
            let sites = packed(self.partition.sites(self.points, t));
            for &s in &self.partition.small[t] {
                let entries = interaction.matrix(Argument::Sources, &source_bases[s].sites, &sites);
                let rows = folding.fold(&self.partition.groups[t], &columns_of(entries));
                block.small.push(Slab::new(&columns_of(rows.as_ref()), rounding));
            }
        }
        block
    }

    fn near_blocks(
        &self,
        integral: &Integral<T>,
        source_bases: &[Basis],
        progress: &(dyn Fn(f64) + Sync),
    ) -> Vec<NearBlock> {
        let (partition, mut batches) = (&self.partition, Vec::new());
        let viewers = partition.viewers(&partition.near);
        for (source, viewers) in viewers.iter().enumerate().filter(|(_, viewers)| !viewers.is_empty()) {
            let points: usize = viewers.iter().map(|&[t, _]| partition.targets.items(t).len()).sum();
            let size = viewers.len().div_ceil(points.div_ceil(NEAR_BATCH * self.components));
            batches.extend(viewers.chunks(size).map(|some| (source, some)));
        }
        let done = AtomicUsize::new(0);
        let of_batch = |index: usize| {
            progress(done.fetch_add(1, Ordering::Relaxed) as f64 / batches.len() as f64);
            let (source, viewers) = batches[index];
            let targets: Vec<_> =
                viewers.iter().flat_map(|&[t, _]| partition.points(self.points, t)).collect();
            let entries = NearField::new(integral, partition, source_bases).entries(&targets, source);
            let (rows, mut end) = (entries.rows(), 0);
            let block = |&place: &[usize; 2]| {
                let own = end..end + partition.targets.items(place[0]).len();
                end = own.end;
                self.near_block(place, source, &rows[own.clone()], &entries.is_close[own])
            };
            viewers.iter().map(block).collect::<Vec<_>>()
        };
        share(batches.len(), true, of_batch).into_iter().flatten().collect()
    }

    /// From the `entries` against the leaf `source` of each point of the leaf at `place`.
    fn near_block(&self, place: [usize; 2], source: usize, entries: &[&[T]], is_close: &[bool]) -> NearBlock {
        let slab = |rows: &[&[T]]| Slab::new(rows, self.roundings[source]);
        let (rows, close) = match &self.folding {
            None => (slab(entries), None),
            Some(folding) => {
                let close =
                    Vec::from_iter(entries.iter().zip(is_close).filter(|pair| *pair.1).map(|pair| *pair.0));
                let folded = folding.fold(&self.partition.groups[place[0]], entries);
                (slab(&columns_of(folded.as_ref())), folding.keeps_points.then(|| slab(&close)))
            }
        };
        let faulty = || entries.iter().position(|row| !row.iter().all(|entry| entry.is_finite()));
        let faulty = if rows.is_finite() { None } else { faulty() };
        NearBlock {
            place,
            rows,
            close,
            faulty_point: faulty.map(|k| self.partition.targets.items(place[0])[k]),
        }
    }
}
