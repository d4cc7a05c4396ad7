//! Seeded random numbers that are the same on every machine.

use std::f64::consts::TAU;

use igabem::Vector;
use igabem::nalgebra::{Quaternion, UnitQuaternion};

/// SplitMix64, by Steele, Lea and Flood.
pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// Uniform in [0, 1).
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> (u64::BITS - f64::MANTISSA_DIGITS)) as f64 * 0.5 * f64::EPSILON
    }

    pub fn uniform(&mut self, [low, high]: [f64; 2]) -> f64 {
        low + (high - low) * self.unit()
    }

    pub fn log_uniform(&mut self, ends: [f64; 2]) -> f64 {
        self.uniform(ends.map(f64::ln)).exp()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    pub fn sign(&mut self) -> f64 {
        if self.chance(0.5) { 1.0 } else { -1.0 }
    }

    /// One of 0 to `count` − 1.
    pub fn index(&mut self, count: usize) -> usize {
        (self.unit() * count as f64) as usize
    }

    /// One of `least` to `most`.
    pub fn count(&mut self, [least, most]: [usize; 2]) -> usize {
        least + self.index(most - least + 1)
    }

    /// One of the `choices`, each as often as its weight says.
    pub fn weighted<T: Copy>(&mut self, choices: &[(T, usize)]) -> T {
        let mut tickets = choices.iter().flat_map(|&(choice, weight)| std::iter::repeat_n(choice, weight));
        let winner = self.index(tickets.clone().count());
        tickets.nth(winner).unwrap()
    }

    /// Uniform on the unit sphere.
    pub fn direction(&mut self) -> Vector {
        let (z, (sin, cos)) = (self.uniform([-1.0, 1.0]), (TAU * self.unit()).sin_cos());
        let radius = (1.0 - z * z).sqrt();
        Vector::new(radius * cos, radius * sin, z)
    }

    /// Uniform among the rotations, by Shoemake's method.
    pub fn rotation(&mut self) -> UnitQuaternion<f64> {
        let share = self.unit();
        let [(a, b), (c, d)] = [(); 2].map(|()| (TAU * self.unit()).sin_cos());
        let [first, second] = [share, 1.0 - share].map(f64::sqrt);
        UnitQuaternion::from_quaternion(Quaternion::new(first * a, first * b, second * c, second * d))
    }
}
