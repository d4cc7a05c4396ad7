//! How carefully the integrals of each space are computed, given the errors of the one before.

use super::marking::Indicators;
use super::noise::{Allowance, Vintages};
use crate::space::TrialSpace;

/// The last refinement aims at this share of the tolerance, since what it gains is only predicted.
pub(super) const AIM: f64 = 0.5;
/// The range of the cubature's tolerance, and its least value on a first space that only steers.
const CUBATURE: [f64; 2] = [1e-14, 1e-3];
const FIRST_CUBATURE: f64 = 1e-4;
/// Its largest value for a solid.
const STRICT_CUBATURE: f64 = 1e-5;
/// No integral is more accurate than this.
const FINEST_EVALUATION: f64 = 1e-15;
/// The share of the error aimed at that the noise of the linear system may take, and that of the evaluation.
const NOISE_SHARE: f64 = 0.08;
/// In the collocation of a large matrix of results, the noise may always take this share of the error that the last space aims at.
/// It peaks off the diagonal, where the other errors are small, and a finer far field would cost much of the time.
const LAST_NOISE_SHARE: f64 = 0.3;
/// In a solid `NOISE_SHARE` is smaller by this factor: its noise grows fast with the degree.
const STRICT_SHARE: f64 = 0.05;
/// Noise counts about three times in a bound. So with this share of it, the space is not to blame.
const NOISE_DOMINATES: f64 = 0.25;
/// Then it is to fall by at least and at most this factor.
const TIGHTENING: [f64; 2] = [4.0, 1000.0];
/// From one space to the next the tolerance grows by at most this factor: the noise of a finer space can be far greater.
const MAX_LOOSENING: f64 = 5.0;
/// Old rows may be so many times coarser than new ones must be, if a far finer rule measures their noise, as it does in an
/// oversampled system, and dual solutions weigh that for all results.
const LEEWAY: f64 = 1e3;
/// New rows may then be so many times coarser than the error aimed at. Their noise is seldom a hundredth of their tolerance.
const MEASURED_LICENCE: f64 = 30.0;
/// The tolerance of the data's moments, over that which rows have without this licence.
const MOMENTS_SHARE: f64 = 0.03;
/// The results' own integrals are so many times finer than the next space needs, if they can then serve later ones.
const FORESIGHT: f64 = 10.0;
/// Until it is measured, cancellation is taken to magnify their errors by so much.
const USUAL_CANCELLATION: f64 = 3.0;

/// How carefully to work on one space.
pub(crate) struct Care {
    /// The tolerance of new matrix entries.
    pub cubature: f64,
    /// That of the data's moments, whose errors nothing measures.
    pub moments: f64,
    /// For each element, whether its rows must be new. The others may be those of earlier spaces.
    pub renewed: Vec<bool>,
    /// The tolerance of the integrals which give the results.
    pub evaluation: f64,
    /// Whether the equations are to hold in the mean over a [`Lattice`](super::Lattice).
    pub is_oversampled: bool,
    /// Whether this is the first space, and one that is expected to be the last.
    pub may_be_last: bool,
    /// Whether noise must stay far below the error, and no tolerance is loosened.
    is_strict: bool,
    /// Whether it may come closer than usual.
    is_lenient: bool,
    vintages: Vintages,
}

/// How good the results on one space are, in the sense of the tolerance.
pub(crate) struct Assessment {
    /// The bound on the error of the worst result.
    pub error: f64,
    /// The part of it that comes from cubature, compression and iteration.
    pub noise: f64,
    /// Numbers in proportion to each element's part in that.
    pub noises: Vec<f64>,
    /// The part of it that comes from the results' own integrals, and by how much cancellation magnifies their errors.
    pub evaluation: f64,
    pub cancellation: f64,
    pub indicators: Indicators,
    /// Whether every result has a dual solution.
    pub is_complete: bool,
    /// Whether rows were kept for the next space.
    pub has_kept_rows: bool,
}

/// What most of an error comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    Space,
    Noise,
    Evaluation,
}

impl Assessment {
    /// The same by element, from that by region, of which so many `components` in a row make an element.
    pub fn by_element(self, components: usize) -> Self {
        let noises = self.noises.chunks(components).map(|own| own.iter().sum()).collect();
        Self { noises, indicators: self.indicators.by_element(components), ..self }
    }

    pub(super) fn cause(&self) -> Cause {
        if self.evaluation > AIM * self.error {
            Cause::Evaluation
        } else if self.noise > NOISE_DOMINATES * self.error {
            Cause::Noise
        } else {
            Cause::Space
        }
    }

