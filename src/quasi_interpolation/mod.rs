//! Spline quasi-interpolation.
