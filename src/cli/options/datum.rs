//! Data on the boundary: a formula, or a function of the program that hosts the command.

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError};

use super::Number;
use crate::boundary::BoundingBox;
use crate::formulation::Condition;
use crate::io::Formula;
use crate::scalar::from_complex;
use crate::space::SurfacePoint;
use crate::{Complex64, Error, Point, Result, Vector};

#[derive(Clone)]
pub enum Datum {
    Formula(Formula),
    /// With the component of its values that is meant.
    Function(Function, usize),
}

impl FromStr for Datum {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().map(Self::Formula)
    }
}

impl Datum {
    /// Gives way to the `function`, if there is one.
    pub fn supply(&mut self, function: Option<Function>) {
        if let Some(function) = function {
            *self = Self::Function(function, 0);
        }
    }

    pub fn formula(&self) -> Option<&Formula> {
        if let Self::Formula(formula) = self { Some(formula) } else { None }
    }

    pub fn is_complex(&self) -> bool {
        match self {
            Self::Formula(formula) => formula.is_complex(),
            Self::Function(function, _) => function.0.is_complex,
        }
    }

    pub fn at<T: Number>(&self, position: &Point, normal: &Vector) -> T {
        match self {
            Self::Formula(formula) => T::of(formula, position, normal),
            Self::Function(function, component) => {
                from_complex(function.at((*position, *normal), *component))
            }
        }
    }

    pub fn on<T: Number>(&self, point: &SurfacePoint) -> T {
        self.at(&point.position, &point.normal)
    }

    /// Says that its values at these positions and normals are next.
    pub fn expect(&self, sites: impl Iterator<Item = Site>) {
        // The first component speaks for all.
        if let Self::Function(function, 0) = self {
            function.expect(&Vec::from_iter(sites));
        }
    }

    pub fn expect_on(&self, points: &[SurfacePoint]) {
        self.expect(points.iter().map(|point| (point.position, point.normal)));
    }
}

/// `condition`, told what is known of its `data`. Formulas can say where they have detail; functions must be sampled.
pub fn informed<'a, T: Number>(mut condition: Condition<'a, T>, data: Vec<&'a Datum>) -> Condition<'a, T> {
    let Some(formulas) = data.iter().map(|datum| datum.formula()).collect::<Option<Vec<_>>>() else {
        condition.herald =
            Some(Box::new(move |points| data.iter().for_each(|datum| datum.expect_on(points))));
        return condition;
    };
    condition.with_all_detail(move |positions: &BoundingBox, normals: &BoundingBox| {
        formulas.iter().any(|formula| formula.may_hide(positions, normals))
    })
}

/// A position and a normal.
type Site = (Point, Vector);

/// A function for which a call costs far more than a point. The engine asks point by point, but announces most of them.
#[derive(Clone)]
pub struct Function(Arc<Batches>);

type Call = Box<dyn Fn(&[Site]) -> Vec<Complex64> + Send + Sync>;

struct Batches {
    call: Call,
    components: usize,
    is_complex: bool,
    /// The last batch that was announced, and the last point that was not.
    known: Mutex<[Batch; 2]>,
}

#[derive(Default)]
struct Batch {
    rows: HashMap<[u64; 6], usize>,
    values: Vec<Complex64>,
}

impl Function {
    /// `call` gives so many `components` for each position and normal in turn, or nothing if it fails.
    pub fn new(
        components: usize,
        is_complex: bool,
        call: impl Fn(&[(Point, Vector)]) -> Vec<Complex64> + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(Batches { call: Box::new(call), components, is_complex, known: Mutex::default() }))
    }

    fn batch(&self, sites: &[Site]) -> Batch {
        Batch { rows: sites.iter().map(key).zip(0..).collect(), values: (self.0.call)(sites) }
    }

    fn expect(&self, sites: &[Site]) {
        if !sites.is_empty() {
            self.0.known.lock().unwrap_or_else(PoisonError::into_inner)[0] = self.batch(sites);
        }
    }

    /// After a failure it is not finite, which ends the solve.
    fn at(&self, site: Site, component: usize) -> Complex64 {
        let mut known = self.0.known.lock().unwrap_or_else(PoisonError::into_inner);
        let found = (0..known.len()).find_map(|batch| Some((batch, *known[batch].rows.get(&key(&site))?)));
        let (batch, row) = found.unwrap_or_else(|| {
            known[1] = self.batch(&[site]);
            (1, 0)
        });
        known[batch].values.get(row * self.0.components + component).copied().unwrap_or(f64::NAN.into())
    }
}

fn key((position, normal): &Site) -> [u64; 6] {
    [position.x, position.y, position.z, normal.x, normal.y, normal.z].map(f64::to_bits)
}
