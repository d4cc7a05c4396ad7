//! Regions of the parameter plane, cut into a few well-shaped quadrilaterals.
//!
//! A search tries straight cuts and ranks them by the likely cost of what is left. Every patch that it accepts
//! has a positive Jacobian, and their sides add up to the region's boundary, so they tile the region exactly.

mod cost;
mod cuts;
mod hubs;
mod triangles;

use std::{collections::HashMap, rc::Rc};

use cost::{Judge, Tile};
use cuts::{Move, Perimeter};
use rayon::prelude::*;
use triangles::triangulated;

use super::plane::{Coons, PlaneRegion};
use super::search::least;
use crate::{Error, Result};

/// A patch this cheap is not worth cutting.
const GOOD: f64 = 2.15;
/// How many of the best-ranked moves are followed to the end.
const BREADTH: usize = 5;
/// How many moves the search may rank in looking for better layouts than its first.
const EFFORT: usize = 4000;
/// How many moves in a row that bring no progress one line of the search may make.
const PATIENCE: u8 = 4;
/// Moves are worth another thread once their number times the marks on their perimeter reaches this.
const SHARED_MARKS: usize = 100;

/// The maps onto quadrilaterals that tile the `regions` of one face.
pub(super) fn quadrilaterals(regions: &[PlaneRegion]) -> Result<Vec<Coons>> {
    let judge = Judge::new(regions);
    let mut maps = Vec::new();
    for region in regions {
        let layout = Search::new(&judge, region, Manner::Thorough).best(region);
        let layout =
            layout.or_else(|| Search::new(&judge, region, Manner::Safe).greedy(region, Headway::START));
        let layout = layout.or_else(|| triangulated(region, &judge).map(Tiling::of));
        layout.ok_or_else(|| Error::invalid("loops", "they cross or overlap"))?.collect(&mut maps);
    }
    Ok(maps)
}

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    /// Tries every kind of move, and abandons a line that leaves a part unsolved.
    Thorough,
    /// Makes single cuts only, and triangulates the parts that resist.
    Safe,
}

/// How one line of the search is going.
#[derive(Clone, Copy)]
struct Headway {
    /// The lowest estimate of a region on the way.
    record: f64,
    /// How many more moves may fail to lower it.
    patience: u8,
}

impl Headway {
    const START: Self = Self { record: f64::INFINITY, patience: PATIENCE };

    fn after(self, estimate: f64) -> Self {
        if estimate < self.record - 0.5 {
            return Self { record: estimate, patience: PATIENCE };
        }
        Self { patience: self.patience - 1, ..self }
    }
}

/// A move, with the likely cost of each part.
struct Ranked {
    step: Move,
    estimates: Vec<f64>,
}

impl Ranked {
    fn estimate(&self) -> f64 {
        self.step.cost + self.estimates.iter().sum::<f64>()
    }
}

/// A tiling of a region: patches, and tilings of its other parts.
struct Tiling {
    cost: f64,
    patches: Vec<Tile>,
    parts: Vec<Rc<Tiling>>,
}

impl Tiling {
    fn of(patches: Vec<Tile>) -> Rc<Self> {
        Rc::new(Self { cost: patches.iter().map(|patch| patch.cost).sum(), patches, parts: Vec::new() })
    }

    fn joining(step: &Move, parts: Vec<Rc<Self>>) -> Rc<Self> {
        Rc::new(Self {
            cost: step.cost + parts.iter().map(|part| part.cost).sum::<f64>(),
            patches: Vec::new(),
            parts,
        })
    }

    fn collect(&self, maps: &mut Vec<Coons>) {
        maps.extend(self.patches.iter().map(|patch| patch.map.clone()));
        self.parts.iter().for_each(|part| part.collect(maps));
    }
}

fn cost_of(layout: &Option<Rc<Tiling>>) -> f64 {
    layout.as_ref().map_or(f64::INFINITY, |layout| layout.cost)
}

fn cheapest<const N: usize>(layouts: [Option<Rc<Tiling>>; N]) -> Option<Rc<Tiling>> {
    least(layouts.into_iter().flatten(), |layout| layout.cost)
}

struct Search<'a> {
    judge: &'a Judge,
    /// The greedy layouts found so far, by the bits of their regions' points.
    known: HashMap<Vec<u64>, Option<Rc<Tiling>>>,
    /// The moves ranked so far, and the count at which to stop. Unlike a clock, they give one result everywhere.
    work: usize,
    limit: usize,
    manner: Manner,
}

impl<'a> Search<'a> {
    fn new(judge: &'a Judge, region: &PlaneRegion, manner: Manner) -> Self {
        let features: usize =
            region.sides().map(|side| 1 + side.joints().len() + side.turning() as usize).sum();
        Self { judge, known: HashMap::new(), work: 0, limit: 2 * EFFORT + 600 * features, manner }
    }

    /// The greedy layout, improved as far as the effort allows.
    fn best(mut self, region: &PlaneRegion) -> Option<Rc<Tiling>> {
        self.greedy(region, Headway::START);
        self.limit = self.work + EFFORT;
        self.improved(region, Headway::START)
    }

    fn whole(&self, region: &PlaneRegion) -> Option<Rc<Tiling>> {
        self.judge.patch(region).filter(|patch| patch.map.is_regular()).map(|patch| Tiling::of(vec![patch]))
    }

    /// The cheapest layout that a single division gives.
    fn at_once(&self, divisions: &[Move]) -> Option<Rc<Tiling>> {
        let patches =
            |step: &Move| step.parts.iter().map(|part| self.judge.patch(part)).collect::<Option<Vec<_>>>();
        let layouts = divisions.iter().filter_map(patches).map(Tiling::of);
        least(layouts.filter(|layout| layout.patches.iter().all(|patch| patch.map.is_regular())), |layout| {
            layout.cost
        })
    }

