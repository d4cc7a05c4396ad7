//! What a page shows of each kind of result.

use nalgebra::DMatrix;
use serde_json::{Value, json};

use super::WebPage;
use super::layer::Layers;
use super::mesh::{Mesh, Spot};
use crate::boundary::{Boundary, Role, Selection};
use crate::collocation::Density;
use crate::plot::charge_name;
use crate::plot::digits::{Prefix, number_text};
use crate::problem::{Capacitance, Conductor, Deformation, Field, Report, Resistance};
use crate::{Error, Result, Scalar, Vector};

/// The accuracy of the potential on the surface: finer than the eye tells colours apart, and than the digits shown.
const POTENTIAL_TOLERANCE: f64 = 1e-4;
/// A result without an estimate is shown with the digits that this relative error leaves.
const UNKNOWN_ERROR: f64 = 1e-4;
/// A larger matrix would make the page slow and heavy, and nobody could read it.
const MAX_ROWS: usize = 150;
/// A longer name would push the entries of a matrix out of sight.
const MAX_NAME: usize = 16;

impl WebPage {
    /// The page of a potential or a scattered `field` on its `boundary`: its values on the surface, and its density.
    ///
    /// The values take an integral at each vertex, which can cost more than a small solve. They are left out if the method says to stop, or
    /// has not the memory.
    ///
    /// # Errors
    /// If the field is not one on this boundary.
    pub fn of_field<T: Scalar>(title: &str, boundary: &Boundary, field: &Field<T>) -> Result<Self> {
        let (mut page, mesh) = Self::of_solve(title, boundary, field.density(), field.report())?;
        let (mut layers, regions) = (Layers::on(&mesh), field.density().space().regions());
        let sites = mesh.sample(|spot| regions[spot.region].sample(spot.location.parameter).0.into());
        let (name, unit) = match field.is_scattered() {
            true => ("Scattered field", "unit of the incident wave"),
            false => ("Potential", "unit of the data"),
        };
        match field.on_surface(sites, POTENTIAL_TOLERANCE) {
            Ok(values) => layers.add(name, unit, &Vec::from_iter(values.into_iter().map(or_nan))),
            Err(error) => page.fact("on the surface", format!("only the density: {error}")),
        }
        layers.add("Density", "unknown of the integral equation", &densities(&mesh, field.density()));
        page.layers = layers.finish(true);
        Ok(page)
    }

    /// The page of a `capacitance` on its `boundary`: the matrix, and the charge in the state of these `conductors`.
    /// Without an applied field it also has the charge with each conductor at 1 V, as far as there is room.
    ///
    /// # Errors
    /// As [`Capacitance::state`], and if the result is not one on this boundary.
    pub fn of_capacitance<T: Scalar>(
        title: &str,
        boundary: &Boundary,
        capacitance: &Capacitance<T>,
        conductors: &[Conductor],
    ) -> Result<Self> {
        let state = capacitance.state(conductors)?;
        let (mut page, mesh) = Self::of_solve(title, boundary, state.field.density(), state.field.report())?;
        let names = conductor_names(boundary);
        if names.len() != conductors.len() {
            return Err(foreign());
        }
        page.add_roles(boundary);
        page.add_capacitance(boundary, capacitance, &names);

        let at_one_volt = |row: usize| {
            Vec::from_iter((0..names.len()).map(|other| Conductor::Voltage(f64::from(other == row))))
        };
        let rows = 0..if state.dipole.is_some() { 0 } else { names.len() };
        let shown = rows.clone().find(|&row| at_one_volt(row) == conductors);
        let what = charge_name(boundary);
        let name = |row: Option<usize>| match row {
            Some(row) => format!("{what} over ε₀, {} at 1\u{a0}V", names[row]),
            None => format!("{what} over ε₀"),
        };
        let (mut layers, unit) = (Layers::on(&mesh), format!("V/{}", length(boundary)));
        layers.add(&name(shown), &unit, &densities(&mesh, state.field.density()));
        for row in rows.filter(|&row| Some(row) != shown) {
            if layers.is_full() {
                break;
            }
            let state = capacitance.state(&at_one_volt(row))?;
            layers.add(&name(Some(row)), &unit, &densities(&mesh, state.field.density()));
        }
        page.layers = layers.finish(false);
        Ok(page)
    }

