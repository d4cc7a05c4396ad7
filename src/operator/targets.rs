//! The points at which a layer is taken.

use std::{fmt, sync::Arc};

use faer::Mat;
use rayon::prelude::*;

use crate::boundary::Boundary;
use crate::cubature::Target;
use crate::space::{CollocationPoints, Location, Region, SurfacePoint, TrialSpace, describe};
use crate::surface::Parameter;
use crate::{Error, Point, Result, Scalar, Vector};

/// Points nearer than this fraction of the model's size can see the seams between the cubature's cells.
const NEAR: f64 = 1e-2;
/// Points nearer than this fraction lie on the surface.
const TOUCHING: f64 = 1e-13;
/// Points farther than this many times the model's size are refused: their squared distances could overflow.
const FAR: f64 = 1e15;
/// Fewer points than this are not worth another thread.
pub(super) const POINTS_PER_TASK: usize = 256;

/// The rows of an operator: points on the boundary or off it, each with a normal. A clone is cheap.
#[derive(Clone)]
pub struct Targets(Arc<List>);

struct List {
    sites: Vec<Target>,
    /// The least distance of the sites off the surface, as a fraction of [`NEAR`] times the model's size, or 1.
    approach: f64,
    /// The sites and their regions, if they were placed on a space.
    points: Vec<SurfacePoint>,
    regions: Vec<usize>,
    /// The grid of each region, if they are its collocation points.
    abscissae: Vec<[Vec<f64>; 2]>,
}

impl List {
    fn on<I: Iterator<Item = Parameter>>(space: &TrialSpace, parameters: impl Fn(usize) -> I) -> Self {
        let (mut places, mut regions) = (Vec::new(), Vec::new());
        for index in 0..space.regions().len() {
            places.extend(parameters(index));
            regions.resize(places.len(), index);
        }
        let sample = |(&at, &region): (&Parameter, &usize)| {
            let (point, surface) = (space.regions()[region].sample(at).0, space.regions()[region].surface());
            (point, Target { offset_from_edge: surface.offset_from_edge(at), ..point.into() })
        };
        let (points, sites) =
            places.par_iter().zip(&regions).with_min_len(POINTS_PER_TASK).map(sample).unzip();
        Self { sites, approach: 1.0, points, regions, abscissae: Vec::new() }
    }
}

impl Targets {
    /// The collocation points of `space`, region by region with u running fastest.
    pub fn collocation(space: &TrialSpace, kind: CollocationPoints) -> Self {
        let of_region = |region: &Region| region.knots().each_ref().map(|basis| kind.abscissae(basis));
        Self::grid(space, space.regions().iter().map(of_region).collect())
    }

    /// The same for any `abscissae` of each region.
    pub(crate) fn grid(space: &TrialSpace, abscissae: Vec<[Vec<f64>; 2]>) -> Self {
        let grid = |index: usize| {
            let [u, v] = &abscissae[index];
            v.iter().flat_map(move |&v| u.iter().map(move |&u| [u, v]))
        };
        let list = List::on(space, grid);
        Self(Arc::new(List { abscissae, ..list }))
    }

    /// The points with the `parameters(region)` on each region of `space`.
    pub(crate) fn on<I: Iterator<Item = Parameter>>(
        space: &TrialSpace,
        parameters: impl Fn(usize) -> I,
    ) -> Self {
        Self(Arc::new(List::on(space, parameters)))
    }

    /// How many points [`Self::grid`] would give.
    pub(crate) fn count(abscissae: &[[Vec<f64>; 2]]) -> usize {
        abscissae.iter().map(|[u, v]| u.len() * v.len()).sum()
    }

    /// Any `points`: far from `boundary`, a hair from it, or on it. They have no normals.
    ///
    /// # Errors
    /// If a point is not finite, or absurdly far away.
    pub fn at(boundary: &Boundary, points: &[Point]) -> Result<Self> {
        let bounds = boundary.bounding_box();
        let (centre, size) = (bounds.centre(), bounds.diameter());
        if let Some(index) = points.iter().position(|point| !(point - centre).norm().lt(&(FAR * size))) {
            let position = describe(&points[index]);
            let cause = format!("{position} is not finite, or more than {FAR:e} times the model's size away");
            return Err(Error::invalid(format!("point {}", index + 1), cause));
        }
        let (near, touching) = (NEAR * size, Self::touching(boundary));
        let place = |point: &Point| match boundary.closest(point, near) {
            Some(closest) if closest.distance <= touching => {
                let location = Location { patch: closest.patch, parameter: closest.parameter };
                (Target { location: Some(location), ..(*point).into() }, 1.0)
            }
            closest => ((*point).into(), closest.map_or(1.0, |closest| closest.distance / near)),
        };
        let (sites, approaches): (_, Vec<_>) =
            points.par_iter().with_min_len(POINTS_PER_TASK).map(place).unzip();
        Ok(Self::new(sites, approaches.into_iter().fold(1.0, f64::min)))
    }

