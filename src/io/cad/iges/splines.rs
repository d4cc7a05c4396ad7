//! Splines: the rational B-splines 126 and 128, and the older piecewise cubics 112 and 114.

use super::entity::IgesEntity;
use crate::spline::KnotVector;
use crate::surface::{Nurbs, Rectangle};
use crate::trimming::SplineCurve;
use crate::{Point, Result, Vector};

/// Row k gives Bézier point k of a cubic on 0..1 from the coefficients of 1, s, s² and s³.
const BEZIER: [[f64; 4]; 4] =
    [[1., 0., 0., 0.], [1., 1. / 3., 0., 0.], [1., 2. / 3., 1. / 3., 0.], [1., 1., 1., 1.]];

/// Reads the parameters of an entity one list after another.
struct Lists<'e, 'a> {
    entity: &'e IgesEntity<'a>,
    next: usize,
}

impl Lists<'_, '_> {
    fn reals(&mut self, count: usize) -> Result<Vec<f64>> {
        let values = self.entity.reals(self.next, count)?;
        self.next += count;
        Ok(values)
    }

    fn points(&mut self, count: usize) -> Result<Vec<Point>> {
        Ok(self.reals(count.saturating_mul(3))?.chunks(3).map(Point::from_slice).collect())
    }

    /// The knots for the last index of a control point and the degree at these parameters.
    fn knots(&mut self, last: usize, degree: usize) -> Result<KnotVector> {
        let last = self.entity.whole(last)?;
        let degree = self.entity.whole(degree)?;
        if degree == 0 {
            return Err(self.entity.invalid("the degree must be at least 1"));
        }
        self.entity.check(KnotVector::new(degree, self.reals(last + degree + 2)?))
    }

    /// The stated range of a parameter within that of its `knots`, which stands in for a missing one.
    fn range(&mut self, knots: &KnotVector) -> Result<[f64; 2]> {
        let [low, high] = knots.domain();
        let start = self.entity.optional(self.next)?;
        let end = self.entity.optional(self.next + 1)?;
        self.next += 2;
        // The range is often written with fewer digits than the knots.
        let margin = 1e-7 * (high - low);
        let start = start.filter(|&start| start > low + margin).unwrap_or(low);
        let end = end.filter(|&end| end < high - margin).unwrap_or(high);
        if start < end {
            Ok([start, end])
        } else {
            Err(self.entity.invalid("its range of parameters is empty"))
        }
    }

    /// The basis of Bézier cubics on the breaks of as many segments as parameter `count` says.
    fn cubics(&mut self, count: usize) -> Result<KnotVector> {
        let breaks = self.reals(self.entity.whole(count)? + 1)?;
        self.entity.check(KnotVector::clamped(3, &breaks, 3))
    }
}

/// Entity 126, and the range that it uses.
pub(super) fn rational_curve(entity: &IgesEntity) -> Result<(SplineCurve, [f64; 2])> {
    let mut lists = Lists { entity, next: 7 };
    let knots = lists.knots(1, 2)?;
    let weights = lists.reals(knots.dimension())?;
    let points = lists.points(knots.dimension())?;
    let range = lists.range(&knots)?;
    Ok((entity.check(SplineCurve::new(knots, points, weights))?, range))
}

/// Entity 128, and the range that it uses.
pub(super) fn rational_surface(entity: &IgesEntity) -> Result<(Nurbs, Rectangle)> {
    let mut lists = Lists { entity, next: 10 };
    let knots = [lists.knots(1, 3)?, lists.knots(2, 4)?];
    let count = knots[0].dimension().saturating_mul(knots[1].dimension());
    let weights = lists.reals(count)?;
    let points = lists.points(count)?;
    let range = [lists.range(&knots[0])?, lists.range(&knots[1])?];
    Ok((entity.check(Nurbs::new(knots, points, weights))?, range))
}

/// For each Bézier point of a piecewise cubic, its segment and its shares of that segment's coefficients.
fn shares(knots: &KnotVector) -> Vec<(usize, [f64; 4])> {
    let breaks = knots.breaks();
    let of_point = |index: usize| {
        let segment = (index / 3).min(breaks.len() - 2);
        let width = breaks[segment + 1] - breaks[segment];
        let row = BEZIER[index - 3 * segment];
        (segment, [0, 1, 2, 3].map(|power| row[power] * width.powi(power as i32)))
    };
    (0..knots.dimension()).map(of_point).collect()
}

/// Entity 112. Each segment has four coefficients for x, then for y, then for z.
pub(super) fn cubic_curve(entity: &IgesEntity) -> Result<SplineCurve> {
    let mut lists = Lists { entity, next: 5 };
    let knots = lists.cubics(4)?;
    let coefficients = lists.reals(12 * entity.whole(4)?)?;
    let point = |(segment, shares): (usize, [f64; 4])| {
        let coordinate =
            |axis, _| (0..4).map(|k| shares[k] * coefficients[12 * segment + 4 * axis + k]).sum();
        Point::from(Vector::from_fn(coordinate))
    };
    let points: Vec<_> = shares(&knots).into_iter().map(point).collect();
    let weights = vec![1.0; points.len()];
    entity.check(SplineCurve::new(knots, points, weights))
}

/// Entity 114. Each patch has sixteen coefficients a coordinate, with the power of u running fastest.
/// The patches run fastest in v, and an unused one ends each row.
pub(super) fn cubic_surface(entity: &IgesEntity) -> Result<Nurbs> {
    let mut lists = Lists { entity, next: 5 };
    let knots = [lists.cubics(3)?, lists.cubics(4)?];
    let row = entity.whole(4)? + 1;
    let coefficients = lists.reals((entity.whole(3)?.saturating_mul(row) - 1).saturating_mul(48))?;
    let along_u = shares(&knots[0]);
    let mut points = Vec::new();
    for (j, in_v) in shares(&knots[1]) {
        for (i, in_u) in &along_u {
            let patch = &coefficients[48 * (i * row + j)..];
            let coordinate =
                |axis, _| (0..16).map(|k| in_u[k % 4] * in_v[k / 4] * patch[16 * axis + k]).sum();
            points.push(Point::from(Vector::from_fn(coordinate)));
        }
    }
    let weights = vec![1.0; points.len()];
    entity.check(Nurbs::new(knots, points, weights))
}
