//! One tensor-product basis on a rectangle of one patch.

use std::{fmt, ops::Range, sync::Arc};

use crate::boundary::Boundary;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::{Graded, Grading, Parameter, Rectangle, Surface, between, oriented, rectangles};
use crate::{Error, Point, Result, Scalar, Vector};

/// Where on a boundary a point lies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// The index of the patch.
    pub patch: usize,
    /// The parameter on [`Patch::surface`](crate::boundary::Patch::surface).
    pub parameter: Parameter,
}

/// A point of the boundary, as data and densities receive it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfacePoint {
    /// Its position.
    pub position: Point,
    /// The outward unit normal.
    pub normal: Vector,
    /// Its patch and parameter.
    pub location: Location,
    /// The index of its body.
    pub body: usize,
    /// The component of a vector that is meant; 0 in a scalar problem.
    pub(crate) component: usize,
}

impl SurfacePoint {
    pub(crate) fn describe(&self) -> String {
        format!("the surface at {}", describe(&self.position))
    }

    /// `value`, if it is finite.
    pub(crate) fn finite<T: Scalar>(&self, value: T) -> Result<T> {
        if value.is_finite() {
            return Ok(value);
        }
        let remedy = match value.re().is_nan() {
            true => {
                "; if a root ends there, rounding may make its argument negative, so take the absolute value of that"
            }
            false => "",
        };
        Err(Error::invalid(self.describe(), format!("the datum is not finite there{remedy}")))
    }
}

/// The largest length of a few parameter lines, and the largest angle by which the normal turns along one.
pub(crate) struct Course {
    pub length: f64,
    pub turn: f64,
}

/// What tells the polynomials on one rectangle of a boundary from all others.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct RegionKey {
    patch: usize,
    domain: [[u64; 2]; 2],
    counts: [usize; 2],
    component: usize,
}

impl RegionKey {
    pub fn is_constant(&self) -> bool {
        self.counts == [1, 1]
    }
}

/// Some functions of a region: a run of them in each direction.
pub(crate) type Window = [Range<usize>; 2];

/// A point, as messages show it.
pub(crate) fn describe(point: &Point) -> String {
    format!("({:?}, {:?}, {:?})", point.x as f32, point.y as f32, point.z as f32)
}

/// Tensor-product B-splines on a rectangle of one patch.
///
/// A matrix entry is ∫ U(x, F(t)) B(t) w(t) dt, with the weight w of [`Region::sample`].
#[derive(Clone)]
pub struct Region {
    patch: usize,
    body: usize,
    closed: bool,
    surface: Graded<Arc<dyn Surface>>,
    /// The surface's breaks, which are costly to find through the change of variable.
    breaks: Arc<[Vec<f64>; 2]>,
    /// The change of variable of the patch, if its own surface goes without that.
    undone: Option<Arc<[Grading; 2]>>,
    orientation: f64,
    knots: [KnotVector; 2],
    /// Whether the unknown is the density itself, and not σ = ψ·m′·m′.
    bounded: bool,
    /// The length of the normal that kernels see at sources.
    dipoles: f64,
    /// Its place among so many regions in a row, which are the components of a vector.
    component: usize,
    components: usize,
}

impl Region {
    pub(crate) fn new(boundary: &Boundary, index: usize, knots: [KnotVector; 2]) -> Self {
        let patch = &boundary.patches()[index];
        Self {
            patch: index,
            body: patch.body(),
            closed: boundary.bodies()[patch.body()].is_closed(),
            surface: patch.surface().clone(),
            breaks: Arc::new([0, 1].map(|direction| patch.surface().breaks(direction))),
            undone: None,
            orientation: patch.orientation(),
            knots,
            bounded: false,
            dipoles: 1.0,
            component: 0,
            components: 1,
        }
    }

    /// The constants on all of a patch.
    pub(crate) fn whole(boundary: &Boundary, index: usize) -> Result<Self> {
        let [u, v] =
            boundary.patches()[index].surface().domain().map(|interval| KnotVector::clamped(0, &interval, 1));
        Ok(Self::new(boundary, index, [u?, v?]))
    }

