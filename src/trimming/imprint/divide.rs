//! A chart, cut into the parts that have a class in common.

use std::sync::Arc;

use super::chart::Chart;
use crate::surface::{Surface, between};
use crate::trimming::layout::quadrilaterals;
use crate::trimming::network::{Graph, Line, Purpose, Strand, TESTED};
use crate::trimming::piece::FacePiece;
use crate::trimming::plane::PlaneSide;
use crate::trimming::unfold::split_at_knots;
use crate::{Error, Point, Result, Vector};

/// Where the cuts make no sound parts, all curves are blurred by these shares of the chart's size in turn.
const RETRIES: [f64; 4] = [0.0, 3e-6, 3e-5, 3e-4];
/// A cell is judged beside so many of its longest edges, and as many of those that end within it.
const WITNESSES: usize = 3;
/// A spot so many blurs from every edge is surely in its cell.
const CLEAR: f64 = 10.0;

/// A curve on a chart.
#[derive(Clone)]
pub(super) struct Cut {
    pub strand: Strand,
    /// Whether a sheet stands on it.
    pub is_foot: bool,
}

/// What becomes of a chart. A part of no class is left out.
pub(crate) enum Division<C> {
    Whole(Option<C>),
    Parts {
        /// Each patch with its class.
        patches: Vec<(C, Arc<dyn Surface>)>,
        orientation: f64,
        /// How far their rims were moved.
        gap: f64,
    },
}

/// The class of a point, which comes with the outward normal.
pub(crate) type Classify<'a, C> = &'a dyn Fn(&Point, &Vector) -> Option<C>;

impl Chart<'_> {
    /// The parts between the `cuts`, which lie on it.
    pub(super) fn divided<C: Copy + PartialEq>(
        &self,
        cuts: &[Cut],
        classify: Classify<C>,
    ) -> Result<Division<C>> {
        let mut best = None;
        for share in RETRIES {
            let Some(graph) = self.graph(cuts, share * self.size()) else {
                return Ok(self.undivided(classify));
            };
            let (classes, is_sure) = self.classes(&graph, classify);
            let division =
                self.laid_out(&graph, &classes, true).or_else(|| self.laid_out(&graph, &classes, false));
            match division {
                Some(division) if is_sure => return Ok(division),
                division => best = best.or(division),
            }
        }
        let cause = "it cannot be cut where other bodies touch it; move or turn one of them a little, or leave one out";
        best.ok_or_else(|| Error::boundary(self.first().name(), cause))
    }

    fn undivided<C: Copy + PartialEq>(&self, classify: Classify<C>) -> Division<C> {
        let patches = &self.survey.patches()[self.patches.clone()];
        let patch = patches.iter().max_by(|a, b| a.area().total_cmp(&b.area())).unwrap_or(self.first());
        let class = |k: usize| {
            let at = [0, 1].map(|d| between(patch.shape().domain()[d], TESTED[(k + d) % TESTED.len()]));
            classify(&patch.shape().position(at), &(patch.normal(at) * patch.orientation()))
        };
        // One point may lie on a line of contact.
        let first = class(0);
        Division::Whole(if first == class(1) { first } else { class(2) })
    }

    /// The graph of the rim and the `cuts`, all blurred by `more`, unless the cuts only follow the rim.
    fn graph(&self, cuts: &[Cut], more: f64) -> Option<Graph> {
        if cuts.is_empty() {
            return None;
        }
        let (mut known, mut lines) = (self.rim.clone(), Vec::new());
        for Cut { mut strand, is_foot } in cuts.iter().cloned() {
            strand.blur += more;
            for part in known.news(&strand) {
                let purpose = if is_foot { Purpose::Foot } else { Purpose::Cut };
                lines.push(Line { side: self.flattened(&part), blur: part.blur, purpose });
                known.push(part);
            }
        }
        if lines.is_empty() {
            return None;
        }
        let rim =
            self.outline().into_iter().map(|side| Line { side, blur: self.blur, purpose: Purpose::Rim });
        Some(Graph::new(&rim.chain(lines).collect::<Vec<_>>()))
    }

    /// The class on the left of each half of the `graph`, and whether every cell has just one.
    fn classes<C: Copy + PartialEq>(&self, graph: &Graph, classify: Classify<C>) -> (Vec<Option<C>>, bool) {
        let mut classes = vec![None; 2 * graph.edges.len()];
        let mut is_sure = graph.loops.iter().flatten().count() == classes.len() - rim_count(graph);
        for ring in &graph.loops {
            let mut halves = ring.clone();
            halves.sort_by(|a, b| {
                graph.edges[b / 2].side.length().total_cmp(&graph.edges[a / 2].side.length())
            });
            // A cut that has the cell on both sides may have failed to reach another.
            let loose = halves.iter().skip(WITNESSES).filter(|&&half| ring.contains(&(half ^ 1)));
            let witnesses = halves.iter().take(WITNESSES).chain(loose.take(2 * WITNESSES));
            let mut votes: Vec<(Option<C>, f64)> = Vec::new();
            for (spot, clearance) in witnesses.filter_map(|&half| graph.spot_beside(half, self.size())) {
                let (point, normal) = self.place(spot);
                votes.push((classify(&point, &normal), clearance));
            }
            let support = |class: Option<C>| {
                votes.iter().filter(|vote| vote.0 == class).map(|vote| vote.1).sum::<f64>()
            };
            let class =
                votes.iter().map(|vote| vote.0).max_by(|&a, &b| support(a).total_cmp(&support(b))).flatten();
            is_sure &= votes.iter().all(|vote| vote.0 == class || vote.1 < CLEAR);
            ring.iter().for_each(|&half| classes[half] = class);
        }
        (classes, is_sure)
    }

    /// The patches of the cells with these `classes`, if they have a layout. It `keeps_feet` between like cells, or not.
    fn laid_out<C: Copy + PartialEq>(
        &self,
        graph: &Graph,
        classes: &[Option<C>],
        keeps_feet: bool,
    ) -> Option<Division<C>> {
        let is_side = |&half: &usize| {
            classes[half] != classes[half ^ 1] || keeps_feet && graph.edges[half / 2].purpose == Purpose::Foot
        };
        let is_cut = |half: usize| graph.edges[half / 2].purpose != Purpose::Rim && classes[half].is_some();
        let mut kinds: Vec<Option<C>> = Vec::new();
        for &half in graph.loops.iter().flatten() {
            kinds.extend((!kinds.contains(&classes[half])).then_some(classes[half]));
        }
        if let [only] = kinds[..]
            && !(0..classes.len()).filter(is_side).any(is_cut)
        {
            return Some(Division::Whole(only));
        }
        let mut patches = Vec::new();
        for class in kinds.into_iter().flatten() {
            let halves = (0..classes.len()).filter(|&half| classes[half] == Some(class)).filter(is_side);
            let sides: Vec<PlaneSide> = halves.map(|half| graph.half(half)).collect();
            let regions = split_at_knots(&self.sheet, sides, self.bounds.tolerance())?;
            let pieces =
                quadrilaterals(&regions).ok()?.into_iter().map(|map| FacePiece::new(self.sheet.clone(), map));
            patches.extend(pieces.map(|piece| (class, Arc::new(piece) as _)));
        }
        Some(Division::Parts { patches, orientation: self.orientation, gap: graph.gap })
    }
}

fn rim_count(graph: &Graph) -> usize {
    graph.edges.iter().filter(|edge| edge.purpose == Purpose::Rim).count()
}
