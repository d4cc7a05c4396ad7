//! Splines, their products and quasi-interpolants.

mod product;
mod quasi_interpolation;