    /// The density 1 on all of a patch, up to its edges, also on a screen. That needs no change of variable, and takes far
    /// fewer nodes without.
    pub(crate) fn uniform(boundary: &Boundary, index: usize) -> Result<Self> {
        let whole = Self::whole(boundary, index)?;
        let surface = Graded::new(whole.surface.inner().clone(), [Grading::NONE; 2]);
        Ok(Self {
            breaks: Arc::new([0, 1].map(|direction| surface.breaks(direction))),
            undone: Some(Arc::new(whole.surface.gradings())),
            surface,
            bounded: true,
            ..whole
        })
    }

    /// Its own parameter for that of a [`Location`] on its patch.
    #[inline]
    pub(crate) fn parameter_of(&self, at: Parameter) -> Parameter {
        match &self.undone {
            Some(gradings) => [0, 1].map(|d| gradings[d].apply(self.surface.domain()[d], at[d])[0]),
            None => at,
        }
    }

    pub(crate) fn with_knots(&self, knots: [KnotVector; 2]) -> Self {
        Self {
            knots,
            surface: self.surface.clone(),
            breaks: self.breaks.clone(),
            undone: self.undone.clone(),
            ..*self
        }
    }

    /// The polynomials of `degrees` on `rectangle` of the same patch.
    pub(crate) fn polynomial(&self, rectangle: Rectangle, degrees: [usize; 2]) -> Result<Self> {
        let basis = |d: usize| KnotVector::clamped(degrees[d], &rectangle[d], 1);
        Ok(self.with_knots([basis(0)?, basis(1)?]))
    }

    /// The same functions as a density that stays `bounded` at edges, or as one that does not.
    pub(super) fn bounded(&self, bounded: bool) -> Self {
        Self { bounded, ..self.clone() }
    }

    /// The same functions for each of so many `components`.
    pub(crate) fn for_components(&self, components: usize) -> impl Iterator<Item = Self> {
        (0..components).map(move |component| Self { component, components, ..self.clone() })
    }

    pub(crate) fn component(&self) -> usize {
        self.component
    }

    pub(crate) fn components(&self) -> usize {
        self.components
    }

    /// The same functions without dipoles, unless they [suit](Self::suits_dipoles) these.
    pub(super) fn without_dipoles_on_screens(&self) -> Self {
        Self { dipoles: f64::from(self.suits_dipoles()), ..self.clone() }
    }

    /// Whether a combined field has a double layer here. On a screen that takes a bounded density.
    pub(crate) fn suits_dipoles(&self) -> bool {
        self.closed || self.bounded
    }

    /// The index of the patch.
    pub fn patch(&self) -> usize {
        self.patch
    }

    /// The patch's surface F, with its change of variable.
    pub fn surface(&self) -> &Graded<Arc<dyn Surface>> {
        &self.surface
    }

    /// The bases in u and v.
    pub fn knots(&self) -> &[KnotVector; 2] {
        &self.knots
    }

    /// The rectangle that the region covers.
    pub fn domain(&self) -> Rectangle {
        [self.knots[0].domain(), self.knots[1].domain()]
    }

    /// The numbers of functions in u and in v.
    pub(crate) fn counts(&self) -> [usize; 2] {
        self.knots.each_ref().map(KnotVector::dimension)
    }

    /// The region must be one polynomial.
    pub(crate) fn key(&self) -> RegionKey {
        RegionKey {
            patch: self.patch,
            domain: self.domain().map(|ends| ends.map(f64::to_bits)),
            counts: self.counts(),
            component: self.component,
        }
    }

    /// The number of functions.
    pub fn dimension(&self) -> usize {
        self.knots[0].dimension() * self.knots[1].dimension()
    }

