//! Targets at which the potentials of skeletons are summed, with the kernel evaluated anew.

use faer::Mat;

use super::interaction::{Argument, Interaction, Site, packed};
use crate::Scalar;
use crate::kernel::{BAND, Sites, is_threefold};
use crate::simd::WIDTH;
use crate::solver::algebra::{multiply_add, picked};

/// With more columns than this, one matrix product costs less than a pass over the values for each.
const FEW_COLUMNS: usize = 3;

pub(super) struct Receivers<T> {
    /// A single one for a matrix product.
    bands: Vec<Sites>,
    is_product: bool,
    /// The place of each target among the sites of all bands.
    places: Vec<usize>,
    sums: Mat<T>,
}

impl<T: Scalar> Receivers<T> {
    /// For so many `columns` of charges. Targets that come in threes get the same lane of three packs, which a kernel
    /// can then evaluate together.
    pub fn new(interaction: &Interaction<T>, targets: &[Site], columns: usize) -> Self {
        let (count, is_product) =
            (targets.len(), columns > FEW_COLUMNS || interaction.kernel.properties().components > 1);
        let (mut sites, mut places) = (targets.to_vec(), Vec::from_iter(0..count));
        if !is_product && is_threefold(count, |k| targets[k].position) {
            let target = |site: usize| {
                3 * (site / BAND * WIDTH + site % WIDTH).min(count / 3 - 1) + site % BAND / WIDTH
            };
            sites = (0..count.next_multiple_of(BAND)).map(|site| targets[target(site)]).collect();
            places = (0..count).map(|k| k / BAND * BAND + k % 3 * WIDTH + k / 3 % WIDTH).collect();
        }
        let bands = sites
            .chunks(if is_product { count.max(1) } else { BAND })
            .map(|band| packed(band.iter().copied()))
            .collect();
        Self { bands, is_product, places, sums: Mat::zeros(sites.len(), columns) }
    }

    /// Adds the potentials of the `charges` at `sources`.
    pub fn add(&mut self, interaction: &mut Interaction<T>, sources: &Sites, charges: &Mat<T>) {
        for (index, band) in self.bands.iter().enumerate().filter(|_| !sources.is_empty()) {
            if self.is_product {
                multiply_add(
                    self.sums.as_mut(),
                    interaction.matrix(Argument::Targets, band, sources),
                    charges.as_ref(),
                );
                continue;
            }
            let values = interaction.values(band, sources);
            for j in 0..charges.ncols() {
                let sums = self.sums.col_as_slice_mut(j)[index * BAND..].iter_mut();
                sums.zip(values.potentials(charges.col_as_slice(j)))
                    .for_each(|(sum, potential)| *sum += potential);
            }
        }
    }

    /// With a row for each target.
    pub fn potentials(self) -> Mat<T> {
        if self.is_product { self.sums } else { picked(self.sums.as_ref(), &self.places) }
    }
}