    /// The page of a `resistance` on its `boundary`: the matrix, and the traction in the motion that was asked for.
    ///
    /// # Errors
    /// If the result is not one on this boundary.
    pub fn of_resistance(title: &str, boundary: &Boundary, resistance: &Resistance) -> Result<Self> {
        let (mut page, mesh) = Self::of_solve(title, boundary, &resistance.traction, resistance.report())?;
        let names = Resistance::row_names(boundary);
        if names.len() != resistance.matrix().nrows() {
            return Err(foreign());
        }
        page.add_matrix("Resistance matrix", &names, resistance.matrix(), resistance.report());
        let mut layers = Layers::on(&mesh);
        let tractions = mesh.sample(|spot| resistance.traction.vector(spot.location));
        add_vectors(&mut layers, "Traction", &format!("force/{}²", length(boundary)), &tractions);
        page.layers = layers.finish(false);
        Ok(page)
    }

    /// The page of a `deformation` on its `boundary`: von Mises's stress and the displacement on the surface. A model with
    /// screens or steps in a displacement has the density of its layers instead.
    ///
    /// # Errors
    /// If the result is not one on this boundary.
    pub fn of_deformation(title: &str, boundary: &Boundary, deformation: &Deformation) -> Result<Self> {
        let (mut page, mesh) = Self::of_solve(title, boundary, &deformation.density, deformation.report())?;
        let mut layers = Layers::on(&mesh);
        if deformation.has_surface_stress() {
            let found = mesh.sample(|spot| deformation.on_surface(spot.location));
            let stresses = Vec::from_iter(found.iter().map(|own| or_nan(own.map(|own| own.0))));
            let displacements = Vec::from_iter(found.iter().map(|own| own.map(|own| own.1)));
            layers.add("Von Mises stress", "unit of the tractions", &stresses);
            add_vectors(&mut layers, "Displacement", &length(boundary), &displacements);
        } else {
            let vectors = mesh.sample(|spot| deformation.density.vector(spot.location));
            add_vectors(&mut layers, "Density", "unknown of the integral equation", &vectors);
        }
        page.layers = layers.finish(false);
        Ok(page)
    }

    /// The page with the elements of `density`, and no layer yet.
    fn of_solve<T: Scalar>(
        title: &str,
        boundary: &Boundary,
        density: &Density<T>,
        report: &Report,
    ) -> Result<(Self, Mesh)> {
        let patches = density.space().regions().iter().map(|region| region.patch() + 1).max();
        if patches != Some(boundary.patches().len()) {
            return Err(foreign());
        }
        let (mesh, survey) = (Mesh::of_space(density.space()), boundary.survey());
        let mut page = Self::new(title, survey, mesh.json(survey, &|patch| owner(boundary, patch)));
        if let Some(plane) = boundary.ground() {
            page.model["ground"] = json!({"axis": plane.axis, "level": plane.level});
        }
        page.report(report);
        Ok((page, mesh))
    }

    /// Says of each body what it is, unless that is plain metal.
    fn add_roles(&mut self, boundary: &Boundary) {
        for (index, body) in boundary.bodies().iter().enumerate() {
            self.model["bodies"][index]["role"] = match body.kinship.role {
                Role::Conductor(_) => Value::Null,
                Role::Grounded => "grounded".into(),
                Role::Dielectric => "dielectric".into(),
                Role::Skipped => "skipped".into(),
            };
        }
    }

    fn add_capacitance<T: Scalar>(&mut self, boundary: &Boundary, result: &Capacitance<T>, names: &[String]) {
        let Some(farads) = result.farads() else {
            let heading = format!("Capacitance over 4πε₀, in {}s", length(boundary));
            return self.add_matrix(&heading, names, result.matrix(), result.report());
        };
        let prefix = Prefix::of(farads.iter().map(|entry| entry.abs()).fold(0.0, f64::max));
        let matrix = farads.map(|entry| entry * prefix.factor.recip());
        self.add_matrix(&format!("Capacitance, in {}F", prefix.symbol), names, &matrix, result.report());
    }

