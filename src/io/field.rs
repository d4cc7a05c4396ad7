//! A density, sampled for viewing.

use rayon::prelude::*;

use super::tiles::{Tile, grid_lines, inside};
use crate::collocation::Density;
use crate::problem::{Deformation, Resistance};
use crate::space::{Location, Region};
use crate::surface::{Parameter, Surface};
use crate::{Complex64, Error, Point, Result, Scalar, Vector};

/// A density may be infinite on an edge, so a grid's border takes its values from this share of a cell inside.
pub(crate) const VALUE_INSET: f64 = 0.25;

/// A density, sampled on a grid in each region of its trial space.
///
/// The points lie on the exact surface and crowd toward its edges, as the trial space does.
#[derive(Clone, Debug)]
pub struct SurfaceField {
    pub(crate) name: String,
    pub(crate) is_complex: bool,
    /// The name of the vectors beside its values, if it has any.
    pub(crate) vectors: Option<&'static str>,
    pub(crate) grids: Vec<Grid>,
}

/// The samples of one region, in rows of `columns`. A row turns into the next about the outward normal.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub body: usize,
    pub patch: usize,
    pub columns: usize,
    pub points: Vec<Point>,
    pub values: Vec<Complex64>,
    pub vectors: Vec<Vector>,
}

impl Grid {
    /// The corners of each cell, anticlockwise from outside.
    pub fn cells(&self) -> impl Iterator<Item = [usize; 4]> {
        let columns = self.columns;
        let firsts = (0..self.points.len() - columns).filter(move |first| (first + 1) % columns != 0);
        firsts.map(move |first| [first, first + 1, first + columns + 1, first + columns])
    }
}

impl SurfaceField {
    /// Samples `density` on about `cells` quadrilaterals, or on more where its space or the curvature needs them.
    ///
    /// A density may be infinite on an edge, so a grid's border takes its values from a quarter of a cell inside.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn new<T: Scalar>(name: &str, density: &Density<T>, cells: usize) -> Result<Self> {
        let value = |patch, at| {
            density.at(patch, at).map(|value| (Complex64::new(value.re(), value.im()), Vector::zeros()))
        };
        let grids = sample_regions(density.space().regions(), cells, &value)?;
        Ok(Self { name: name.into(), is_complex: crate::scalar::parts::<T>() == 2, vectors: None, grids })
    }

    /// The same for the force per area with which the bodies push the medium, in the motion of `resistance`. Its values are the
    /// lengths of that `force`. On a closed body it is free of a uniform pressure.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn of_resistance(resistance: &Resistance, cells: usize) -> Result<Self> {
        Self::of_lengths(["traction", "force"], &resistance.traction, cells)
    }

    /// The same for von Mises's stress, with the `displacement` beside it. The tolerance does not cover these.
    ///
    /// A model with screens or steps in a displacement has no stress on its surface. It gives the `density` of its layers, which
    /// on a crack is the opening.
    ///
    /// # Errors
    /// If a value is not finite.
    pub fn of_deformation(deformation: &Deformation, cells: usize) -> Result<Self> {
        if !deformation.has_surface_stress() {
            return Self::of_lengths(["density", "vector"], &deformation.density, cells);
        }
        Self::of_vectors(["von Mises", "displacement"], &deformation.density, cells, &|at| {
            deformation.on_surface(at)
        })
    }

    fn of_lengths(names: [&'static str; 2], density: &Density<f64>, cells: usize) -> Result<Self> {
        Self::of_vectors(names, density, cells, &|at| {
            density.vector(at).map(|vector| (vector.norm(), vector))
        })
    }

    fn of_vectors(
        [name, vectors]: [&'static str; 2],
        density: &Density<f64>,
        cells: usize,
        function: &(dyn Fn(Location) -> Option<(f64, Vector)> + Sync),
    ) -> Result<Self> {
        let regions =
            Vec::from_iter(density.space().regions().iter().filter(|own| own.component() == 0).cloned());
        let value = |patch, parameter| match function(Location { patch, parameter }) {
            Some((value, vector)) if value.is_finite() => Ok((value.into(), vector)),
            _ => Err(Error::invalid(
                format!("patch {patch} at {parameter:?}"),
                format!("the {name} field is not finite there"),
            )),
        };
        Ok(Self {
            name: name.into(),
            is_complex: false,
            vectors: Some(vectors),
            grids: sample_regions(&regions, cells, &value)?,
        })
    }

    /// What its values are.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// The value and the vector at a parameter of a patch.
type Function<'a> = dyn Fn(usize, Parameter) -> Result<(Complex64, Vector)> + Sync + 'a;

fn sample_regions(regions: &[Region], cells: usize, function: &Function) -> Result<Vec<Grid>> {
    let lines = grid_lines(&Vec::from_iter(regions.iter().map(Tile::of_region)), cells);
    regions.par_iter().zip(lines).map(|(region, lines)| sample_region(region, lines, function)).collect()
}

fn sample_region(region: &Region, [u, v]: [Vec<f64>; 2], function: &Function) -> Result<Grid> {
    let inside = |lines: &[f64], index: usize| inside(lines, index, VALUE_INSET);
    let nodes = (0..v.len()).flat_map(|j| (0..u.len()).map(move |i| (i, j)));
    let values = nodes.clone().map(|(i, j)| function(region.patch(), [inside(&u, i), inside(&v, j)]));
    let (values, vectors) = values.collect::<Result<_>>()?;
    Ok(Grid {
        body: region.body(),
        patch: region.patch(),
        columns: u.len(),
        values,
        vectors,
        points: nodes.map(|(i, j)| region.surface().position([u[i], v[j]])).collect(),
    })
}
