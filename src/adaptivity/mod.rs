//! Goal-oriented hp-adaptivity: finds a trial space on which the results meet a tolerance.
//!
//! The space consists of single polynomials on rectangles (`mesh`).
//!
//! 1. What is known beforehand is resolved: small bodies, the kernel's lengths (`resolution`), edges at narrow gaps
//!    (`fringes`), points of contact (`contacts`), and the fine detail of the data, which is searched for (`hunt`, `detail`) and enters by its moments
//!    (`projection`). A smooth problem starts on the space that it is expected to need (`foresight`).
//! 2. After each solve, the true residual is sampled between the collocation points (`residual`). Weighted by the
//!    dual solution of a result, it bounds that result's error (`estimate`; Becker and Rannacher, 2001). What it
//!    does to nearby points that have no dual solution is modelled (`proximity`).
//! 3. The elements that give most for their unknowns get a higher degree or are halved (`marking`), until the
//!    bound meets the tolerance (`refinement`). Once elements may not match, the equations hold in the mean (`lattice`).
//! 4. The errors of the integrals set their next tolerance (`care`), and the rows that are computed anew (`noise`).

mod blame;
mod care;
mod contacts;
mod decay;
mod detail;
mod estimate;
mod footprint;
mod foresight;
mod fringes;
mod hunt;
mod kronrod;
mod lattice;
mod levels;
mod line_integral;
mod lines;
mod lookahead;
mod marking;
mod mates;
mod mesh;
mod misfit;
mod moments;
mod noise;
pub(crate) mod pinches;
mod projection;
mod proximity;
mod refinement;
mod residual;
mod resolution;

pub(crate) use care::{Assessment, Care};
pub(crate) use detail::Details;
pub(crate) use estimate::Weighted;
pub(crate) use lattice::Lattice;
pub(crate) use levels::Level;
pub(crate) use lines::Sampling;
pub(crate) use projection::{Projected, Projections, stretched_datum};
pub(crate) use proximity::{Neighbourhood, Ratings};
pub(crate) use refinement::{Request, Verdict, refine};
pub(crate) use residual::Residual;

/// Fewer elements than this are not worth a thread.
const BATCH: usize = 16;
