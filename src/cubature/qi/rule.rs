//! The paper's rule on one region: each function goes to the regular rule, the singular one or the fall-back.

use std::ops::Range;

use super::QiCubature;
use super::axis::hull;
use super::mixed::Parts;
use super::regular::Regular;
use super::singular::{Singular, Workspace};
use super::zone::{Zones, default_distance};
use crate::cubature::{Block, BlockRule, Cubature, Target};
use crate::kernel::Kernel;
use crate::space::Region;
use crate::{Result, Scalar};

/// So many targets go through the regular rule together; their sums stay in the cache.
const BATCH: usize = 16;

pub(super) struct Rule<'a, T: Scalar> {
    kernel: &'a dyn Kernel<Scalar = T>,
    zones: Zones,
    regular: Box<dyn BlockRule<T> + 'a>,
    singular: Option<Singular<'a, T>>,
    /// Takes the near integrals that `singular` does not.
    fall_back: Box<dyn BlockRule<T> + 'a>,
}

impl<'a, T: Scalar> Rule<'a, T> {
    pub fn new(
        settings: &'a QiCubature,
        parts: Parts<'a, T>,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Self> {
        let (singular, fall_back) = match parts.singular {
            Some(rule) => (None, rule),
            None => (
                Some(Singular::new(
                    &settings.singular,
                    settings.terms,
                    settings.correction,
                    parts.reference,
                    kernel,
                    region,
                )?),
                &settings.fall_back as &dyn Cubature<T>,
            ),
        };
        let degree = region.knots()[0].degree().min(region.knots()[1].degree());
        let typical = settings.regular.cardinals(degree, degree + 1)?;
        let distance = settings.near_distance.unwrap_or_else(|| default_distance(region, &typical));
        let regular = match parts.regular {
            Some(rule) => rule.prepare(kernel, region)?,
            None => Box::new(Regular::new(kernel, region, &settings.regular)?),
        };
        let zones = Zones::new(region, distance * kernel.properties().anisotropy);
        Ok(Self { kernel, zones, regular, singular, fall_back: fall_back.prepare(kernel, region)? })
    }

    /// Gives the integrals for `functions` to `set`, from windows that fit them closely: across a seam, one
    /// window around all of them would be the whole region.
    fn by_fall_back(
        &self,
        target: &Target,
        functions: &[[usize; 2]],
        entries: &mut Vec<T>,
        set: &mut impl FnMut([usize; 2], T),
    ) {
        for band in functions.chunk_by(|a, b| b[1] <= a[1] + 1) {
            let rows = hull(band.iter().map(|function| function[1]));
            let mut from = 0;
            while let Some(start) = band.iter().map(|function| function[0]).filter(|&u| u >= from).min() {
                from = start;
                while band.iter().any(|function| function[0] == from) {
                    from += 1;
                }
                let window = [start..from, rows.clone()];
                entries.clear();
                entries.resize(window[0].len() * window[1].len(), T::zero());
                self.fall_back
                    .integrate(std::slice::from_ref(target), &mut Block::new(entries, window.clone()));
                for &function in band.iter().filter(|function| window[0].contains(&function[0])) {
                    set(function, entries[offset(&window, function)]);
                }
            }
        }
    }
}

impl<T: Scalar> BlockRule<T> for Rule<'_, T> {
    fn integrate(&self, targets: &[Target], block: &mut Block<'_, T>) {
        let window = block.window().clone();
        let size = window[0].len() * window[1].len();
        if size == 0 {
            return;
        }
        let (mut rows, mut near, mut left, mut entries) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut workspace = Workspace::default();
        for (batch, targets) in targets.chunks(BATCH).enumerate() {
            rows.clear();
            rows.resize(targets.len() * size, T::zero());
            self.regular.integrate(targets, &mut Block::new(&mut rows, window.clone()));
            for (index, (target, row)) in targets.iter().zip(rows.chunks_exact_mut(size)).enumerate() {
                self.zones.find(&target.position, &window, &mut near);
                // K_F knows of no singularity but the target's own.
                let clearance = self.kernel.clearance(&target.position);
                let integrals = match &self.singular {
                    Some(singular) if !near.is_empty() => singular.integrate(target, &near, &mut workspace),
                    _ => &[],
                };
                let mut set = |function, value| row[offset(&window, function)] = value;
                left.clear();
                for (slot, &function) in near.iter().enumerate() {
                    match integrals.get(slot) {
                        Some(&Some(value)) if clearance > self.zones.reach(function) => set(function, value),
                        _ => left.push(function),
                    }
                }
                self.by_fall_back(target, &left, &mut entries, &mut set);
                block
                    .row(batch * BATCH + index)
                    .iter_mut()
                    .zip(row)
                    .for_each(|(entry, value)| *entry += *value);
            }
        }
    }
}

/// The place of `function` among those of `window`.
fn offset([columns, rows]: &[Range<usize>; 2], [u, v]: [usize; 2]) -> usize {
    (v - rows.start) * columns.len() + u - columns.start
}
