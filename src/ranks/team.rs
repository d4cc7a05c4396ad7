//! What all ranks do together: sums, votes and the sharing of errors. For a single rank it costs nothing.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;
use faer::{Mat, MatRef};

use super::definition::{Communicator, Serial};
use crate::{Error, Result, Scalar};

/// Up to so many numbers are summed by every rank, in one exchange. Of more, each sums a slice and hands that round.
const FEW_NUMBERS: usize = 2048;
/// So many numbers for each rank are summed at a time, which bounds the memory of their messages.
const NUMBERS_AT_ONCE: usize = 1 << 14;
/// Equal data may differ by so much between processors, relative to their size.
const ROUNDING: f64 = 1e-11;

/// The ranks that work on one problem. Every method that takes a value of this rank must be called on all of them.
#[derive(Clone)]
pub(crate) struct Ranks(Arc<dyn Communicator>);

impl Ranks {
    pub fn new(communicator: impl Communicator + 'static) -> Self {
        Self(Arc::new(communicator))
    }

    /// This rank, without the others.
    pub fn alone() -> Self {
        Self::new(Serial)
    }

    pub fn rank(&self) -> usize {
        self.0.rank()
    }

    pub fn size(&self) -> usize {
        self.0.size()
    }

    pub fn is_alone(&self) -> bool {
        self.size() == 1
    }

    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// This rank's slice of so many items. The slices follow each other, and are of one length.
    pub fn slice(&self, count: usize) -> Range<usize> {
        self.slice_of(self.rank(), count)
    }

    fn slice_of(&self, rank: usize, count: usize) -> Range<usize> {
        (rank * count).div_ceil(self.size())..((rank + 1) * count).div_ceil(self.size())
    }

    /// The rank whose slice has this `item` of so many.
    pub fn owner(&self, item: usize, count: usize) -> usize {
        item * self.size() / count
    }

    /// Sends each rank its message, and gives what each has sent.
    pub fn exchange<N: Pod>(&self, messages: &[impl AsRef<[N]>]) -> Vec<Vec<N>> {
        let bytes = Vec::from_iter(messages.iter().map(|message| bytemuck::cast_slice(message.as_ref())));
        self.0.exchange(&bytes).into_iter().map(|bytes| bytemuck::pod_collect_to_vec(&bytes)).collect()
    }

    /// The `own` numbers of each rank.
    pub fn gather<N: Pod>(&self, own: &[N]) -> Vec<Vec<N>> {
        self.exchange(&vec![own; self.size()])
    }

    /// The `own` number of each rank.
    pub fn each<N: Pod>(&self, own: N) -> Vec<N> {
        if self.is_alone() { vec![own] } else { self.gather(&[own]).concat() }
    }

    /// Whether something `holds` on any rank.
    pub fn any(&self, holds: bool) -> bool {
        if self.is_alone() { holds } else { self.each(u8::from(holds)).contains(&1) }
    }

    /// Whether each rank has an equal `key`, such as the name of its machine.
    fn alike(&self, key: impl Hash) -> Vec<bool> {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        self.each(hasher.finish()).into_iter().map(|theirs| theirs == hasher.finish()).collect()
    }

    /// Refuses to go on unless all ranks have an equal `key` for what they are about to do.
    pub fn check_alike(&self, key: impl Hash) -> Result<()> {
        if self.alike(key).contains(&false) { Err(out_of_step()) } else { Ok(()) }
    }

    /// The same for a `matrix`, which may differ by rounding.
    pub fn check_close<T: Scalar>(&self, matrix: MatRef<T>) -> Result<()> {
        if self.is_alone() {
            return Ok(());
        }
        let (mut sum, mut size) = (0.0, 0.0);
        for (k, entry) in matrix.col_iter().flat_map(|column| column.iter()).enumerate() {
            // The weights tell most data apart that have only been moved.
            sum += entry.re() * (1 + k % 7) as f64 + entry.im() * (k % 5) as f64;
            size += entry.abs();
        }
        let all = self.each([sum, size]);
        let differs = |[sum, _]: &[f64; 2]| (sum - all[0][0]).abs() > ROUNDING * all[0][1];
        if all.iter().any(differs) { Err(out_of_step()) } else { Ok(()) }
    }

