//! The two ways of filling a rectangle of the parameter plane up to the sides that divide it.
//!
//! Neither the order nor the direction of the sides matters: crossing one leads into the face or out of it.

use crate::surface::oriented;
use crate::trimming::plane::{Kind, PlaneSide, Spot, crossing, distance_to_segment};

/// A rectangle. Its borders are indexed by the axis across them, and by 0 for low and 1 for high.
#[derive(Clone, Debug)]
pub(super) struct Window {
    pub bounds: [[f64; 2]; 2],
    /// What each border is where the face reaches it and has no edge; `None` if the face cannot reach it.
    pub borders: [[Option<Kind>; 2]; 2],
    /// Whether the two borders across each axis are the same line of the surface.
    pub periodic: [bool; 2],
    /// Points this near a border are on it.
    pub snap: f64,
}

/// The boundary of one of the two fillings.
#[derive(Default)]
pub(super) struct Filling {
    /// Each has the filling on its left.
    pub sides: Vec<PlaneSide>,
    /// Whether it reaches a border that the face cannot.
    pub leaks: bool,
    /// The length of the sides that kept their direction, less that of the others.
    pub agreement: f64,
    /// The length of the window's border that it takes in.
    pub border: f64,
    /// The part of that which is an edge of the surface, and neither a seam nor a pole.
    pub rim: f64,
}

/// A window with the sides that lie in it.
pub(super) struct Divided<'a> {
    window: &'a Window,
    inner: Vec<PlaneSide>,
    outlines: Vec<Vec<Spot>>,
    on_border: Vec<PlaneSide>,
}

/// Splits the `sides` where coordinate `axis` passes one of the `levels`, and moves ends within `snap` onto them.
pub(super) fn split_at(sides: &[PlaneSide], axis: usize, levels: &[f64], snap: f64) -> Vec<PlaneSide> {
    let mut parts = Vec::new();
    for side in sides {
        let outline = side.fine_outline();
        let crossings = levels.iter().flat_map(|&level| side.crossings(&outline, axis, level, snap));
        let mut shares: Vec<f64> = crossings.chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        parts.extend(shares.windows(2).map(|pair| side.part([pair[0], pair[1]])));
    }
    for (part, end) in (0..parts.len()).flat_map(|part| [(part, 0), (part, 1)]) {
        let mut spot = parts[part].ends[end];
        if let Some(&level) = levels.iter().find(|&level| (spot[axis] - level).abs() <= snap) {
            spot[axis] = level;
            parts[part].move_end(end, spot);
        }
    }
    parts.retain(|part| !part.is_straight() || part.length() > 0.0);
    parts
}

impl Window {
    /// The point that the first filling contains. It lies on no line of symmetry.
    pub fn probe(&self) -> Spot {
        Spot::from_fn(|axis, _| {
            let [low, high] = self.bounds[axis];
            low + (high - low) * [0.437_190_517, 0.561_803_921][axis]
        })
    }

    pub fn holds(&self, spot: Spot) -> bool {
        (0..2).all(|axis| {
            (self.bounds[axis][0] - self.snap..=self.bounds[axis][1] + self.snap).contains(&spot[axis])
        })
    }

    /// The shift by whole periods that brings `spot` into the window.
    pub fn shift_for(&self, spot: Spot) -> Spot {
        Spot::from_fn(|axis, _| {
            let [low, high] = self.bounds[axis];
            if self.periodic[axis] {
                -((spot[axis] - low) / (high - low)).floor() * (high - low)
            } else {
                0.0
            }
        })
    }

    /// The window, divided by those of the `sides` that lie in it. None may cross its border.
    pub fn divided_by(&self, sides: &[PlaneSide]) -> Divided<'_> {
        let mut divided =
            Divided { window: self, inner: Vec::new(), outlines: Vec::new(), on_border: Vec::new() };
        for side in sides {
            let spots = [0.0, 0.31, 0.5, 0.73, 1.0].map(|share| side.at(share));
            let within = |axis: usize, [low, high]: [f64; 2]| {
                spots.iter().all(|spot| low - self.snap <= spot[axis] && spot[axis] <= high + self.snap)
            };
            if !(0..2).all(|axis| within(axis, self.bounds[axis])) {
                continue;
            }
            let border = |axis: usize| self.bounds[axis].iter().any(|&level| within(axis, [level; 2]));
            if (0..2).any(border) {
                divided.on_border.push(side.clone());
            } else {
                divided.outlines.push(side.fine_outline().iter().map(|mark| mark.1).collect());
                divided.inner.push(side.clone());
            }
        }
        divided
    }
}