    /// The most promising cuts and `divisions`, the best first.
    fn moves(&mut self, perimeter: &Perimeter, divisions: Vec<Move>) -> Vec<Ranked> {
        let mut all = perimeter.cuts();
        all.extend(divisions.into_iter().filter(|_| self.manner == Manner::Thorough));
        self.ranked(perimeter, all)
    }

    /// The best of `all`, the best first.
    fn ranked(&mut self, perimeter: &Perimeter, all: Vec<Move>) -> Vec<Ranked> {
        let (judge, batch) = (self.judge, SHARED_MARKS.div_ceil(perimeter.marks().count().max(1)));
        let rank = |step: Move| {
            let ranked =
                Ranked { estimates: step.parts.iter().map(|part| judge.estimate(part)).collect(), step };
            // Even cuts keep the work on a large region down.
            let largest = ranked.estimates.iter().copied().fold(0.0, f64::max);
            let uneven = 0.2 * (largest - 30.0).max(0.0);
            (ranked.estimate() + ranked.step.handicap + uneven, ranked)
        };
        let mut ranked: Vec<(f64, Ranked)> =
            all.into_par_iter().with_min_len(batch).map(rank).filter(|pair| pair.0.is_finite()).collect();
        self.work += (ranked.len() + 5) * (1 + perimeter.marks().count() / 200);
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Moves of equal rank are nearly always mirror images.
        ranked.dedup_by(|a, b| a.0 - b.0 < 2e-3);
        ranked.into_iter().take(BREADTH).map(|pair| pair.1).collect()
    }

    /// The layout that comes of always making the best-ranked move.
    fn greedy(&mut self, region: &PlaneRegion, progress: Headway) -> Option<Rc<Tiling>> {
        let points = region.sides().flat_map(|side| [side.ends[0], side.at(0.5)]);
        let key: Vec<u64> = points.flat_map(|spot| [spot.x.to_bits(), spot.y.to_bits()]).collect();
        if let Some(layout) = self.known.get(&key) {
            return layout.clone();
        }
        let mut layout = self.whole(region);
        if cost_of(&layout) > GOOD && self.work < self.limit {
            layout = self.divided(region, progress, layout);
        }
        if self.manner == Manner::Safe && layout.is_none() && self.limit > 0 {
            layout = triangulated(region, self.judge).map(Tiling::of);
            // What cannot be triangulated has crossing sides, so the search is at an end.
            self.limit *= usize::from(layout.is_some());
        }
        self.known.insert(key, layout.clone());
        layout
    }

    /// The cheapest of `layout`, a single division, and the greedy sequels of the best-ranked moves.
    fn divided(
        &mut self,
        region: &PlaneRegion,
        progress: Headway,
        layout: Option<Rc<Tiling>>,
    ) -> Option<Rc<Tiling>> {
        let perimeter = Perimeter::new(region);
        let divisions = hubs::hubs(region, &perimeter);
        let mut layout = cheapest([layout, self.at_once(&divisions)]);
        if progress.patience == 0 {
            return layout;
        }
        if self.manner == Manner::Thorough && region.loops.len() == 2 && region.sides().count() <= 12 {
            let to_beat = cost_of(&layout) + 1.0;
            if let Some(ranked) = self
                .ranked(&perimeter, perimeter.isolating())
                .first()
                .filter(|ranked| ranked.estimate() < to_beat)
            {
                layout = cheapest([layout, self.follow(ranked, progress, Self::greedy)]);
            }
        }
        let to_beat = cost_of(&layout) - 0.3;
        let moves = self.moves(&perimeter, divisions);
        let mut promising = moves.iter().take(2).filter(|ranked| ranked.estimate() < to_beat);
        cheapest([layout, promising.find_map(|ranked| self.follow(ranked, progress, Self::greedy))])
    }

    /// The layout that comes of a move, with `solve` laying out its parts.
    fn follow(
        &mut self,
        ranked: &Ranked,
        progress: Headway,
        solve: fn(&mut Self, &PlaneRegion, Headway) -> Option<Rc<Tiling>>,
    ) -> Option<Rc<Tiling>> {
        let parts = ranked.step.parts.iter().zip(&ranked.estimates);
        // Joining a hole to another loop is progress, whatever it does to the estimate.
        let parts = parts.map(|(part, estimate)| {
            solve(self, part, progress.after(estimate + 10.0 * part.loops.len() as f64))
        });
        Some(Tiling::joining(&ranked.step, parts.collect::<Option<_>>()?))
    }

    /// The layout that comes of making, at each step, the move whose greedy sequel is cheapest.
    fn improved(&mut self, region: &PlaneRegion, progress: Headway) -> Option<Rc<Tiling>> {
        let greedy = self.greedy(region, progress);
        let to_beat = cost_of(&greedy);
        if to_beat <= GOOD || progress.patience == 0 || self.work >= self.limit {
            return greedy;
        }
        let mut tried = Vec::new();
        let perimeter = Perimeter::new(region);
        for ranked in self.moves(&perimeter, hubs::hubs(region, &perimeter)) {
            if self.work < self.limit && ranked.estimate() < 1.1 * to_beat {
                tried.extend(self.follow(&ranked, progress, Self::greedy).map(|layout| (ranked, layout)));
            }
        }
        let Some((ranked, sequel)) = least(tried, |pair| pair.1.cost) else { return greedy };
        let deeper = self.follow(&ranked, progress, Self::improved);
        cheapest([greedy, Some(sequel), deeper])
    }
}