    /// Adds a `matrix` whose errors are relative to its diagonal, with a shade for the size of each entry against that.
    fn add_matrix<T: Scalar>(
        &mut self,
        heading: &str,
        names: &[String],
        matrix: &DMatrix<T>,
        report: &Report,
    ) {
        let (count, error) = (names.len().min(MAX_ROWS), report.error_estimate.unwrap_or(UNKNOWN_ERROR));
        let scale = |i: usize, j: usize| matrix[(i, i)].abs().sqrt() * matrix[(j, j)].abs().sqrt();
        let row = |i: usize| {
            let entries = (0..count).map(|j| number_text(matrix[(i, j)], error * scale(i, j)));
            Vec::from_iter([names[i].clone()].into_iter().chain(entries))
        };
        let header = Vec::from_iter([String::new()].into_iter().chain(names[..count].iter().cloned()));
        let shades =
            |i: usize| Vec::from_iter((0..count).map(|j| (matrix[(i, j)].abs() / scale(i, j)) as f32));
        let cut = if count < names.len() { format!("; the first {count} rows") } else { String::new() };
        self.sections.extend((count > 0).then(|| {
            json!({
                "heading": format!("{heading}{cut}"),
                "rows": Vec::from_iter([header].into_iter().chain((0..count).map(row))),
                "shades": Vec::from_iter((0..count).map(shades)),
            })
        }));
    }
}

fn foreign() -> Error {
    Error::invalid("the page", "the result is not one on this boundary; give that of its problem")
}

fn or_nan<T: Scalar>(value: Option<T>) -> T {
    value.unwrap_or(f64::NAN.into())
}

fn length(boundary: &Boundary) -> String {
    boundary.unit().map_or("length unit".into(), |unit| unit.to_string())
}

fn densities<T: Scalar>(mesh: &Mesh, density: &Density<T>) -> Vec<T> {
    mesh.sample(|Spot { region, location }| density.value(region, location.parameter))
}

/// Adds the length of the `vectors`, and their components.
fn add_vectors(layers: &mut Layers, name: &str, unit: &str, vectors: &[Option<Vector>]) {
    let each = |part: &dyn Fn(Vector) -> f64| Vec::from_iter(vectors.iter().map(|own| or_nan(own.map(part))));
    layers.add(name, unit, &each(&|vector| vector.norm()));
    for (axis, letter) in ["x", "y", "z"].into_iter().enumerate() {
        layers.add(&format!("{name} along {letter}"), unit, &each(&|vector| vector[axis]));
    }
}

/// The body with which `patch` is shown. Where metal touches an insulator that is the metal, whichever has the face, so
/// that hiding the insulator bares it.
fn owner(boundary: &Boundary, patch: usize) -> usize {
    let patch = &boundary.patches()[patch];
    let beside = patch.chambers().into_iter().filter_map(|chamber| boundary.chambers()[chamber].body);
    let mut bodies = [patch.body()].into_iter().chain(beside);
    bodies.find(|&body| boundary.bodies()[body].kinship.is_metal()).unwrap_or(patch.body())
}

/// The part name of each conductor if those are short and tell them apart, and else its bodies.
fn conductor_names(boundary: &Boundary) -> Vec<String> {
    let conductors = boundary.conductors();
    let part = |bodies: &Vec<usize>| {
        let name = boundary.bodies()[bodies[0]].part_names().last();
        name.filter(|name| name.chars().count() <= MAX_NAME).cloned()
    };
    let parts: Option<Vec<String>> = conductors.iter().map(part).collect();
    let are_distinct = |names: &Vec<String>| (0..names.len()).all(|row| !names[..row].contains(&names[row]));
    let numbers = |bodies: &Vec<usize>| Selection::bodies(bodies.iter().copied()).to_string();
    parts.filter(are_distinct).unwrap_or_else(|| conductors.iter().map(numbers).collect())
}