impl Divided<'_> {
    /// Which filling holds `spot`.
    pub fn filling_at(&self, spot: Spot) -> usize {
        self.crossings(spot, None) % 2
    }

    /// How often the way from `spot` to the probe crosses the outlines, not counting the piece `skipped`.
    fn crossings(&self, spot: Spot, skipped: Option<[Spot; 2]>) -> usize {
        let way = [spot, self.window.probe()];
        let pieces =
            self.outlines.iter().flat_map(|outline| outline.windows(2)).map(|pair| [pair[0], pair[1]]);
        pieces.filter(|&piece| crossing(way, piece).is_some() && Some(piece) != skipped).count()
    }

    /// The filling that contains the window's probe, and the other.
    pub fn fillings(&self) -> [Filling; 2] {
        let mut fillings = [Filling::default(), Filling::default()];
        for (side, outline) in self.inner.iter().zip(&self.outlines) {
            let [start, end] = [outline[outline.len() / 2 - 1], outline[outline.len() / 2]];
            let spot = start.lerp(&end, 0.47);
            let probe_on_right = (end - start).perp(&(self.window.probe() - spot)) < 0.0;
            let left = (self.crossings(spot, Some([start, end])) + usize::from(probe_on_right)) % 2;
            fillings[left].sides.push(side.clone());
            fillings[left].agreement += side.length();
            fillings[1 - left].sides.push(side.reversed());
            fillings[1 - left].agreement -= side.length();
        }
        for (axis, end) in [(1, 0), (0, 1), (1, 1), (0, 0)] {
            for [start, stop] in self.border_pieces(axis, end) {
                let middle = start.lerp(&stop, 0.47);
                let filling = &mut fillings[self.filling_at(middle)];
                let kind = self.kind_at(middle, axis).or(self.window.borders[axis][end]);
                filling.leaks |= kind.is_none();
                filling.border += (stop - start).norm();
                if self.window.borders[axis][end] == Some(Kind::Edge) {
                    filling.rim += (stop - start).norm();
                }
                filling.sides.push(PlaneSide::straight(start, stop, kind.unwrap_or(Kind::Cut)));
            }
        }
        fillings
    }

    /// Whether `spot` lies on the border across `axis` at `level`, or on the opposite one that repeats it.
    fn is_on(&self, spot: Spot, axis: usize, level: f64) -> bool {
        let Window { bounds, periodic, snap, .. } = self.window;
        let near = |level: f64| (spot[axis] - level).abs() <= *snap;
        near(level) || (periodic[axis] && bounds[axis].into_iter().any(near))
    }

    /// The kind of the side, if any, that runs along the border across `axis` through `spot`.
    fn kind_at(&self, spot: Spot, axis: usize) -> Option<Kind> {
        let covers = |side: &&PlaneSide| {
            let mut level = spot;
            level[axis] = side.ends[0][axis];
            side.ends.iter().all(|&end| self.is_on(end, axis, spot[axis]))
                && distance_to_segment(level, side.ends) <= 2.0 * self.window.snap
        };
        self.on_border.iter().find(covers).map(|side| side.kind)
    }

    /// One border, counter-clockwise, divided wherever a side ends on it.
    fn border_pieces(&self, axis: usize, end: usize) -> Vec<[Spot; 2]> {
        let level = self.window.bounds[axis][end];
        let along = 1 - axis;
        let ends = self.inner.iter().chain(&self.on_border).flat_map(|side| side.ends);
        let mut stops: Vec<f64> =
            ends.filter(|&spot| self.is_on(spot, axis, level)).map(|spot| spot[along]).collect();
        stops.extend(self.window.bounds[along]);
        stops.sort_by(f64::total_cmp);
        stops.dedup_by(|a, b| *a - *b <= 0.25 * self.window.snap);
        if axis == end {
            stops.reverse();
        }
        let spot = |at: f64| Spot::from(oriented(axis, level, at));
        stops.windows(2).map(|pair| [spot(pair[0]), spot(pair[1])]).collect()
    }
}
