//! The kernel between two sets of points, as a matrix or as a product.

use std::any::Any;
use std::cell::RefCell;

use faer::{Mat, MatMut, MatRef};

use crate::cubature::Target;
use crate::kernel::{Derivative, Kernel, Pairs, Sites, Values};
use crate::scalar::{from_parts, parts};
use crate::simd::{Lanes, Pack, WIDTH, dispatch};
use crate::solver::algebra::multiply_add;
use crate::{Point, Scalar, Vector};

/// A position, and the normal that the kernel sees there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub position: Point,
    pub normal: Vector,
}

impl From<&Target> for Site {
    fn from(target: &Target) -> Self {
        Self { position: target.position, normal: target.normal }
    }
}

impl From<Site> for Target {
    fn from(site: Site) -> Self {
        Self { normal: site.normal, ..site.position.into() }
    }
}

pub(super) fn packed(sites: impl IntoIterator<Item = Site>) -> Sites {
    let sites = sites.into_iter();
    let mut packed = Sites::with_capacity(sites.size_hint().0);
    sites.for_each(|site| packed.push(site.position.coords, site.normal));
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
        if height * width > 0 {
            self.evaluate(argument, rows, columns);
            dispatch!(unpack(self.values.planes(), width, &mut self.entries[..height * width]));
        }
        MatRef::from_column_major_slice(&self.entries[..height * width], height, width).subrows(0, rows.len())
    }

    /// Adds to `out` the potentials at `targets` of the `charges` at `sources`.
    pub fn add_potentials(&mut self, mut out: MatMut<T>, targets: &Sites, sources: &Sites, charges: &Mat<T>) {
        if charges.ncols() > 3 {
            multiply_add(out, self.matrix(Argument::Targets, targets, sources), charges.as_ref());
        } else if !sources.is_empty() {
            self.evaluate(Argument::Targets, targets, sources);
            for j in 0..charges.ncols() {
                dispatch!(accumulate(
                    self.values.planes(),
                    charges.col_as_slice(j),
                    out.as_mut().subcols_mut(j, 1)
                ));
            }
        }
    }
}

/// The real and the imaginary plane; for real numbers the same one twice.
#[inline(always)]
fn split<T: Scalar>(planes: &[Pack]) -> [&[Pack]; 2] {
    let plane = planes.len() / parts::<T>();
    [&planes[..plane], &planes[planes.len() - plane..]]
}

#[inline(always)]
fn unpack<T: Scalar>(_: impl Lanes, planes: &[Pack], width: usize, entries: &mut [T]) {
    let ([re, im], packs) = (split::<T>(planes), entries.len() / WIDTH / width);
    for (j, column) in entries.as_chunks_mut::<WIDTH>().0.chunks_exact_mut(packs).enumerate() {
        for (pack, out) in column.iter_mut().enumerate() {
            let (re, im) = (&re[pack * width + j].0, &im[pack * width + j].0);
            for lane in 0..WIDTH {
                out[lane] = from_parts(re[lane], im[lane]);
            }
        }
    }
}

#[inline(always)]
fn accumulate<T: Scalar, L: Lanes>(zero: L, planes: &[Pack], charges: &[T], mut out: MatMut<T>) {
    let [re, im] = split::<T>(planes);
    for (pack, (re, im)) in re.chunks_exact(charges.len()).zip(im.chunks_exact(charges.len())).enumerate() {
        let (mut sum_re, mut sum_im) = (zero, zero);
        for ((re, im), charge) in re.iter().zip(im).zip(charges) {
            let (re, charge_re) = (zero.load(re), zero.splat(charge.re()));
            if parts::<T>() == 1 {
                sum_re = re.mul_add(charge_re, sum_re);
            } else {
                let (im, charge_im) = (zero.load(im), zero.splat(charge.im()));
                sum_re = sum_re + re.mul_add(charge_re, -(im * charge_im));
                sum_im = sum_im + re.mul_add(charge_im, im * charge_re);
            }
        }
        let (sum_re, sum_im) = (sum_re.pack().0, sum_im.pack().0);
        for lane in 0..WIDTH.min(out.nrows() - pack * WIDTH) {
            out[(pack * WIDTH + lane, 0)] += from_parts::<T>(sum_re[lane], sum_im[lane]);
        }
    }
}