    /// The point at parameter `at`, and the weight w there.
    ///
    /// w is the area element. Toward an edge it leaves out the factor m′ of the change of variable, which
    /// the unknown absorbs, unless the space is [`bounded`](super::TrialSpace::bounded). The normal is the one that
    /// kernels are to see: it has the length [`Self::dipoles`].
    pub fn sample(&self, at: Parameter) -> (SurfacePoint, f64) {
        let [u, v] = self.maps(at);
        let derivatives = self.surface.inner().derivatives([u[0], v[0]], 1);
        let normal = derivatives.area_normal() * self.orientation;
        let area = normal.norm();
        let point = SurfacePoint {
            position: derivatives.position(),
            normal: if area > 0.0 { normal / area * self.dipoles } else { normal },
            location: Location { patch: self.patch, parameter: at },
            body: self.body,
            component: self.component,
        };
        (point, if self.bounded { area * u[1] * v[1] } else { area })
    }

    /// The area element at `at`. Only if it is to be that of the `graded` parameters has it the factor m′·m′.
    pub(crate) fn area_element(&self, at: Parameter, graded: bool) -> f64 {
        let [u, v] = self.maps(at);
        let area = self.surface.inner().derivatives([u[0], v[0]], 1).area_normal().norm();
        if graded { area * u[1] * v[1] } else { area }
    }

    fn maps(&self, at: Parameter) -> [[f64; 4]; 2] {
        let (domain, gradings) = (self.surface.domain(), self.surface.gradings());
        [0, 1].map(|d| gradings[d].apply(domain[d], at[d]))
    }

    /// The unknown over the density at `at`.
    pub(crate) fn stretch(&self, at: Parameter) -> f64 {
        if self.bounded { 1.0 } else { self.maps(at).iter().map(|map| map[1]).product() }
    }

    /// Calls `visit` with the index and the value of each function that lives at `at`.
    pub(crate) fn for_each_function(&self, at: Parameter, mut visit: impl FnMut(usize, f64)) {
        let mut values = [[0.0; MAX_DEGREE + 1]; 2];
        let [columns, rows] = [0, 1].map(|d| {
            let span = self.knots[d].span(at[d]);
            self.knots[d].values_on(span, at[d], &mut values[d]);
            span - self.knots[d].degree()..span + 1
        });
        for (row, v) in rows.zip(&values[1]) {
            for (column, u) in columns.clone().zip(&values[0]) {
                visit(row * self.knots[0].dimension() + column, u * v);
            }
        }
    }

    /// The spline with `coefficients`, at `at`.
    pub(crate) fn spline<T: Scalar>(&self, coefficients: &[T], at: Parameter) -> T {
        let mut sum = 0.0.into();
        self.for_each_function(at, |function, value| sum += coefficients[function] * value);
        sum
    }

    /// All functions, in u and in v.
    pub fn window(&self) -> [Range<usize>; 2] {
        self.knots.each_ref().map(|basis| 0..basis.dimension())
    }

    /// The rectangle on which the functions of a `window` live.
    pub(crate) fn support(&self, window: &[Range<usize>; 2]) -> Rectangle {
        [0, 1].map(|d| self.knots[d].support_of(&window[d]))
    }

    /// The ends of `interval`, and between them the surface's breaks in `direction`.
    pub(crate) fn cut(&self, direction: usize, [start, end]: [f64; 2]) -> Vec<f64> {
        let (breaks, margin) = (&self.breaks[direction], 1e-12 * (end - start));
        let inner = breaks[breaks.partition_point(|&t| t <= start + margin)..].iter().copied();
        std::iter::once(start).chain(inner.take_while(|&t| t < end - margin)).chain([end]).collect()
    }

    /// The knots and the surface's breaks in `direction`.
    pub(crate) fn cuts(&self, direction: usize) -> Vec<f64> {
        let spans = self.knots[direction].breaks();
        let mut cuts: Vec<_> =
            spans.windows(2).flat_map(|span| self.cut(direction, [span[0], span[1]])).collect();
        cuts.dedup();
        cuts
    }

