//! Keeps integrals from one space of a refinement to the next.
//!
//! A refinement changes few elements, so most pairs of a target and an element have been integrated before. Each target
//! gets a mark, and each element a shelf with a row for each mark. The archive wraps the rules, and so serves every
//! cubature, dense or compressed.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use crate::boundary::BoundingBox;
use crate::cubature::{Block, BlockRule, Target};
use crate::kernel::{Kernel, OBLIQUE, Pair};
use crate::solver::algebra::zero_sums;
use crate::space::{Location, Region, RegionKey, TrialSpace};
use crate::surface::{Surface, between};
use crate::{Scalar, Vector};

/// A target within this share of an element's diameter takes many nodes. Its row is the most worth keeping.
const NEAR: f64 = 0.5;
/// The share of the archive that may be filled before it takes no other rows.
const FAR_SHARE: f64 = 0.2;
/// The marks of one element follow each other, so a shelf finds so many at a time.
const PAGE: usize = 64;
/// A shelf is packed once this share of its rows has lost its targets.
const MOST_WASTE: f64 = 0.2;
/// Normals for which no kernel is special.
const NORMALS: [Vector; 2] = [Vector::new(0.8, 0.36, 0.48), Vector::new(0.6, 0.0, 0.8)];

/// Which rows of an archive may serve.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reuse {
    /// Those that were computed to the tolerance in force, or to a finer one.
    AsAccurate,
    /// All, until their elements are renewed. Whoever asks for this measures their errors.
    UntilRenewed,
}

/// Integrals of kernels against elements that are single polynomials, on one boundary.
pub(crate) struct Archive<T> {
    reuse: Reuse,
    /// The bytes that it may hold, and that it does.
    capacity: usize,
    held: AtomicUsize,
    marks: Mutex<Marks>,
    shelves: Mutex<HashMap<Label, Arc<RwLock<Shelf<T>>>>>,
}

#[derive(Default)]
struct Marks {
    /// By the bits of a target.
    known: HashMap<[u64; 10], (u32, Option<Location>)>,
    /// None is given twice.
    next: u32,
}

/// What a shelf holds.
#[derive(PartialEq, Eq, Hash)]
struct Label {
    element: RegionKey,
    is_bounded: bool,
    /// The bits of the element's dipoles, and of a value of the kernel beside it. Layers make their kernels anew for
    /// each space, so that value is what tells those of one problem apart.
    bits: [u64; 3],
}

struct Shelf<T> {
    /// For each run of marks, the numbers of their rows, from 1.
    pages: BTreeMap<u32, [u32; PAGE]>,
    /// The mark and the tolerance of each row.
    rows: Vec<(u32, f32)>,
    entries: Vec<T>,
    width: usize,
}

/// A rule that first looks on its shelf.
struct Recalling<'a, T: Scalar> {
    rule: Box<dyn BlockRule<T> + 'a>,
    tolerance: f32,
    archive: &'a Archive<T>,
    shelf: Arc<RwLock<Shelf<T>>>,
    window: [Range<usize>; 2],
    bounds: BoundingBox,
}

impl<T: Scalar> Archive<T> {
    pub fn new(reuse: Reuse, capacity: usize) -> Self {
        Self { reuse, capacity, held: 0.into(), marks: Mutex::default(), shelves: Mutex::default() }
    }

    /// Gives each of the `targets` its mark. Only those that have one get their rows kept.
    pub(super) fn mark(&self, targets: &mut [Target]) {
        let Marks { known, next } = &mut *self.marks.lock().unwrap_or_else(PoisonError::into_inner);
        for target in targets {
            let Target { position: x, normal: n, location, .. } = *target;
            let (patch, [u, v]) = location.map_or((-1.0, [0.0; 2]), |at| (at.patch as f64, at.parameter));
            let bits = [x.x, x.y, x.z, n.x, n.y, n.z, patch, u, v, target.component.into()].map(f64::to_bits);
            let mark = known.entry(bits).or_insert((*next, location)).0;
            *next += u32::from(mark == *next);
            target.mark = Some(mark);
        }
    }

