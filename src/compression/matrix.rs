//! The compressed collocation matrix.

use std::sync::atomic::{AtomicUsize, Ordering};

use faer::{Mat, MatMut, MatRef};

use super::basis::{Basis, Builder};
use super::cloud::Cloud;
use super::interaction::{Argument, Interaction, Site, packed};
use super::near::NearField;
use super::partition::{Partition, Rows, stacked};
use super::sources::{self, Upward};
use super::tree::Cluster;
use super::{Integral, share, typical_rank};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::{Kernel, Properties};
use crate::solver::algebra::{multiply_add, product};
use crate::space::TrialSpace;

/// The blocks of a compressed matrix, before any is computed.
pub(crate) struct Blueprint {
    partition: Partition,
    tolerance: f64,
    wavenumber: f64,
}

/// What a blueprint will take, in numbers of the kernel's type.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Forecast {
    /// The near field, exactly.
    pub near: f64,
    /// The transfer matrices, from typical ranks.
    pub transfers: f64,
    /// The kernel between skeletons, which is stored or else evaluated in every product.
    pub couplings: f64,
}

impl std::iter::Sum for Forecast {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |sum, one| Self {
            near: sum.near + one.near,
            transfers: sum.transfers + one.transfers,
            couplings: sum.couplings + one.couplings,
        })
    }
}

impl Blueprint {
    pub fn new(properties: Properties, space: &TrialSpace, points: &[Target], tolerance: f64) -> Self {
        let partition = Partition::new(properties, space, points, Rows::Nested);
        Self { partition, tolerance, wavenumber: properties.wavenumber.abs() }
    }

    pub fn forecast(&self) -> Forecast {
        let Partition { targets, sources, far, near, target_gaps, source_gaps } = &self.partition;
        let rank =
            |cluster: &Cluster| typical_rank(self.tolerance, self.wavenumber * cluster.bounds.diameter());
        let height = |t: usize| rank(&targets.clusters[t]).min(targets.items(t).len() as f64);
        let width = |s: usize| rank(&sources.tree.clusters[s]);
        let mut forecast = Forecast { near: 0.0, transfers: 0.0, couplings: 0.0 };
        for (t, cluster) in targets.clusters.iter().enumerate() {
            forecast.near += (cluster.items.len() * sources.width(&near[t])) as f64;
            forecast.couplings += height(t) * far[t].iter().map(|&s| width(s)).sum::<f64>();
            let children = cluster.children.filter(|_| target_gaps[t].is_finite());
            forecast.transfers +=
                children.map_or(0.0, |children| height(t) * children.map(height).iter().sum::<f64>());
        }
        for (s, cluster) in
            sources.tree.clusters.iter().enumerate().filter(|&(s, _)| source_gaps[s].is_finite())
        {
            let below = cluster
                .children
                .map_or(sources.unknowns(s).len() as f64, |halves| halves.map(width).iter().sum());
            forecast.transfers += width(s) * below;
        }
        forecast
    }

    /// Computes the bases and the near field, and keeps the couplings too if they are at most `room` numbers.
    pub fn build<T: Scalar>(
        self,
        integral: &Integral<T>,
        points: &[Target],
        room: f64,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Compressed<T> {
        let partition = self.partition;
        let source_bases = sources::bases(integral, &partition, points);
        progress(0.25);
        // The far field of the sources passes through their leaves' skeletons, so only those are sampled.
        let leaves =
            source_bases.iter().zip(&partition.sources.tree.clusters).filter(|(_, s)| s.children.is_none());
        let others = &Cloud::new(leaves.flat_map(|(basis, _)| basis.list()).collect());
        let (tree, gaps) = (&partition.targets, &partition.target_gaps);
        let whole =
            |leaf| Basis::plain(packed(tree.items(leaf).iter().map(|&index| Site::from(&points[index]))));
        let bases = Builder { integral, argument: Argument::Targets, tree, gaps, others }.build(whole);

        let width = |t: usize| partition.far[t].iter().map(|&s| source_bases[s].sites.len()).sum::<usize>();
        let couplings: usize = bases.iter().enumerate().map(|(t, basis)| basis.sites.len() * width(t)).sum();
        let coupling = |t: usize| {
            let sites = packed(partition.far[t].iter().flat_map(|&s| source_bases[s].list()));
            Interaction::new(integral.kernel).matrix(Argument::Targets, &bases[t].sites, &sites).to_owned()
        };
        let done = AtomicUsize::new(0);
        let blocks = share(bases.len(), true, |t| {
            progress(0.4 + 0.6 * done.fetch_add(1, Ordering::Relaxed) as f64 / bases.len() as f64);
            RowBlock {
                near: if partition.near[t].is_empty() {
                    Vec::new()
                } else {
                    NearField::new(integral, &partition, &source_bases).block(points, t)
                },
                coupling: (couplings as f64 <= room).then(|| coupling(t)),
            }
        });
        Compressed { partition, source_bases, bases, blocks }
    }
}

/// An H² matrix.
pub(crate) struct Compressed<T> {
    pub(super) partition: Partition,
    pub(super) source_bases: Vec<Basis<T>>,
    /// For each cluster of targets.
    pub(super) bases: Vec<Basis<T>>,
    pub(super) blocks: Vec<RowBlock<T>>,
}

/// The entries that one cluster of targets owns.
pub(super) struct RowBlock<T> {
    /// Row by row.
    pub near: Vec<T>,
    /// From the skeletons of all its far partners to its own.
    pub coupling: Option<Mat<T>>,
}

impl<T: Scalar> Compressed<T> {
    /// A row with an entry of the near field that is not finite.
    pub fn faulty_row(&self) -> Option<usize> {
        self.blocks.iter().enumerate().find_map(|(leaf, block)| {
            let place = block.near.iter().position(|entry| !entry.is_finite())?;
            let rows = self.partition.targets.items(leaf);
            Some(rows[place * rows.len() / block.near.len()])
        })
    }

