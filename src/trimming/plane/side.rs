//! The sides of regions and of quadrilaterals.

use std::sync::{Arc, OnceLock};

use super::path::{Path, Stretch};
use super::spot::{Spot, turn};
use crate::trimming::search::{bisect, subdivided};

/// What a side is on the surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::trimming) enum Kind {
    /// Part of the face's rim.
    Edge,
    /// A line inside the face, such as a seam.
    Cut,
    /// A single point.
    Pole,
}

/// A curve without corners, parametrised by the share of its length from 0 to 1.
#[derive(Clone, Debug)]
pub(in crate::trimming) struct PlaneSide {
    pub ends: [Spot; 2],
    pub kind: Kind,
    /// `None` if the side is straight.
    bend: Option<Bend>,
}

/// Part of a path, plus a shift that varies linearly from end to end.
#[derive(Clone, Debug)]
struct Bend {
    path: Arc<Path>,
    range: [f64; 2],
    shifts: [Spot; 2],
    turning: OnceLock<f64>,
}

impl Bend {
    fn new(path: Arc<Path>, range: [f64; 2], shifts: [Spot; 2]) -> Self {
        Self { path, range, shifts, turning: OnceLock::new() }
    }
}

impl Stretch for PlaneSide {
    fn length(&self) -> f64 {
        self.length()
    }

    fn derivative(&self, share: f64, order: usize) -> Spot {
        self.derivative(share, order)
    }

    fn breaks(&self) -> Vec<f64> {
        self.breaks()
    }
}

impl PlaneSide {
    pub fn straight(start: Spot, end: Spot, kind: Kind) -> Self {
        Self { ends: [start, end], kind, bend: None }
    }

    /// All of `path`.
    pub fn along(path: Path, kind: Kind) -> Self {
        let range = [0.0, path.length];
        let ends = range.map(|t| path.derivative(t, 0));
        Self { ends, kind, bend: Some(Bend::new(Arc::new(path), range, [Spot::zeros(); 2])) }
    }

    /// The `sides`, which are of one kind, end to end.
    pub fn joining(sides: &[Self], closed: bool) -> Self {
        let has_joint = |index: usize| {
            let before = &sides[(index + sides.len() - 1) % sides.len()];
            (closed || index > 0) && !before.runs_analytically_into(&sides[index])
        };
        let joints: Vec<bool> = (0..sides.len()).map(has_joint).collect();
        let stretches = sides.iter().map(|side| Box::new(side.clone()) as _).collect();
        Self::along(Path::joining(stretches, &joints, closed), sides[0].kind)
    }

    pub fn is_straight(&self) -> bool {
        self.bend.is_none()
    }

    pub fn length(&self) -> f64 {
        match &self.bend {
            Some(Bend { range, .. }) => (range[1] - range[0]).abs(),
            None => (self.ends[1] - self.ends[0]).norm(),
        }
    }

    pub fn at(&self, share: f64) -> Spot {
        self.derivative(share, 0)
    }

    pub fn tangent(&self, share: f64) -> Spot {
        self.derivative(share, 1)
    }

    /// The derivative of `order` by the share.
    pub fn derivative(&self, share: f64, order: usize) -> Spot {
        let linear = |[start, end]: [Spot; 2]| match order {
            0 => start + (end - start) * share,
            1 => end - start,
            _ => Spot::zeros(),
        };
        let Some(Bend { path, range, shifts, .. }) = &self.bend else { return linear(self.ends) };
        let width = range[1] - range[0];
        // At an end that is a joint of the path, derivatives are those of this side's piece.
        let inside = if order == 0 { share } else { share.clamp(1e-13, 1.0 - 1e-13) };
        path.derivative(range[0] + inside * width, order) * width.powi(order as i32) + linear(*shifts)
    }

    /// The part between two shares.
    pub fn part(&self, shares: [f64; 2]) -> Self {
        let end = |share: f64| match share {
            0.0 => self.ends[0],
            1.0 => self.ends[1],
            _ => self.at(share),
        };
        let bend = self.bend.as_ref().map(|Bend { path, range, shifts, .. }| {
            let range = shares.map(|share| range[0] + share * (range[1] - range[0]));
            Bend::new(path.clone(), range, shares.map(|share| shifts[0].lerp(&shifts[1], share)))
        });
        Self { ends: shares.map(end), kind: self.kind, bend }
    }

    pub fn reversed(&self) -> Self {
        self.part([1.0, 0.0])
    }

    /// Moves the start (`end` 0) or the end (1) to `spot`, and the rest in proportion.
    pub fn move_end(&mut self, end: usize, spot: Spot) {
        if let Some(bend) = &mut self.bend {
            bend.shifts[end] += spot - self.ends[end];
        }
        self.ends[end] = spot;
    }

    pub fn translate(&mut self, shift: Spot) {
        (0..2).for_each(|end| self.move_end(end, self.ends[end] + shift));
    }