    /// Each element's part in the noise.
    fn element_noises(&self) -> Vec<f64> {
        let total = self.noises.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        self.noises.iter().map(|part| self.noise * (part / total)).collect()
    }
}

impl Care {
    /// For the first `space` of a run to `tolerance`. Across a gap that is the share `narrowest` of a face, the
    /// potentials of its two sides cancel but for that share.
    pub(super) fn first(
        space: &TrialSpace,
        [tolerance, narrowest]: [f64; 2],
        may_be_last: bool,
        is_oversampled: bool,
    ) -> Self {
        let cubature = tolerance.clamp(if may_be_last { CUBATURE[0] } else { FIRST_CUBATURE }, CUBATURE[1]);
        let cubature = cubature.min(narrowest).max(CUBATURE[0]);
        Self {
            cubature,
            moments: MOMENTS_SHARE * cubature,
            renewed: vec![true; space.regions().len()],
            evaluation: NOISE_SHARE * AIM * cubature / if may_be_last { USUAL_CANCELLATION } else { 1.0 },
            is_oversampled,
            may_be_last,
            is_strict: false,
            is_lenient: false,
            vintages: Vintages::new(space, cubature),
        }
    }

    /// The same for a solid. Bending magnifies the noise of its rows a hundredfold, and the slopes in a stress as much again.
    pub(super) fn strict(self, space: &TrialSpace) -> Self {
        let cubature = self.cubature.min(STRICT_CUBATURE);
        Self { cubature, is_strict: true, vintages: Vintages::new(space, cubature), ..self }
    }

    /// The same for the matrix of many conductors.
    pub(super) fn lenient(self) -> Self {
        Self { is_lenient: true, ..self }
    }

    /// Whether more care cannot reduce the errors of this `cause`.
    pub(super) fn is_utmost(&self, cause: Cause) -> bool {
        match cause {
            Cause::Space => false,
            Cause::Noise => self.cubature <= CUBATURE[0],
            Cause::Evaluation => self.evaluation <= FINEST_EVALUATION,
        }
    }

    /// Moves on to `space`, which is to leave the error `aim` on the way to the `last` one, and may have to `oversample`.
    pub(super) fn advance(
        &mut self,
        assessment: &Assessment,
        space: &TrialSpace,
        [aim, last]: [f64; 2],
        oversample: bool,
    ) {
        let cause = assessment.cause();
        let aim = if cause == Cause::Evaluation { last } else { aim };
        let (noise, factor) = match cause {
            Cause::Space if self.is_strict => (STRICT_SHARE * NOISE_SHARE * aim, 1.0),
            Cause::Space if self.is_lenient && !self.is_oversampled && !oversample => {
                ((NOISE_SHARE * aim).max(LAST_NOISE_SHARE * last), MAX_LOOSENING)
            }
            Cause::Space => (NOISE_SHARE * aim, MAX_LOOSENING),
            Cause::Evaluation => (assessment.noise, 1.0),
            Cause::Noise => {
                let fall = (assessment.noise / (NOISE_SHARE * last)).clamp(TIGHTENING[0], TIGHTENING[1]);
                (assessment.noise / fall, TIGHTENING[0].recip())
            }
        };
        // The rule's tolerance bounds its worst entry, and a density averages many. But noise that was not seen is
        // no licence.
        let licence = (aim / AIM).clamp(CUBATURE[0], CUBATURE[1]);
        let has_rows = assessment.has_kept_rows && (self.is_oversampled || !oversample);
        let is_measured = assessment.is_complete && self.is_oversampled && !self.is_strict;
        let [of_old, of_new] = if is_measured { [LEEWAY, MEASURED_LICENCE] } else { [1.0; 2] };
        let allowance = Allowance {
            noise,
            range: [CUBATURE[0], (of_new * licence).min(factor * self.cubature).min(CUBATURE[1])],
            coarsest: has_rows.then_some(of_old * licence),
        };
        (self.cubature, self.renewed) =
            self.vintages.advance(&assessment.element_noises(), space, &allowance);
        self.is_oversampled |= oversample;
        self.may_be_last = false;
        self.moments = MOMENTS_SHARE * self.cubature.min(licence);

        let needed = NOISE_SHARE * aim.min(self.cubature * TIGHTENING[0]) / assessment.cancellation.max(1.0);
        let foresight = if has_rows { (aim / last).clamp(1.0, FORESIGHT) } else { 1.0 };
        if !has_rows || self.evaluation > needed {
            self.evaluation = (needed / foresight).max(FINEST_EVALUATION);
        }
    }
}
