//! The kernel between two sets of points, as a matrix.

use std::any::Any;
use std::cell::RefCell;

use faer::MatRef;

use crate::cubature::Target;
use crate::kernel::{COMPONENTS, Derivative, Distinct, Kernel, Pairs, Sites, Values};
use crate::scalar::from_parts;
use crate::simd::{Lanes, Pack, WIDTH, dispatch, flat};
use crate::{Point, Scalar, Vector};

/// A position, and the normal that the kernel sees there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub position: Point,
    pub normal: Vector,
    /// The component of a vector that it stands for.
    pub component: u8,
}

impl Site {
    pub fn new(position: Point, normal: Vector) -> Self {
        Self { position, normal, component: 0 }
    }

    /// Each of the `sites` once for each of so many `components`.
    pub fn for_components(sites: impl Iterator<Item = Self>, components: usize) -> Vec<Self> {
        sites
            .flat_map(|site| (0..components as u8).map(move |component| Self { component, ..site }))
            .collect()
    }
}

impl From<&Target> for Site {
    fn from(target: &Target) -> Self {
        Self { position: target.position, normal: target.normal, component: target.component }
    }
}

impl From<Site> for Target {
    fn from(site: Site) -> Self {
        Self { normal: site.normal, component: site.component, ..site.position.into() }
    }
}

pub(super) fn packed(sites: impl IntoIterator<Item = Site>) -> Sites {
    let sites = sites.into_iter();
    let mut packed = Sites::with_capacity(sites.size_hint().0);
    for site in sites {
        packed.push(site.position.coords, site.normal);
        packed.set_component(site.component.into());
    }
    packed
}

/// Which argument of the kernel some sites are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Argument {
    Targets,
    Sources,
}

/// A kernel, with the buffers of one thread.
pub(super) struct Interaction<'a, T: Scalar> {
    pub kernel: &'a dyn Kernel<Scalar = T>,
    values: Values<T>,
    entries: Vec<T>,
}

thread_local! {
    /// The buffers of this thread's last interactions. Fresh ones would cost as much to clear as to fill.
    static SPARE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

impl<T: Scalar> Drop for Interaction<'_, T> {
    fn drop(&mut self) {
        let buffers = (std::mem::take(&mut self.values), std::mem::take(&mut self.entries));
        SPARE.with_borrow_mut(|spare| spare.push(Box::new(buffers)));
    }
}

impl<'a, T: Scalar> Interaction<'a, T> {
    pub fn new(kernel: &'a dyn Kernel<Scalar = T>) -> Self {
        let spare =
            SPARE.with_borrow_mut(Vec::pop).and_then(|spare| spare.downcast::<(Values<T>, Vec<T>)>().ok());
        let (values, entries) = *spare.unwrap_or_default();
        Self { kernel, values, entries }
    }

    fn evaluate(&mut self, argument: Argument, rows: &Sites, columns: &Sites) {
        let across_sources = argument == Argument::Sources;
        let (targets, sources) = if across_sources { (columns, rows) } else { (rows, columns) };
        let pairs = Pairs { across_sources, ..Pairs::new(Point::origin(), targets, sources) };
        self.kernel.values(Derivative::None, &pairs, &mut self.values);
    }

    /// The kernel between `rows`, which are its `argument`, and `columns`, which are the other.
    pub fn matrix(&mut self, argument: Argument, rows: &Sites, columns: &Sites) -> MatRef<'_, T> {
        let (height, width) = (rows.packs() * WIDTH, columns.len());
        if self.entries.len() < height * width {
            self.entries.resize(height * width, T::zero());
        }
        if height * width > 0 && self.kernel.properties().components > 1 {
            self.pick_entries(argument, rows, columns);
        } else if height * width > 0 {
            self.evaluate(argument, rows, columns);
            dispatch!(unpack(self.values.real_and_imaginary(), width, &mut self.entries[..height * width]));
        }
        MatRef::from_column_major_slice(&self.entries[..height * width], height, width).subrows(0, rows.len())
    }

    /// Writes that matrix for a kernel with components. It is evaluated once for each pair of points.
    fn pick_entries(&mut self, argument: Argument, rows: &Sites, columns: &Sites) {
        /// The points of the columns that are taken at a time, so that all entries stay in the cache.
        const POINTS: usize = 8;
        let distinct = |sites: &Sites| Distinct::new(sites.len(), |k| [sites.position(k), sites.normal(k)]);
        let points = |sites: &Sites, firsts: &[usize]| {
            packed(firsts.iter().map(|&k| Site::new(sites.position(k).into(), sites.normal(k))))
        };
        let (of_rows, of_columns, height) = (distinct(rows), distinct(columns), rows.packs() * WIDTH);
        let (wide, mut order) = (points(rows, &of_rows.firsts), Vec::from_iter(0..columns.len()));
        order.sort_by_key(|&j| of_columns.points[j]);
        let steps = if argument == Argument::Targets { [COMPONENTS, 1] } else { [1, COMPONENTS] };
        let (mut places, mut tabulated) = (Vec::new(), 0);
        let runs = order.chunk_by(|&a, &b| of_columns.points[a] / POINTS == of_columns.points[b] / POINTS);
        for (firsts, run) in of_columns.firsts.chunks(POINTS).zip(runs) {
            self.evaluate(argument, &wide, &points(columns, firsts));
            let (values, plane) = (flat(self.values.planes()), wide.packs() * firsts.len() * WIDTH);
            if std::mem::replace(&mut tabulated, firsts.len()) != firsts.len() {
                let place = |(i, point): (usize, &usize)| {
                    rows.component(i) * steps[0] * plane
                        + point / WIDTH * firsts.len() * WIDTH
                        + point % WIDTH
                };
                places = of_rows.points.iter().enumerate().map(place).collect();
            }
            for &j in run {
                let values = &values
                    [columns.component(j) * steps[1] * plane + of_columns.points[j] % POINTS * WIDTH..];
                self.entries[j * height..]
                    .iter_mut()
                    .zip(&places)
                    .for_each(|(entry, &place)| *entry = values[place].into());
            }
        }
    }

    /// The kernel, with the lanes over the `targets`.
    pub fn values(&mut self, targets: &Sites, sources: &Sites) -> &Values<T> {
        self.evaluate(Argument::Targets, targets, sources);
        &self.values
    }
}

#[inline(always)]
fn unpack<T: Scalar>(_: impl Lanes, [re, im]: [&[Pack]; 2], width: usize, entries: &mut [T]) {
    let packs = entries.len() / WIDTH / width;
    for (j, column) in entries.as_chunks_mut::<WIDTH>().0.chunks_exact_mut(packs).enumerate() {
        for (pack, out) in column.iter_mut().enumerate() {
            let (re, im) = (&re[pack * width + j].0, &im[pack * width + j].0);
            for lane in 0..WIDTH {
                out[lane] = from_parts(re[lane], im[lane]);
            }
        }
    }
}