    /// `rule`, which integrates `kernel` on `element` to `tolerance`, with a memory.
    pub(super) fn recalling<'a>(
        &'a self,
        rule: Box<dyn BlockRule<T> + 'a>,
        kernel: &dyn Kernel<Scalar = T>,
        element: &Region,
        tolerance: f64,
    ) -> Box<dyn BlockRule<T> + 'a> {
        let [us, vs] = element.domain().map(|interval| [0.0, 0.5, 1.0].map(|share| between(interval, share)));
        let bounds =
            BoundingBox::around(us.into_iter().flat_map(|u| vs.map(|v| element.surface().position([u, v]))));
        let (source, step) = (
            element.surface().position([us[1], vs[1]]),
            bounds.diameter().min(kernel.properties().rate().recip()),
        );
        let value = kernel
            .value(&Pair::new(source + OBLIQUE * (NEAR * step), source).with_normals(NORMALS[0], NORMALS[1]));
        if !value.abs().is_normal() {
            return rule;
        }
        let bits = [element.dipoles(), value.re(), value.im()].map(f64::to_bits);
        let label = Label { element: element.key(), is_bounded: element.is_bounded(), bits };
        let empty = || Shelf {
            pages: BTreeMap::new(),
            rows: Vec::new(),
            entries: Vec::new(),
            width: element.components() * element.dimension(),
        };
        let mut shelves = self.shelves.lock().unwrap_or_else(PoisonError::into_inner);
        let shelf = shelves.entry(label).or_insert_with(|| Arc::new(empty().into())).clone();
        Box::new(Recalling {
            rule,
            tolerance: tolerance as f32,
            archive: self,
            shelf,
            window: element.window(),
            bounds,
        })
    }

    /// Forgets the elements that `space` lacks, and the targets on those of its own that are `renewed`.
    pub fn advance(&mut self, space: &TrialSpace, renewed: &[bool]) {
        let mut settled: HashMap<usize, Vec<&Region>> = HashMap::new();
        for (element, _) in space.regions().iter().zip(renewed).filter(|(_, renewed)| !**renewed) {
            settled.entry(element.patch()).or_default().push(element);
        }
        let stays = |location: Option<Location>| match location {
            Some(at) => settled
                .get(&at.patch)
                .is_some_and(|elements| elements.iter().any(|element| element.holds(at))),
            None => self.reuse == Reuse::AsAccurate,
        };
        let marks = self.marks.get_mut().unwrap_or_else(PoisonError::into_inner);
        marks.known.retain(|_, &mut (_, location)| stays(location));
        let mut is_live = vec![false; marks.next as usize];
        marks.known.values().for_each(|&(mark, _)| is_live[mark as usize] = true);

        // The constants on whole patches, which give solid angles, belong to no space.
        let elements: HashSet<RegionKey> = space.regions().iter().map(Region::key).collect();
        let shelves = self.shelves.get_mut().unwrap_or_else(PoisonError::into_inner);
        shelves.retain(|label, _| label.element.is_constant() || elements.contains(&label.element));
        let pack = |shelf: &Arc<RwLock<Shelf<T>>>| {
            shelf.write().unwrap_or_else(PoisonError::into_inner).pack(&is_live)
        };
        self.held = shelves.values().map(pack).sum::<usize>().into();
    }
}

impl<T: Scalar> Shelf<T> {
    fn row_bytes(&self) -> usize {
        self.width * size_of::<T>() + size_of::<(u32, f32)>() + 2 * size_of::<u32>()
    }

    /// Where the number of the row for `mark` stands.
    fn number(&mut self, mark: u32) -> &mut u32 {
        &mut self.pages.entry(mark / PAGE as u32).or_insert([0; PAGE])[mark as usize % PAGE]
    }

    /// Keeps a row. Says whether it is a new one.
    fn put(&mut self, mark: u32, tolerance: f32, entries: &[T]) -> bool {
        let next = self.rows.len() as u32 + 1;
        let number = self.number(mark);
        if let Some(row) = (*number as usize).checked_sub(1) {
            self.rows[row].1 = tolerance;
            self.entries[row * self.width..][..self.width].copy_from_slice(entries);
            return false;
        }
        *number = next;
        self.rows.push((mark, tolerance));
        self.entries.extend_from_slice(entries);

        true
    }

    /// Drops the rows whose marks are not live, if there are many. Gives the bytes that are left.
    fn pack(&mut self, is_live: &[bool]) -> usize {
        let live: Vec<usize> =
            (0..self.rows.len()).filter(|&row| is_live[self.rows[row].0 as usize]).collect();
        if (live.len() as f64) < (1.0 - MOST_WASTE) * self.rows.len() as f64 {
            self.pages.clear();
            for (place, &row) in live.iter().enumerate() {
                self.rows[place] = self.rows[row];
                self.entries.copy_within(row * self.width..(row + 1) * self.width, place * self.width);
                *self.number(self.rows[place].0) = place as u32 + 1;
            }
            self.rows.truncate(live.len());
            self.entries.truncate(live.len() * self.width);
        }
        self.rows.len() * self.row_bytes()
    }
}