    /// The distance within which a point counts as one of `boundary`.
    pub(crate) fn touching(boundary: &Boundary) -> f64 {
        let bounds = boundary.bounding_box();
        TOUCHING * bounds.diameter() + 8.0 * f64::EPSILON * bounds.centre().coords.amax()
    }

    fn new(sites: Vec<Target>, approach: f64) -> Self {
        Self(Arc::new(List {
            sites,
            approach,
            points: Vec::new(),
            regions: Vec::new(),
            abscissae: Vec::new(),
        }))
    }

    /// Sites that are on the surface or well away from it.
    pub(crate) fn from_sites(sites: Vec<Target>) -> Self {
        Self::new(sites, 1.0)
    }

    /// The same points with these `normals`, along which an adjoint double layer differentiates.
    ///
    /// # Errors
    /// Unless there is one finite normal for each point.
    pub fn with_normals(&self, normals: &[Vector]) -> Result<Self> {
        if normals.len() != self.len() || normals.iter().any(|normal| !normal.sum().is_finite()) {
            return Err(Error::invalid("normals", format!("{} finite ones are needed", self.len())));
        }
        let sites = self.sites().iter().zip(normals).map(|(&site, &normal)| Target { normal, ..site });
        Ok(Self::new(sites.collect(), self.0.approach))
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        self.0.sites.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.sites.is_empty()
    }

    /// The points, if they are collocation points; none otherwise.
    pub fn surface_points(&self) -> &[SurfacePoint] {
        &self.0.points
    }

    /// A column with `function` at each collocation point.
    ///
    /// # Errors
    /// If these are no collocation points, or a value is not finite.
    pub fn sample<T: Scalar>(&self, function: impl Fn(&SurfacePoint) -> T) -> Result<Mat<T>> {
        self.sample_columns(1, &|_, point, _| function(point))
    }

    /// The same for `function(region, point, column)`.
    pub(crate) fn sample_columns<T: Scalar>(
        &self,
        columns: usize,
        function: &dyn Fn(usize, &SurfacePoint, usize) -> T,
    ) -> Result<Mat<T>> {
        if self.0.points.len() != self.len() {
            return Err(Error::invalid(
                "targets",
                "only collocation points can sample a function on the surface",
            ));
        }
        let mut values = Mat::zeros(self.len(), columns);
        for (row, point) in self.0.points.iter().enumerate() {
            for column in 0..columns {
                values[(row, column)] = point.finite(function(self.0.regions[row], point, column))?;
            }
        }
        Ok(values)
    }

    pub(crate) fn sites(&self) -> &[Target] {
        &self.0.sites
    }

    pub(super) fn approach(&self) -> f64 {
        self.0.approach
    }

    /// The relative error that the rounding of coordinates leaves in a gradient, at the site nearest to the surface.
    /// The stress of a field with several `components` loses twice the digits.
    pub(crate) fn rounding(&self, components: usize) -> f64 {
        /// The factor of ε/height² in a stress, as measured under the face of a cube.
        const OF_STRESS: f64 = 0.1;
        let height = NEAR * self.0.approach;
        f64::EPSILON / height * if components > 1 { (OF_STRESS / height).max(1.0) } else { 1.0 }
    }

    /// The region that a collocation point was placed in.
    pub(super) fn region(&self, index: usize) -> Option<usize> {
        self.0.regions.get(index).copied()
    }

    /// The parameters of each region's grid of collocation points.
    pub(super) fn abscissae(&self) -> &[[Vec<f64>; 2]] {
        &self.0.abscissae
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The targets with these numbers, and after them some `more` that are on the surface or well away from it.
    pub(crate) fn select(&self, indices: impl Iterator<Item = usize>, more: &[Target]) -> Self {
        Self::new(
            indices.map(|index| self.0.sites[index]).chain(more.iter().copied()).collect(),
            self.0.approach,
        )
    }

    /// Each point three times, with the axes as its normals.
    pub(crate) fn along_axes(&self) -> Self {
        let along = |&site: &Target| [0, 1, 2].map(|axis| Target { normal: Vector::ith(axis, 1.0), ..site });
        Self::new(self.sites().iter().flat_map(along).collect(), self.0.approach)
    }

    /// Each point once for each of so many `components`.
    pub(crate) fn for_components(&self, components: usize) -> Self {
        if components == 1 {
            return self.clone();
        }
        let each = |&site: &Target| (0..components as u8).map(move |component| Target { component, ..site });
        Self::new(self.sites().iter().flat_map(each).collect(), self.0.approach)
    }

    /// Refuses points on the surface, for a `quantity` that jumps there.
    pub(crate) fn check_off_surface(&self, quantity: &str) -> Result<()> {
        let Some(index) = self.sites().iter().position(|site| site.location.is_some()) else { return Ok(()) };
        let position = describe(&self.sites()[index].position);
        let cause =
            format!("{position} lies on the surface, where {quantity} jumps; move it off to one side");
        Err(Error::invalid(format!("point {}", index + 1), cause))
    }
}

impl fmt::Debug for Targets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Targets").field("len", &self.len()).finish_non_exhaustive()
    }
}
