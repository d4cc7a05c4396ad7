//! The elements of a region, as cells.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::ops::Range;

use rayon::prelude::*;

use super::cell::Cell;
use super::demands::Demands;
use super::mapping::Span;
use super::nodes::Nodes;
use crate::Result;
use crate::ranks::Ranks;
use crate::space::{Region, Window};

/// Up to so many elements in each direction share a surrogate. That of more has too many terms.
pub(super) const BLOCK: usize = 4;
/// They do so in a region with at least so many. Fewer are large, and their own surrogates far shorter.
pub(super) const MANY_ELEMENTS: usize = 256;

/// The elements of a region that a rule is prepared on. It integrates over no others.
#[derive(Clone, Copy)]
pub(crate) enum Portion<'a> {
    Whole,
    /// Those on which the functions of these windows live.
    Windows(&'a [Window]),
    /// The ranks take the blocks of elements in turn, so the sum of their integrals is the whole.
    Turn(&'a Ranks),
}

impl Portion<'_> {
    /// Whether it has each block of the `runs` of `spans` on `region`, with u running fastest.
    fn blocks(self, region: &Region, spans: &[Vec<Span>; 2], runs: [&[Range<usize>]; 2]) -> Vec<bool> {
        let count = runs[0].len() * runs[1].len();
        match self {
            Self::Whole => vec![true; count],
            Self::Windows(windows) => {
                let mut has = vec![false; count];
                for window in windows {
                    let [in_u, in_v] = [0, 1].map(|d| {
                        let own = beneath(&spans[d], &window[d]);
                        runs[d].partition_point(|run| run.end <= own.start)
                            ..runs[d].partition_point(|run| run.start < own.end)
                    });
                    in_v.for_each(|v| has[v * runs[0].len()..][in_u.clone()].fill(true));
                }
                has
            }
            Self::Turn(ranks) => {
                // An element that a refinement leaves alone stays with its rank, which may have kept its integrals.
                let first =
                    BuildHasherDefault::<DefaultHasher>::new().hash_one(region.key()) as usize % ranks.size();
                (first..first + count).map(|turn| turn % ranks.size() == ranks.rank()).collect()
            }
        }
    }
}

pub(super) struct Elements {
    spans: [Vec<Span>; 2],
    /// Element by element, with u running fastest.
    cells: Vec<Vec<Cell>>,
}

impl Elements {
    pub fn new(region: &Region, demands: &Demands, portion: Portion) -> Result<Self> {
        let spans = region.knots().each_ref().map(Span::all);
        let [columns, rows] = spans.each_ref().map(Vec::len);
        let [in_u, in_v] = [0, 1].map(|d| runs(region, d, &spans[d]));
        let blocks = in_v.iter().flat_map(|v| in_u.iter().map(move |u| [u, v]));
        let blocks = blocks.zip(portion.blocks(region, &spans, [&in_u, &in_v]));
        let blocks = Vec::from_iter(blocks.filter_map(|(block, has)| has.then_some(block)));
        let of_block = |nodes: &mut Nodes, &[u, v]: &[&Range<usize>; 2]| -> Result<Vec<Vec<Cell>>> {
            let own = [&spans[0][u.clone()], &spans[1][v.clone()]];
            if columns * rows >= MANY_ELEMENTS
                && let Some(cells) = Cell::share(region, own, demands, nodes)?
            {
                return Ok(cells.into_iter().map(|cell| vec![cell]).collect());
            }
            let elements = own[1].iter().flat_map(|v| own[0].iter().map(move |u| [u, v]));
            elements.map(|element| Cell::cover(region, element, demands, nodes)).collect()
        };
        let found = blocks.par_iter().map_init(Nodes::default, of_block).collect::<Result<Vec<_>>>()?;
        let mut cells = Vec::from_iter((0..columns * rows).map(|_| Vec::new()));
        for ([u, v], found) in blocks.into_iter().zip(found) {
            let places = v.clone().flat_map(|row| u.clone().map(move |column| row * columns + column));
            places.zip(found).for_each(|(place, own)| cells[place] = own);
        }
        Ok(Self { spans, cells })
    }

    pub fn is_empty(&self) -> bool {
        self.cells.iter().all(Vec::is_empty)
    }

    /// The cells on which a function of `window` lives, with their spans.
    pub fn within(&self, window: &[Range<usize>; 2]) -> impl Iterator<Item = (&Cell, [&Span; 2])> + use<'_> {
        let [columns, rows] = [0, 1].map(|d| beneath(&self.spans[d], &window[d]));
        rows.flat_map(move |row| columns.clone().map(move |column| (column, row))).flat_map(
            |(column, row)| {
                let spans = [&self.spans[0][column], &self.spans[1][row]];
                self.cells[row * self.spans[0].len() + column].iter().map(move |cell| (cell, spans))
            },
        )
    }
}

/// The `spans` on which some `functions` live.
fn beneath(spans: &[Span], functions: &Range<usize>) -> Range<usize> {
    spans.partition_point(|span| span.first + span.count <= functions.start)
        ..spans.partition_point(|span| span.first < functions.end)
}

/// Runs of up to [`BLOCK`] of the `spans` in direction `d`, which end at the surface's breaks.
fn runs(region: &Region, d: usize, spans: &[Span]) -> Vec<Range<usize>> {
    let mut runs = Vec::<Range<usize>>::new();
    for (index, span) in spans.iter().enumerate() {
        let is_smooth =
            |run: &Range<usize>| region.cut(d, [spans[run.start].interval[0], span.interval[1]]).len() == 2;
        match runs.last_mut().filter(|run| run.len() < BLOCK && is_smooth(run)) {
            Some(run) => run.end += 1,
            None => runs.push(index..index + 1),
        }
    }
    runs
}