    /// The product with `x`. The `kernel` is the one that the matrix was built with.
    pub fn apply(&self, kernel: &dyn Kernel<Scalar = T>, x: MatRef<T>) -> Mat<T> {
        let moments = Upward::new(&self.partition.sources, &self.source_bases, x);
        let order = &self.partition.targets.order;
        let mut sorted = Mat::zeros(order.len(), x.ncols());
        self.descend(0, None, &moments, sorted.as_mut(), &mut Interaction::new(kernel));
        let mut out = Mat::zeros(order.len(), x.ncols());
        for j in 0..x.ncols() {
            let column = out.col_as_slice_mut(j);
            order.iter().zip(sorted.col_as_slice(j)).for_each(|(&row, &value)| column[row] = value);
        }
        out
    }

    /// Writes the rows of `cluster`, given the field at its skeleton of its ancestors' partners.
    /// It reads the moments and its own subtree, and writes nothing but `out`.
    fn descend(
        &self,
        cluster: usize,
        inherited: Option<MatRef<T>>,
        moments: &Upward<T>,
        mut out: MatMut<T>,
        interaction: &mut Interaction<T>,
    ) {
        let (basis, block, columns) = (&self.bases[cluster], &self.blocks[cluster], out.ncols());
        let mut field =
            inherited.map_or_else(|| Mat::zeros(basis.sites.len(), columns), |field| field.to_owned());
        let far = &self.partition.far[cluster];
        if let Some(coupling) = &block.coupling {
            let charges = stacked(far.iter().map(|&source| moments.charges[source].as_ref()), columns);
            multiply_add(field.as_mut(), coupling.as_ref(), charges.as_ref());
        } else {
            for &source in far {
                let sites = &self.source_bases[source].sites;
                interaction.add_potentials(field.as_mut(), &basis.sites, sites, &moments.charges[source]);
            }
        }
        let Some([first, second]) = self.partition.targets.clusters[cluster].children else {
            let coefficients =
                |&source: &usize| moments.sorted.get(self.partition.sources.unknowns(source), ..);
            let near = stacked(self.partition.near[cluster].iter().map(coefficients), columns);
            multiply_add(
                field.as_mut(),
                MatRef::from_row_major_slice(&block.near, out.nrows(), near.nrows()),
                near.as_ref(),
            );
            return out.copy_from(field);
        };
        let below = (!basis.sites.is_empty()).then(|| product(basis.transfer.as_ref(), field.as_ref()));
        let (upper, lower) =
            below.as_ref().map(|below| below.split_at_row(self.bases[first].sites.len())).unzip();
        let parallel = out.nrows() >= 512 && rayon::current_num_threads() > 1;
        let (top, bottom) = out.split_at_row_mut(self.partition.targets.items(first).len());
        if parallel {
            let mut fresh = Interaction::new(interaction.kernel);
            let other = || self.descend(second, lower, moments, bottom, &mut fresh);
            rayon::join(|| self.descend(first, upper, moments, top, interaction), other);
        } else {
            self.descend(first, upper, moments, top, interaction);
            self.descend(second, lower, moments, bottom, interaction);
        }
    }
}
