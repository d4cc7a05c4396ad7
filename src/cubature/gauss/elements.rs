//! The elements of a region, as cells.

use std::ops::Range;

use rayon::prelude::*;

use super::cell::Cell;
use super::demands::Demands;
use super::mapping::Span;
use super::nodes::Nodes;
use crate::Result;
use crate::space::Region;

/// Up to so many elements in each direction share a surrogate. That of more has too many terms.
pub(super) const BLOCK: usize = 4;
/// They do so in a region with at least so many. Fewer are large, and their own surrogates far shorter.
pub(super) const MANY_ELEMENTS: usize = 256;

pub(super) struct Elements {
    spans: [Vec<Span>; 2],
    /// Element by element, with u running fastest.
    cells: Vec<Vec<Cell>>,
}

impl Elements {
    pub fn new(region: &Region, demands: &Demands) -> Result<Self> {
        let spans = region.knots().each_ref().map(Span::all);
        let [columns, rows] = spans.each_ref().map(Vec::len);
        let [in_u, in_v] = [0, 1].map(|d| runs(region, d, &spans[d]));
        let blocks = Vec::from_iter(in_v.iter().flat_map(|v| in_u.iter().map(move |u| [u, v])));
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

    /// The cells on which a function of `window` lives, with their spans.
    pub fn within(&self, window: &[Range<usize>; 2]) -> impl Iterator<Item = (&Cell, [&Span; 2])> + use<'_> {
        let [columns, rows] = [0, 1].map(|d| {
            let spans = &self.spans[d];
            spans.partition_point(|span| span.first + span.count <= window[d].start)
                ..spans.partition_point(|span| span.first < window[d].end)
        });
        rows.flat_map(move |row| columns.clone().map(move |column| (column, row))).flat_map(
            |(column, row)| {
                let spans = [&self.spans[0][column], &self.spans[1][row]];
                self.cells[row * self.spans[0].len() + column].iter().map(move |cell| (cell, spans))
            },
        )
    }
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
