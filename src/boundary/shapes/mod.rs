//! Exact built-in shapes, with outward normals.
//!
//! ```
//! use igabem::Vector;
//! use igabem::boundary::{Boundary, shapes};
//!
//! let pair = shapes::sphere(1.0)?.merged(shapes::cube(2.0)?.translated(Vector::new(3.0, 0.0, 0.0))?);
//! assert_eq!(Boundary::new(pair)?.bodies().len(), 2);
//! # Ok::<(), igabem::Error>(())
//! ```

mod analytic;
mod catalogue;
mod description;

pub use catalogue::{cube, cuboid, cylinder, disk, plate, saddle, sphere, torus};
pub use description::{SYNTAX, is_shape, parse};