    /// How many ranks run on this one's machine, and have an equal `key` too.
    pub fn on_this_machine(&self, key: impl Hash) -> usize {
        // Containers on one machine have names of their own, but one kernel.
        let machine = std::fs::read("/proc/sys/kernel/random/boot_id").ok();
        self.alike((machine, key)).into_iter().filter(|&is_alike| is_alike).count()
    }

    /// Replaces the `numbers` by their sums over all ranks. Every rank gets the same bits.
    pub fn sum<T: Scalar>(&self, numbers: &mut [T]) {
        let added = |terms: Vec<Vec<T>>| {
            let add = |sums: Vec<T>, terms: Vec<T>| sums.into_iter().zip(terms).map(|(a, b)| a + b).collect();
            terms.into_iter().reduce(add).unwrap_or_default()
        };
        for some in numbers.chunks_mut(NUMBERS_AT_ONCE * self.size()).filter(|_| !self.is_alone()) {
            let sums = if some.len() <= FEW_NUMBERS {
                added(self.gather(some))
            } else {
                let slices =
                    Vec::from_iter((0..self.size()).map(|rank| &some[self.slice_of(rank, some.len())]));
                self.gather(&added(self.exchange(&slices))).concat()
            };
            some.copy_from_slice(&sums);
        }
    }

    /// The sum of the `matrix` of each rank.
    pub fn summed<T: Scalar>(&self, mut matrix: Mat<T>) -> Mat<T> {
        if self.is_alone() {
            return matrix;
        }
        let (rows, columns) = matrix.shape();
        let width = (NUMBERS_AT_ONCE * self.size() / rows.max(1)).max(1);
        for first in (0..columns).step_by(width) {
            let mut some = matrix.get_mut(.., first..(first + width).min(columns));
            let mut entries = by_columns(some.as_ref());
            self.sum(&mut entries);
            some.copy_from(MatRef::from_column_major_slice(&entries, rows, some.ncols()));
        }
        matrix
    }

    /// The rows of all ranks, one `slice` below the other.
    pub fn stacked<T: Scalar>(&self, slice: MatRef<T>) -> Mat<T> {
        let (slices, columns) = (self.gather(&by_columns(slice)), slice.ncols());
        let mut whole = Mat::zeros(0, columns);
        for entries in slices.iter().filter(|_| columns > 0) {
            let (first, rows) = (whole.nrows(), entries.len() / columns);
            whole.resize_with(first + rows, columns, |i, j| entries[j * rows + i - first]);
        }
        whole
    }

    /// The lengths of some vectors, from the `lengths` of this rank's slices.
    pub fn lengths(&self, lengths: Vec<f64>) -> Vec<f64> {
        if self.is_alone() {
            return lengths;
        }
        let all = self.gather(&lengths);
        (0..lengths.len()).map(|k| all.iter().map(|own| own[k]).fold(0.0, f64::hypot)).collect()
    }

    /// This rank's `result` if no rank has failed, and else one error for all. A stop goes before any other, which it may
    /// have caused.
    pub fn agree<R>(&self, result: Result<R>) -> Result<R> {
        if self.is_alone() {
            return result;
        }
        let own = result.as_ref().err().map(Error::to_string).unwrap_or_default();
        let messages = self.gather(own.as_bytes());
        if messages.iter().all(|message| message == own.as_bytes()) {
            return result;
        } else if messages.contains(&Error::Stopped.to_string().into_bytes()) {
            return Err(Error::Stopped);
        }
        let (rank, first) =
            messages.into_iter().enumerate().find(|(_, own)| !own.is_empty()).unwrap_or_default();
        let message = String::from_utf8_lossy(&first);
        Err(match message.split_once(": ") {
            Some((place, cause)) => Error::invalid(place, cause),
            None => Error::invalid(format!("rank {rank}"), message),
        })
    }
}

fn out_of_step() -> Error {
    let cause = "they are not at the same step of the same problem: give all of them the same files, options and number of \
                 threads, on one kind of processor";
    Error::invalid("the ranks", cause)
}

fn by_columns<T: Scalar>(matrix: MatRef<T>) -> Vec<T> {
    let mut entries = Vec::with_capacity(matrix.nrows() * matrix.ncols());
    matrix.col_iter().for_each(|column| entries.extend(column.iter()));
    entries
}
