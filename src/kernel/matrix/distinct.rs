//! Finds the sites that are components of one point.

use crate::Vector;

/// Some sites, by the points that they lie on.
pub(crate) struct Distinct {
    /// The first site on each point.
    pub firsts: Vec<usize>,
    /// The point of each site.
    pub points: Vec<usize>,
}

impl Distinct {
    /// Among so many sites, of which `site` gives the position and the normal.
    pub fn new(count: usize, site: impl Fn(usize) -> [Vector; 2]) -> Self {
        // It runs for every block of entries, where the standard hasher would take as long as a far integral.
        const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
        let bits = (2 * count).next_power_of_two().max(2).ilog2();
        let mut slots = vec![usize::MAX; 1 << bits];
        let mut this = Self { firsts: Vec::new(), points: Vec::with_capacity(count) };
        for index in 0..count {
            let own = site(index);
            let hash =
                own[0].iter().fold(0u64, |hash, x| (hash.rotate_left(26) ^ x.to_bits()).wrapping_mul(MIXER));
            let mut slot = (hash >> (u64::BITS - bits)) as usize;
            while this.firsts.get(slots[slot]).is_some_and(|&first| site(first) != own) {
                slot = (slot + 1) & (slots.len() - 1);
            }
            if slots[slot] == usize::MAX {
                slots[slot] = this.firsts.len();
                this.firsts.push(index);
            }
            this.points.push(slots[slot]);
        }
        this
    }
}