    /// The parameters in `direction` at which its functions may have a kink or a step. Its ends are among them.
    pub(crate) fn kinks(&self, direction: usize) -> impl Iterator<Item = f64> {
        let basis = &self.knots[direction];
        basis.knots().chunk_by(|a, b| a == b).filter(|run| run.len() >= basis.degree()).map(|run| run[0])
    }

    /// Whether one of the `ends` of an interval in `direction` is at a side toward which the patch is graded.
    pub(crate) fn is_edge_among(&self, direction: usize, ends: [f64; 2]) -> bool {
        let (sides, exponents) =
            (self.surface.domain()[direction], self.surface.gradings()[direction].exponents());
        (0..2).any(|end| exponents[end] > 1 && ends[end] == sides[end])
    }

    /// Whether the patch has the point `position` at the parameter `at`, as that of another boundary would not.
    pub(crate) fn passes_through(&self, at: Parameter, position: &Point) -> bool {
        /// Far above the rounding of a parameter, and far below any real difference.
        const AGREEMENT: f64 = 1e-9;
        let [u, v] = self.surface.domain();
        let size = |at: Parameter| (self.surface.position(at) - position).norm();
        let offset = size(self.parameter_of([at[0].clamp(u[0], u[1]), at[1].clamp(v[0], v[1])]));
        offset <= AGREEMENT * position.coords.norm()
            || offset <= AGREEMENT * size([between(u, 0.37), between(v, 0.61)])
    }

    /// Whether two sides toward which the patch is graded meet at `at`, to the rounding of a position.
    pub(crate) fn is_corner(&self, at: Parameter) -> bool {
        /// With the exponent 3, the change of variable has about this slope 1e-12 from its end.
        const FLAT: f64 = 1e-7;
        self.maps(at).iter().all(|map| map[1] < FLAT)
    }

    /// Whether the region holds `location`.
    pub(crate) fn holds(&self, Location { patch, parameter }: Location) -> bool {
        self.patch == patch && self.domain().iter().zip(parameter).all(|(&[a, b], t)| a <= t && t <= b)
    }

    /// The rectangles on which both the functions and the surface are analytic.
    pub fn pieces(&self) -> impl Iterator<Item = Rectangle> + use<> {
        rectangles(&[self.cuts(0), self.cuts(1)]).into_iter()
    }

    /// Their number.
    pub(crate) fn piece_count(&self) -> usize {
        (self.cuts(0).len() - 1) * (self.cuts(1).len() - 1)
    }

    /// How the parameter lines of `rectangle` run in `direction`.
    pub(crate) fn course(&self, rectangle: Rectangle, direction: usize) -> Course {
        const STEPS: usize = 6;
        let mut course = Course { length: 0.0, turn: 0.0 };
        for across in [0.2, 0.8] {
            let points: [_; STEPS + 1] = std::array::from_fn(|step| {
                let along = between(rectangle[direction], (step as f64 / STEPS as f64).clamp(0.01, 0.99));
                self.sample(oriented(direction, along, between(rectangle[1 - direction], across))).0
            });
            let pairs = || points.windows(2);
            course.length =
                course.length.max(pairs().map(|pair| (pair[1].position - pair[0].position).norm()).sum());
            course.turn = course.turn.max(pairs().map(|pair| pair[0].normal.angle(&pair[1].normal)).sum());
        }
        course
    }

    pub(crate) fn body(&self) -> usize {
        self.body
    }

    /// Whether the region is part of a closed body, and not of a screen.
    pub(crate) fn is_closed(&self) -> bool {
        self.closed
    }

    pub(crate) fn is_bounded(&self) -> bool {
        self.bounded
    }

    /// The length of the normal that a kernel sees at a source: 1, or 0 on a screen that carries only the single
    /// layer of a combined field.
    pub fn dipoles(&self) -> f64 {
        self.dipoles
    }

    /// ±1, which turns F_u × F_v outward.
    pub(crate) fn orientation(&self) -> f64 {
        self.orientation
    }
}

impl fmt::Debug for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Region")
            .field("patch", &self.patch)
            .field("knots", &self.knots)
            .finish_non_exhaustive()
    }
}