impl<T: Scalar> Recalling<'_, T> {
    /// Adds the rows on the shelf to `block`, and gives the numbers of the other `targets`.
    fn recall(&self, targets: &[Target], block: &mut Block<'_, T>) -> Vec<usize> {
        let shelf = self.shelf.read().unwrap_or_else(PoisonError::into_inner);
        let (mut missing, mut open) = (Vec::with_capacity(targets.len()), (u32::MAX, None));
        let serves =
            |&row: &usize| self.archive.reuse == Reuse::UntilRenewed || shelf.rows[row].1 <= self.tolerance;
        for (index, target) in targets.iter().enumerate() {
            let row = target.mark.and_then(|mark| {
                let page = mark / PAGE as u32;
                if open.0 != page {
                    open = (page, shelf.pages.get(&page));
                }
                (open.1?[mark as usize % PAGE] as usize).checked_sub(1)
            });
            match row.filter(serves) {
                Some(row) => add(block.row(index), &shelf.entries[row * shelf.width..]),
                None => missing.push(index),
            }
        }
        missing
    }

    /// Puts the `entries` of some `targets` on the shelf, as far as there is room.
    fn keep(&self, targets: &[Target], entries: &[T]) {
        let fill = self.archive.held.load(Ordering::Relaxed) as f64 / self.archive.capacity as f64;
        let reach = NEAR * self.bounds.diameter();
        let has_room = |target: &Target| {
            fill < FAR_SHARE || fill < 1.0 && self.bounds.distance(&target.position) < reach
        };
        let (mut shelf, mut added) = (self.shelf.write().unwrap_or_else(PoisonError::into_inner), 0);
        for (target, row) in targets.iter().zip(entries.chunks_exact(shelf.width)) {
            if let Some(mark) = target.mark.filter(|_| has_room(target)) {
                added += usize::from(shelf.put(mark, self.tolerance, row));
            }
        }
        self.archive.held.fetch_add(added * shelf.row_bytes(), Ordering::Relaxed);
    }
}

impl<T: Scalar> BlockRule<T> for Recalling<'_, T> {
    fn integrate(&self, targets: &[Target], block: &mut Block<'_, T>) {
        if *block.window() != self.window || targets.iter().all(|target| target.mark.is_none()) {
            return self.rule.integrate(targets, block);
        }
        let missing = self.recall(targets, block);
        if missing.is_empty() {
            return;
        }
        let targets = match missing.len() == targets.len() {
            true => Cow::from(targets),
            false => missing.iter().map(|&index| targets[index]).collect(),
        };
        let width = block.row(0).len();
        let mut entries = zero_sums(targets.len() * width);
        self.rule.integrate(&targets, &mut block.like(&mut entries));
        missing.iter().zip(entries.chunks_exact(width)).for_each(|(&index, row)| add(block.row(index), row));
        self.keep(&targets, &entries);
    }

    fn kept_and_left(&self) -> [u64; 2] {
        self.rule.kept_and_left()
    }
}

fn add<T: Scalar>(sums: &mut [T], terms: &[T]) {
    sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += term);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boundary::{Boundary, shapes};
    use crate::collocation::Method;
    use crate::kernel::Laplace;
    use crate::operator::{Effort, Layer, Targets};
    use crate::space::CollocationPoints;

    #[test]
    fn rows_serve_their_own_kernel_until_they_are_renewed_or_too_coarse() {
        let cube = Boundary::new(shapes::cuboid([1.0; 3]).unwrap()).unwrap();
        let (space, method) = (TrialSpace::uniform(&cube, 2).unwrap(), Method::default());
        let points = Targets::collocation(&space, CollocationPoints::Auto);
        let layers = [
            Layer::single(Laplace, &space),
            Layer::adjoint_double(Laplace, &space),
            Layer::single(Laplace, &space.bounded()),
        ];
        let entries = |layer: &Layer<f64>, tolerance: f64, archive: Option<&Archive<f64>>| {
            layer.at(&points).entries(&Effort { archive, ..Effort::new(tolerance, 0, &method) }).unwrap()
        };
        for reuse in [Reuse::UntilRenewed, Reuse::AsAccurate] {
            let mut archive = Archive::new(reuse, usize::MAX);
            let coarse = layers.each_ref().map(|layer| entries(layer, 1e-2, Some(&archive)));
            archive.advance(&space, &[true, false, false, false, false, false]);
            for (layer, coarse) in layers.iter().zip(coarse) {
                let (fine, found) = (entries(layer, 1e-11, None), entries(layer, 1e-11, Some(&archive)));
                assert!((&fine - &coarse).subrows(9, 45).norm_max() > 1e-8);
                assert!((&found - &fine).subrows(0, 9).norm_max() < 1e-10);
                let expected = if reuse == Reuse::UntilRenewed { coarse } else { fine };
                assert!((&found - &expected).subrows(9, 45).norm_max() < 1e-10);
            }
        }
    }
}
