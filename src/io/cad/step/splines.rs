//! B-spline curves and surfaces, as simple or complex instances, with given or implied knots.

use super::entity::{Attribute, StepEntity};
use super::placement::point;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::Nurbs;
use crate::trimming::SplineCurve;
use crate::{Error, Result};

/// Whether `entity` is a spline of the `family`, which is `CURVE` or `SURFACE`.
pub(super) fn is_spline(entity: &StepEntity, family: &str) -> bool {
    ["B_SPLINE", "BEZIER", "UNIFORM"].iter().any(|form| entity.mentions(&format!("{form}_{family}")))
}

pub(super) fn curve(entity: &StepEntity) -> Result<SplineCurve> {
    let common = |index| entity.declared("B_SPLINE_CURVE", 1, index);
    let given = |index| entity.declared("B_SPLINE_CURVE_WITH_KNOTS", 6, index);
    let points = common(1).each(point)?;
    let knots = knots(entity, common(0).count()?, points.len(), given(0), given(1))?;
    let weights = if entity.is("RATIONAL_B_SPLINE_CURVE") {
        entity.declared("RATIONAL_B_SPLINE_CURVE", 6, 0).each(Attribute::real)?
    } else {
        vec![1.0; points.len()]
    };
    entity.check(SplineCurve::new(knots, points, weights))
}

pub(super) fn surface(entity: &StepEntity) -> Result<Nurbs> {
    let common = |index| entity.declared("B_SPLINE_SURFACE", 1, index);
    let given = |index| entity.declared("B_SPLINE_SURFACE_WITH_KNOTS", 8, index);
    let rows = common(2).each(|row| row.each(point))?;
    let counts = [rows.len(), rows.first().map_or(0, Vec::len)];
    let points = transposed(entity, &rows, counts)?;
    let weights = if entity.is("RATIONAL_B_SPLINE_SURFACE") {
        let rows =
            entity.declared("RATIONAL_B_SPLINE_SURFACE", 8, 0).each(|row| row.each(Attribute::real))?;
        transposed(entity, &rows, counts)?
    } else {
        vec![1.0; points.len()]
    };
    let basis = |d: usize| knots(entity, common(d).count()?, counts[d], given(d), given(2 + d));
    entity.check(Nurbs::new([basis(0)?, basis(1)?], points, weights))
}

/// The entries with u running fastest; in the file v does.
fn transposed<T: Copy>(entity: &StepEntity, rows: &[Vec<T>], [nu, nv]: [usize; 2]) -> Result<Vec<T>> {
    if rows.len() != nu || rows.iter().any(|row| row.len() != nv) {
        return Err(entity.invalid(format!("its points and weights must fill {nu} lists of {nv}")));
    }
    Ok((0..nv).flat_map(|j| rows.iter().map(move |row| row[j])).collect())
}

/// The knots for `count` control points.
fn knots(
    entity: &StepEntity,
    degree: usize,
    count: usize,
    multiplicities: Attribute,
    values: Attribute,
) -> Result<KnotVector> {
    entity.check(Error::check_limit("degree", degree, MAX_DEGREE))?;
    if degree == 0 || count <= degree {
        return Err(entity.invalid(format!("degree {degree} with {count} control points makes no spline")));
    }
    let needed = count + degree + 1;
    let integers = |last: usize| (0..=last).map(|k| k as f64).collect::<Vec<_>>();
    let basis = if entity.mentions("WITH_KNOTS") {
        let multiplicities = multiplicities.each(Attribute::count)?;
        let values = values.each(Attribute::real)?;
        let total = multiplicities.iter().copied().fold(0, usize::saturating_add);
        if multiplicities.len() != values.len() {
            return Err(entity.invalid("each knot needs one multiplicity"));
        } else if total != needed {
            let cause = format!("{count} points of degree {degree} need {needed} knots, not {total}");
            return Err(entity.invalid(cause));
        }
        let repeated = values.into_iter().zip(multiplicities).flat_map(|(t, n)| std::iter::repeat_n(t, n));
        KnotVector::new(degree, repeated.collect())
    } else if entity.mentions("QUASI_UNIFORM") {
        KnotVector::clamped(degree, &integers(count - degree), 1)
    } else if entity.mentions("UNIFORM") {
        KnotVector::new(degree, (0..needed).map(|k| k as f64 - degree as f64).collect())
    } else if entity.mentions("BEZIER") {
        KnotVector::clamped(degree, &integers((count - 1) / degree), degree)
    } else {
        return Err(entity.invalid("the spline has no knots, and no form that implies them"));
    };
    entity.check(basis)
}
