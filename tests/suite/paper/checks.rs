//! The conformance check of cubature rules, on right and wrong ones.

use igabem::cubature::{self, Block, BlockRule, Cubature, GaussCubature, MixedCubature, QiCubature, Target};
use igabem::quasi_interpolation::GrevilleQi;
use igabem::{Complex64, Result, kernel::Kernel, space::Region};

fn gauss() -> GaussCubature {
    GaussCubature::new(1e-10).unwrap()
}

#[test]
fn every_rule_and_combination_conforms() {
    let greville = QiCubature::new(GrevilleQi::new(2, 8).unwrap(), GrevilleQi::new(4, 10).unwrap());
    let mixed = || MixedCubature::<f64>::new(QiCubature::default());
    cubature::check::<f64>(&gauss(), 1e-9).unwrap();
    cubature::check::<f64>(&QiCubature::default(), 1e-2).unwrap();
    cubature::check::<Complex64>(&QiCubature::default(), 1e-2).unwrap();
    cubature::check::<f64>(&greville, 1e-2).unwrap();
    cubature::check(&mixed().regular_part(gauss()), 1e-2).unwrap();
    cubature::check(&mixed().singular_part(gauss()), 1e-2).unwrap();
    cubature::check(&mixed().regular_part(gauss()).singular_part(gauss()), 1e-9).unwrap();
}

/// The Gauss rule, with each integral passed through a function of the target and the B-splines' indices.
struct Spoiled(GaussCubature, fn(&Target, &mut [usize; 2], &mut f64, &Block<'_, f64>));

impl Cubature<f64> for Spoiled {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = f64>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<f64> + 'a>> {
        let rule = self.0.prepare(kernel, region)?;
        let [columns, rows] = region.knots().each_ref().map(|basis| basis.dimension());
        Ok(Box::new(move |targets: &[Target], block: &mut Block<'_, f64>| {
            for (index, target) in targets.iter().enumerate() {
                let mut entries = vec![0.0; columns * rows];
                rule.integrate(&[*target], &mut Block::new(&mut entries, [0..columns, 0..rows]));
                for (k, mut value) in entries.into_iter().enumerate() {
                    let mut function = [k % columns, k / columns];
                    (self.1)(target, &mut function, &mut value, block);
                    block.add(index, function, value);
                }
            }
        }))
    }
}

#[test]
fn the_check_names_the_mistake() {
    cubature::check(&Spoiled(gauss(), |_, _, _, _| ()), 1e-9).unwrap();
    let singular =
        Spoiled(gauss(), |target, _, value, _| *value *= if target.location.is_some() { 0.99 } else { 1.0 });
    for (wrong, cause) in [
        (
            Spoiled(gauss(), |_, _, value, _| *value = f64::NAN),
            "far from the unit square, the integrals add up to NaN",
        ),
        (singular, "for a target on the unit square"),
        (Spoiled(gauss(), |_, function, _, _| function.reverse()), "the saddle, function [1, 0]"),
        (Spoiled(gauss(), |_, function, _, block| function[0] += block.window()[0].start), "in the window"),
    ] {
        let error = cubature::check(&wrong, 1e-6).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
