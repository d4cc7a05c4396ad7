//! What a rule is given, and where it writes.

use std::ops::Range;

use crate::space::{Location, Region, SurfacePoint};
use crate::surface::Parameter;
use crate::{Point, Scalar, Vector};

/// A point at which an integral is wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Target {
    /// Its position.
    pub position: Point,
    /// The normal that the kernel sees.
    pub normal: Vector,
    /// Its place on the boundary, if it lies there.
    pub location: Option<Location>,
    /// The way to it from an edge of its patch, if it is close to one, or 0.
    pub(crate) offset_from_edge: Vector,
    /// Its number in the archive of a refinement.
    pub(crate) mark: Option<u32>,
    /// The component of a vector that is wanted; 0 in a scalar problem.
    pub(crate) component: u8,
}

impl Target {
    /// Its parameter, if it lies on the patch of `region`, be it inside the region or not.
    #[inline]
    pub fn parameter_on(&self, region: &Region) -> Option<Parameter> {
        self.location
            .filter(|location| location.patch == region.patch())
            .map(|location| region.parameter_of(location.parameter))
    }
}

impl From<Point> for Target {
    fn from(position: Point) -> Self {
        Self {
            position,
            normal: Vector::zeros(),
            location: None,
            offset_from_edge: Vector::zeros(),
            mark: None,
            component: 0,
        }
    }
}

impl From<SurfacePoint> for Target {
    fn from(point: SurfacePoint) -> Self {
        Self {
            position: point.position,
            normal: point.normal,
            location: Some(point.location),
            offset_from_edge: Vector::zeros(),
            mark: None,
            component: point.component as u8,
        }
    }
}

/// Integrals for some targets against a window of a region's functions.
#[derive(Debug)]
pub struct Block<'a, T> {
    /// Target by target, `stride` apart; within a target, u runs fastest.
    entries: &'a mut [T],
    stride: usize,
    window: [Range<usize>; 2],
    /// A target has so many windows in a row: one for each component of the density.
    components: usize,
}

impl<'a, T: Scalar> Block<'a, T> {
    /// The block that keeps the integrals for the functions `window` in `entries`: target by target, and
    /// within a target with u running fastest.
    pub fn new(entries: &'a mut [T], window: [Range<usize>; 2]) -> Self {
        Self::strided(entries, window[0].len() * window[1].len(), window)
    }

    /// The same inside a wider matrix, whose rows are `stride` apart.
    pub(crate) fn strided(entries: &'a mut [T], stride: usize, window: [Range<usize>; 2]) -> Self {
        Self { entries, stride, window, components: 1 }
    }

    /// The same for a density with so many `components`.
    pub(crate) fn with_components(self, components: usize) -> Self {
        Self { components, ..self }
    }

    /// A block with the same columns, and no others, in `entries`.
    pub(crate) fn like<'b>(&self, entries: &'b mut [T]) -> Block<'b, T> {
        Block::strided(entries, self.width(), self.window.clone()).with_components(self.components)
    }

    #[inline]
    fn width(&self) -> usize {
        self.components * self.window[0].len() * self.window[1].len()
    }

    /// The functions that are wanted, in u and in v.
    pub fn window(&self) -> &[Range<usize>; 2] {
        &self.window
    }

    /// Adds `value` to the integral for `target` and the product of B-splines `function`, if that is in the window.
    ///
    /// # Panics
    /// If the block has no room for `target`.
    #[inline]
    pub fn add(&mut self, target: usize, function: [usize; 2], value: T) {
        let [u, v] = &self.window;
        if u.contains(&function[0]) && v.contains(&function[1]) {
            self.entries[target * self.stride + (function[1] - v.start) * u.len() + function[0] - u.start] +=
                value;
        }
    }

    /// All integrals, and the step from one target to the next.
    #[inline]
    pub(crate) fn entries(&mut self) -> (&mut [T], usize) {
        (self.entries, self.stride)
    }

    /// All the integrals of one target, with u running fastest.
    #[inline]
    pub(crate) fn row(&mut self, target: usize) -> &mut [T] {
        let width = self.width();
        &mut self.entries[target * self.stride..][..width]
    }

    /// Those for one `component` of the density.
    #[inline]
    pub(crate) fn part_of_row(&mut self, target: usize, component: usize) -> &mut [T] {
        let width = self.window[0].len() * self.window[1].len();
        &mut self.entries[target * self.stride + component * width..][..width]
    }
}
