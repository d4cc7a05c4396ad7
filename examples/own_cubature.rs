//! A cubature rule: tanh-sinh on each element, cut at the target so that the singularity is at a corner.

use igabem::boundary::{Boundary, shapes};
use igabem::cubature::{self, Block, BlockRule, Cubature, Target};
use igabem::kernel::{Kernel, Laplace, Pair};
use igabem::space::{Region, TrialSpace};
use igabem::{Point, Result, Scalar, collocation::Collocation};

struct TanhSinh {
    step: f64,
}

impl TanhSinh {
    /// Nodes and weights between each two of the rising `cuts`.
    fn nodes(&self, cuts: &[f64]) -> Vec<(f64, f64)> {
        let count = (2.4 / self.step) as i32;
        let on = |start: f64, end: f64| {
            (-count..=count).map(move |k| {
                let (x, half) = (f64::from(k) * self.step, 0.5 * (end - start));
                let u = 1.5 * x.sinh();
                (start + half * (1.0 + u.tanh()), half * self.step * 1.5 * x.cosh() / u.cosh().powi(2))
            })
        };
        cuts.windows(2).filter(|cut| cut[1] - cut[0] > 1e-9).flat_map(|cut| on(cut[0], cut[1])).collect()
    }
}

impl<T: Scalar> Cubature<T> for TanhSinh {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<T> + 'a>> {
        Ok(Box::new(move |targets: &[Target], block: &mut Block<'_, T>| {
            for (index, target) in targets.iter().enumerate() {
                let [us, vs] = [0, 1].map(|direction| {
                    let basis = &region.knots()[direction];
                    let mut cuts = basis.breaks();
                    cuts.extend(
                        target.parameter_on(region).map(|s| s[direction].clamp(cuts[0], basis.domain()[1])),
                    );
                    cuts.sort_by(f64::total_cmp);
                    self.nodes(&cuts)
                        .into_iter()
                        .map(|(t, weight)| (t, weight, basis.values(t)))
                        .collect::<Vec<_>>()
                });
                for (v, v_weight, (row, v_splines)) in &vs {
                    for (u, u_weight, (column, u_splines)) in &us {
                        let (source, area) = region.sample([*u, *v]);
                        let pair = Pair::new(target.position, source.position)
                            .with_normals(target.normal, source.normal);
                        let value = kernel.value(&pair) * (area * u_weight * v_weight);
                        for (j, b) in v_splines.iter().enumerate() {
                            for (i, a) in u_splines.iter().enumerate() {
                                block.add(index, [column + i, row + j], value * (a * b));
                            }
                        }
                    }
                }
            }
        }))
    }
}

/// Finds the potential above a unit disk that is held at potential 1.
pub fn main() -> Result<()> {
    cubature::check::<f64>(&TanhSinh { step: 0.2 }, 1e-2)?;

    let disk = Boundary::new(shapes::disk(1.0)?)?;
    let equation = Collocation::new(&disk, Laplace).space(TrialSpace::uniform(&disk, 4)?);
    let found =
        equation.cubature(TanhSinh { step: 0.1 }).solve(|_| 1.0)?.potential(&Point::new(0.0, 0.0, 1.0))?;
    println!("{found:.6}, and exactly 0.5"); // (2/π)·atan(1/z)
    assert!((found - 0.5).abs() < 1e-4);
    Ok(())
}
