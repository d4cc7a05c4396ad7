//! A function of a trial space.

use faer::{Mat, MatRef};

use crate::Vector;
use crate::gauss::gauss;
use crate::solver::algebra::product;
use crate::space::{Location, SurfacePoint, TrialSpace, element};
use crate::surface::{Parameter, halves};
use crate::{Error, Result, Scalar};

/// The density ψ on the boundary.
#[derive(Clone, Debug)]
pub struct Density<T> {
    space: TrialSpace,
    /// A column for each right-hand side. Users see densities of one column.
    columns: Mat<T>,
}

/// How far a density is from a known one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DensityError {
    /// In the norm of L²(Γ).
    pub l2: f64,
    /// The largest difference at the nodes of that integral.
    pub largest: f64,
}

impl<T: Scalar> Density<T> {
    pub(crate) fn new(space: TrialSpace, columns: Mat<T>) -> Self {
        Self { space, columns }
    }

    /// The polynomials that agree with `density` to `tolerance` on each element of `space`.
    pub(super) fn resolve(
        space: &TrialSpace,
        density: &dyn Fn(&SurfacePoint) -> T,
        tolerance: f64,
    ) -> Result<Self> {
        const COUNT: usize = 12;
        const MAX_HALVINGS: usize = 6;
        let mut open: Vec<_> =
            space.regions().iter().flat_map(|r| r.pieces().map(move |piece| (r, piece, 0))).collect();
        let (mut regions, mut coefficients) = (Vec::new(), Vec::new());
        while let Some((whole, piece, halvings)) = open.pop() {
            let region = whole.polynomial(piece, [COUNT - 1; 2])?;
            let unknown = |at| {
                let point = region.sample(at).0;
                Ok(point.finite(density(&point))? * region.stretch(at))
            };
            let values = element::nodes(piece, [COUNT; 2]).map(unknown).collect::<Result<Vec<_>>>()?;
            let profiles = element::profiles(&element::to_legendre(&values, [COUNT; 2]), [COUNT; 2]);
            let size = profiles[0].iter().sum::<f64>();
            if profiles
                .iter()
                .all(|p| p[COUNT - 1] + 0.1 * p[COUNT - 2] <= 10.0 * tolerance.max(1e-14) * size)
                || halvings == MAX_HALVINGS
            {
                coefficients.extend(element::to_bernstein(&values, [COUNT; 2]));
                regions.push(region);
                continue;
            }
            let quarters = halves(piece, 0).into_iter().flat_map(|half| halves(half, 1));
            open.extend(quarters.map(|quarter| (whole, quarter, halvings + 1)));
        }
        Ok(Self::new(
            TrialSpace::from_regions(regions)?,
            Mat::from_fn(coefficients.len(), 1, |i, _| coefficients[i]),
        ))
    }

    /// The trial space.
    pub fn space(&self) -> &TrialSpace {
        &self.space
    }

    /// The coefficients of the B-splines. Toward an edge they give σ = ψ·m′·m′; see
    /// [`Region::sample`](crate::space::Region::sample).
    pub fn coefficients(&self) -> &[T] {
        self.columns.col_as_slice(0)
    }

    pub(crate) fn columns(&self) -> MatRef<'_, T> {
        self.columns.as_ref()
    }

    /// The coefficients of one column on one region.
    pub(crate) fn on_region(&self, region: usize, column: usize) -> &[T] {
        &self.columns.col_as_slice(column)[self.space.unknowns(region)]
    }

    /// The sum of the columns, each times its weight.
    pub(crate) fn combined(&self, weights: &[T]) -> Self {
        Self::new(
            self.space.clone(),
            product(self.columns(), MatRef::from_column_major_slice(weights, weights.len(), 1)),
        )
    }

    /// ψ at `parameter` of `patch`.
    ///
    /// # Errors
    /// If there is no such place, or it is on an edge, where ψ is infinite.
    pub fn at(&self, patch: usize, parameter: Parameter) -> Result<T> {
        let place = || format!("patch {patch} at {parameter:?}");
        let region = self.space.region_at(Location { patch, parameter });
        let value =
            self.value(region.ok_or_else(|| Error::invalid(place(), "not on the boundary"))?, parameter);
        if value.is_finite() {
            Ok(value)
        } else {
            Err(Error::invalid(place(), "the density is infinite on an edge"))
        }
    }

    /// A density with components at `location`, which is on no edge.
    pub(crate) fn vector(&self, location: Location) -> Option<Vector> {
        let first = self.space.region_at(location)?;
        Some(Vector::from_fn(|component, _| self.value(first + component, location.parameter).re()))
    }

    pub(crate) fn value(&self, index: usize, at: Parameter) -> T {
        let region = &self.space.regions()[index];
        region.spline(self.on_region(index, 0), at) * region.stretch(at).recip()
    }

    /// The distance from the density `exact`.
    pub fn error(&self, exact: impl Fn(&SurfacePoint) -> T) -> DensityError {
        let (mut sum, mut largest) = (0.0, 0.0f64);
        for (index, region) in self.space.regions().iter().enumerate() {
            for piece in region.pieces() {
                let [u, v] =
                    [0, 1].map(|d| gauss(region.knots()[d].degree() + 6).on(piece[d][0], piece[d][1]));
                for (at, weight) in v.flat_map(|v| u.clone().map(move |u| ([u.0, v.0], u.1 * v.1))) {
                    let (point, measure) = region.sample(at);
                    let difference = (self.value(index, at) - exact(&point)).abs();
                    sum += difference.powi(2) * measure * region.stretch(at) * weight;
                    largest = largest.max(difference);
                }
            }
        }
        DensityError { l2: sum.sqrt(), largest }
    }
}