    /// This side and `next` as one, if they are consecutive parts of one path.
    pub fn continued_by(&self, next: &Self) -> Option<Self> {
        let first = self.bend.as_ref()?;
        let second = next.bend.as_ref()?;
        let length = first.path.length;
        let apart = first.range[1] - second.range[0];
        let turns = if first.path.closed { (apart / length).round() } else { 0.0 };
        let consecutive =
            Arc::ptr_eq(&first.path, &second.path) && (apart - turns * length).abs() < 1e-12 * length;
        consecutive.then(|| {
            let range = [first.range[0], second.range[1] + turns * length];
            let bend = Bend::new(first.path.clone(), range, [first.shifts[0], second.shifts[1]]);
            Self { ends: [self.ends[0], next.ends[1]], kind: self.kind, bend: Some(bend) }
        })
    }

    /// Whether the tangent and the curvature go on unchanged into `next`.
    pub fn runs_analytically_into(&self, next: &Self) -> bool {
        let curvature = |side: &Self, share| side.derivative(share, 2) / side.length().powi(2);
        let jump = (curvature(self, 1.0) - curvature(next, 0.0)).norm();
        turn(self.tangent(1.0), next.tangent(0.0)).abs() < 1e-7
            && jump * self.length().min(next.length()) < 1e-6
    }

    /// The `items` of the path that lie strictly inside this side, each with its share, in rising order.
    fn inside<T: Copy>(&self, items: impl Fn(&Path) -> &[T], at: impl Fn(&T) -> f64) -> Vec<(f64, T)> {
        let Some(Bend { path, range: [start, end], .. }) = &self.bend else { return Vec::new() };
        let margin = 1e-7 * (end - start).abs();
        let [low, high] = [start.min(*end) + margin, start.max(*end) - margin];
        let mut found = Vec::new();
        for turns in (low / path.length).floor() as i32..=(high / path.length).floor() as i32 {
            let offset = f64::from(turns) * path.length;
            let items = items(path);
            let [from, to] = [low, high].map(|bound| items.partition_point(|item| at(item) + offset < bound));
            found.extend(
                items[from..to].iter().map(|item| ((at(item) + offset - start) / (end - start), *item)),
            );
        }
        if end < start {
            found.reverse();
        }
        found
    }

    /// The shares at which the side is not analytic.
    pub fn breaks(&self) -> Vec<f64> {
        self.inside(|path| &path.breaks, |&t| t).into_iter().map(|found| found.0).collect()
    }

    /// The shares at which one edge runs into another.
    pub fn joints(&self) -> Vec<f64> {
        self.inside(|path| &path.joints, |&t| t).into_iter().map(|found| found.0).collect()
    }

    /// The shares and the points of a polygon that follows the side, both ends included.
    pub fn outline(&self) -> Vec<(f64, Spot)> {
        let shifts = self.bend.as_ref().map_or([Spot::zeros(); 2], |bend| bend.shifts);
        let marks = self.inside(|path| &path.marks, |mark| mark.at).into_iter();
        let inner = marks.map(|(share, mark)| (share, mark.spot + shifts[0].lerp(&shifts[1], share)));
        [(0.0, self.ends[0])].into_iter().chain(inner).chain([(1.0, self.ends[1])]).collect()
    }

    /// As [`Self::outline`], and some sixty times nearer to the side.
    pub fn fine_outline(&self) -> Vec<(f64, Spot)> {
        let mut outline = self.outline();
        if !self.is_straight() {
            let shares: Vec<f64> = outline.iter().map(|mark| mark.0).collect();
            let fine = subdivided(&shares, 8, 8);
            let inner = fine[1..fine.len() - 1].iter().map(|&share| (share, self.at(share)));
            outline.splice(1..outline.len() - 1, inner);
        }
        outline
    }

    /// How far the tangent turns, left and right together.
    pub fn turning(&self) -> f64 {
        self.bend.as_ref().map_or(0.0, |bend| *bend.turning.get_or_init(|| self.measure_turning()))
    }

    fn measure_turning(&self) -> f64 {
        let outline = self.outline();
        let stride = 1 + outline.len() / 24;
        let spots: Vec<Spot> = outline.iter().step_by(stride).map(|mark| mark.1).collect();
        let chords = spots.windows(2).map(|pair| pair[1] - pair[0]).chain([self.tangent(1.0)]);
        let step = |(sum, before): (f64, Spot), chord: Spot| (sum + turn(before, chord).abs(), chord);
        chords.fold((0.0, self.tangent(0.0)), step).0
    }

    /// The shares at which coordinate `axis` passes `level`, from more than `margin` on one side to the other.
    pub fn crossings(&self, outline: &[(f64, Spot)], axis: usize, level: f64, margin: f64) -> Vec<f64> {
        let clear: Vec<_> = outline.iter().filter(|mark| (mark.1[axis] - level).abs() > margin).collect();
        let above = |spot: Spot| spot[axis] > level;
        let passing = clear.windows(2).filter(|pair| above(pair[0].1) != above(pair[1].1));
        passing
            .map(|pair| bisect([pair[0].0, pair[1].0], |s| above(self.at(s)) == above(pair[1].1)))
            .collect()
    }
}
