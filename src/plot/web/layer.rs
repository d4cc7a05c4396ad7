//! One quantity on the surface, with its colours.

use serde_json::{Value, json};

use super::document::packed_floats;
use super::mesh::Mesh;
use crate::Scalar;
use crate::plot::colours::{Sample, Scale};
use crate::scalar::parts;

/// Each takes 5⅓ bytes of the file, so that layers and mesh together stay below 20 MB.
const MAX_VALUES: usize = 1_600_000;
/// More would crowd the list to choose from.
const MAX_LAYERS: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Layer {
    name: String,
    unit: String,
    scale: Scale,
    /// At each vertex; not finite where there is none.
    values: Vec<f64>,
}

/// Collects as many layers as a page can hold.
pub(super) struct Layers {
    cells: Vec<([usize; 4], f64)>,
    room: usize,
    list: Vec<Layer>,
}

impl Layers {
    pub fn on(mesh: &Mesh) -> Self {
        let room = (MAX_VALUES / mesh.vertices().max(1)).clamp(1, MAX_LAYERS);
        Self { cells: mesh.cells(), room, list: Vec::new() }
    }

    pub fn is_full(&self) -> bool {
        self.list.len() >= self.room
    }

    /// Adds the `values` at the vertices; complex ones in three layers.
    pub fn add<T: Scalar>(&mut self, name: &str, unit: &str, values: &[T]) {
        let each = |part: fn(T) -> f64| Vec::from_iter(values.iter().copied().map(part));
        if parts::<T>() == 1 {
            return self.add_real(name.into(), unit, each(T::re));
        }
        self.add_real(format!("{name}, real part"), unit, each(T::re));
        self.add_real(format!("{name}, imaginary part"), unit, each(T::im));
        self.add_real(format!("{name}, modulus"), unit, each(T::abs));
    }

    fn add_real(&mut self, name: String, unit: &str, values: Vec<f64>) {
        let sample = |&(corners, area): &([usize; 4], f64)| Sample {
            value: corners.iter().map(|&corner| values[corner]).sum::<f64>() / 4.0,
            area,
        };
        let samples = Vec::from_iter(self.cells.iter().map(sample).filter(|sample| sample.value.is_finite()));
        if !samples.is_empty() && !self.is_full() {
            self.list.push(Layer { name, unit: unit.into(), scale: Scale::new(samples), values });
        }
    }

    /// In their order. A page opens on the first, so those of one colour may be put last.
    pub fn finish(mut self, uniform_last: bool) -> Vec<Layer> {
        self.list.sort_by_key(|layer| uniform_last && layer.scale.is_uniform);
        self.list
    }
}

impl Layer {
    /// The values are given as shares of the scale, which fit single precision whatever their size is.
    pub fn json(&self) -> Value {
        let Self { name, unit, scale, values } = self;
        let [low, high] = [scale.value(0.0), scale.value(1.0)];
        json!({
            "name": name,
            "unit": unit,
            "range": [low, high],
            "labels": scale.labels(),
            "stops": scale.stops,
            "shares": packed_floats(values.iter().map(|value| (value - low) / (high - low))),
        })
    }
}
