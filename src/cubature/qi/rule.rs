//! The paper's rule on one region: each function goes to the regular rule, the singular one or the fall-back.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::axis::hull;
use super::regular::Regular;
use super::settings::QiCubature;
use super::singular::{Singular, Workspace};
use super::zone::{Zones, default_distance};
use crate::cubature::{Block, BlockRule, Cubature, Prepared, Target};
use crate::kernel::{Kernel, ReferenceKernel};
use crate::precompiled::precompiled;
use crate::space::Region;
use crate::{Result, Scalar};

/// So many targets go through the regular rule together; their sums stay in the cache.
const BATCH: usize = 16;

/// What replaces the parts of the paper's rule.
pub(super) struct Replacements<'a, T: Scalar> {
    pub regular: Option<&'a dyn Cubature<T>>,
    pub singular: Option<&'a dyn Cubature<T>>,
    pub reference: Option<&'a dyn ReferenceKernel<T>>,
}

impl<T: Scalar> Replacements<'_, T> {
    pub const NONE: Self = Self { regular: None, singular: None, reference: None };
}

impl<T: Scalar> Cubature<T> for QiCubature {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<T> + 'a>> {
        prepare(self, Replacements::NONE, kernel, region)
    }
}

/// The rule of `settings` with some `parts` replaced, prepared for one kernel on one region.
pub(super) fn prepare<'a, T: Scalar>(
    settings: &'a QiCubature,
    parts: Replacements<'a, T>,
    kernel: &'a dyn Kernel<Scalar = T>,
    region: &'a Region,
) -> Prepared<'a, T> {
    let new = precompiled!(
        boxed
            as for<'b> fn(
                &'b QiCubature,
                Replacements<'b, T>,
                &'b dyn Kernel<Scalar = T>,
                &'b Region,
            ) -> Prepared<'b, T>
    );
    new(settings, parts, kernel, region)
}

fn boxed<'a, T: Scalar>(
    settings: &'a QiCubature,
    parts: Replacements<'a, T>,
    kernel: &'a dyn Kernel<Scalar = T>,
    region: &'a Region,
) -> Prepared<'a, T> {
    Ok(Box::new(Rule::new(settings, parts, kernel, region)?))
}

struct Rule<'a, T: Scalar> {
    kernel: &'a dyn Kernel<Scalar = T>,
    zones: Zones,
    regular: Box<dyn BlockRule<T> + 'a>,
    singular: Option<Singular<'a, T>>,
    /// Takes the near integrals that `singular` does not.
    fall_back: Box<dyn BlockRule<T> + 'a>,
    /// The near integrals that each of those two has taken.
    counts: [AtomicU64; 2],
}

impl<'a, T: Scalar> Rule<'a, T> {
    fn new(
        settings: &'a QiCubature,
        parts: Replacements<'a, T>,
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
        let fall_back = fall_back.prepare(kernel, region)?;
        Ok(Self { kernel, zones, regular, singular, fall_back, counts: Default::default() })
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
        let mut counts = [0, 0];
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
                counts[0] += near.len() - left.len();
                counts[1] += left.len();
                self.by_fall_back(target, &left, &mut entries, &mut set);
                block
                    .row(batch * BATCH + index)
                    .iter_mut()
                    .zip(row)
                    .for_each(|(entry, value)| *entry += *value);
            }
        }
        for (total, count) in self.counts.iter().zip(counts) {
            total.fetch_add(count as u64, Ordering::Relaxed);
        }
    }

    fn kept_and_left(&self) -> [u64; 2] {
        self.counts.each_ref().map(|count| count.load(Ordering::Relaxed))
    }
}

/// The place of `function` among those of `window`.
fn offset([columns, rows]: &[Range<usize>; 2], [u, v]: [usize; 2]) -> usize {
    (v - rows.start) * columns.len() + u - columns.start
}
