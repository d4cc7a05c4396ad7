//! The items that a rank needs from others, and that others need from it.
//!
//! An item is some numbers: a row of a vector, or the charges of a cluster. Its value is the sum of what its *holders* have, of
//! which there is mostly one. To fetch items is a linear map, and to deliver them is its transpose.

use faer::Mat;

use super::team::Ranks;
use crate::Scalar;

pub(crate) struct Halo {
    ranks: Ranks,
    /// For each rank: the items that this one wants of it, and those that it wants of this one.
    wanted: Vec<Vec<usize>>,
    offered: Vec<Vec<usize>>,
}

/// Numbered items that can be sent.
pub(crate) trait Items<T> {
    /// Appends an `item` to the `message`.
    fn pack(&self, item: usize, message: &mut Vec<T>);

    /// Adds to an `item` what the `message` starts with, and gives the count of those numbers.
    fn add(&mut self, item: usize, message: &[T]) -> usize;
}

impl Halo {
    /// Tells the `holders` of some `items` that this rank wants those.
    pub fn new<H: IntoIterator<Item = usize>>(
        ranks: &Ranks,
        items: impl Iterator<Item = usize>,
        holders: impl Fn(usize) -> H,
    ) -> Self {
        let (rank, mut wanted) = (ranks.rank(), vec![Vec::new(); ranks.size()]);
        if ranks.is_alone() {
            return Self::none();
        }
        for item in items {
            holders(item)
                .into_iter()
                .filter(|&holder| holder != rank)
                .for_each(|holder| wanted[holder].push(item));
        }
        Self { ranks: ranks.clone(), offered: ranks.exchange(&wanted), wanted }
    }

    /// That of a single rank.
    pub fn none() -> Self {
        Self { ranks: Ranks::alone(), wanted: Vec::new(), offered: Vec::new() }
    }

    /// The same halo for items that this rank has given other `numbers`.
    pub fn renumbered(mut self, numbers: impl Fn(usize) -> usize) -> Self {
        self.wanted.iter_mut().chain(&mut self.offered).flatten().for_each(|item| *item = numbers(*item));
        self
    }

    /// Adds to the wanted `items` what their other holders have.
    pub fn fetch<T: Scalar>(&self, items: &mut (impl Items<T> + ?Sized)) {
        self.send(items, &self.offered, &self.wanted);
    }

    /// Adds the wanted `items` to those of their other holders.
    pub fn deliver<T: Scalar>(&self, items: &mut (impl Items<T> + ?Sized)) {
        self.send(items, &self.wanted, &self.offered);
    }

    fn send<T: Scalar>(
        &self,
        items: &mut (impl Items<T> + ?Sized),
        outgoing: &[Vec<usize>],
        incoming: &[Vec<usize>],
    ) {
        if self.ranks.is_alone() {
            return;
        }
        let packed = |list: &Vec<usize>| {
            let mut message = Vec::new();
            list.iter().for_each(|&item| items.pack(item, &mut message));
            message
        };
        let received = self.ranks.exchange(&Vec::from_iter(outgoing.iter().map(packed)));
        for (list, message) in incoming.iter().zip(received) {
            list.iter().fold(0, |read, &item| read + items.add(item, &message[read..]));
        }
    }
}

/// Its rows.
impl<T: Scalar> Items<T> for Mat<T> {
    fn pack(&self, row: usize, message: &mut Vec<T>) {
        message.extend(self.row(row).iter());
    }

    fn add(&mut self, row: usize, message: &[T]) -> usize {
        self.row_mut(row).iter_mut().zip(message).for_each(|(sum, &term)| *sum += term);
        self.ncols()
    }
}

impl<T: Scalar> Items<T> for [Mat<T>] {
    fn pack(&self, item: usize, message: &mut Vec<T>) {
        (0..self[item].ncols()).for_each(|j| message.extend(self[item].col_as_slice(j)));
    }

    fn add(&mut self, item: usize, message: &[T]) -> usize {
        let (rows, columns) = self[item].shape();
        self[item] += faer::MatRef::from_column_major_slice(&message[..rows * columns], rows, columns);
        rows * columns
    }
}

/// Items of `width` numbers, one after the other.
pub(crate) struct Runs<'a, T> {
    pub numbers: &'a mut [T],
    pub width: usize,
}

impl<T: Scalar> Items<T> for Runs<'_, T> {
    fn pack(&self, item: usize, message: &mut Vec<T>) {
        message.extend(&self.numbers[item * self.width..][..self.width]);
    }

    fn add(&mut self, item: usize, message: &[T]) -> usize {
        let own = &mut self.numbers[item * self.width..][..self.width];
        own.iter_mut().zip(message).for_each(|(sum, &term)| *sum += term);
        self.width
    }
}
