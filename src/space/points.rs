//! Where the equation is enforced.

use crate::gauss::gauss;
use crate::spline::KnotVector;

/// How collocation points are placed, direction by direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CollocationPoints {
    /// The improved Greville abscissae, but Gauss points on a span that is a polynomial piece by itself or
    /// only continuous with its neighbours.
    #[default]
    Auto,
    /// The Greville abscissae. Those on a patch's side meet the neighbour's, so they suit a single open patch.
    Greville,
    /// The Greville abscissae, with those on a knot of full multiplicity moved halfway to their inner neighbour.
    ImprovedGreville,
    /// degree + 1 Gauss points on every span: more points than functions, unless these are discontinuous.
    Gauss,
}

impl CollocationPoints {
    /// The rising points for one basis.
    pub fn abscissae(self, basis: &KnotVector) -> Vec<f64> {
        let degree = basis.degree();
        let on_span = |span: &[f64]| gauss(degree + 1).on(span[0], span[span.len() - 1]).map(|node| node.0);
        if self == Self::Gauss || degree == 0 {
            return basis.breaks().windows(2).flat_map(on_span).collect();
        }
        let mut points = Vec::with_capacity(basis.dimension());
        for piece in pieces(basis) {
            let count = piece.len() - degree - 1;
            if count == degree + 1 && (self == Self::Auto || self == Self::ImprovedGreville && count == 2) {
                points.extend(on_span(piece));
                continue;
            }
            let mut greville: Vec<f64> = piece[1..piece.len() - 1].windows(degree).map(mean).collect();
            if self != Self::Greville {
                greville[0] = mean(&greville[..2]);
                greville[count - 1] = mean(&greville[count - 2..]);
            }
            if self == Self::Auto {
                // Between two C⁰ knots the Greville abscissae are evenly spaced, which high degrees cannot bear.
                let lone = |&i: &usize| {
                    piece[i + 1] == piece[i + degree] && piece[i + degree + 1] == piece[i + 2 * degree]
                };
                for i in (0..count - degree)
                    .filter(|i| degree > 2 && lone(i) && piece[i + degree] < piece[i + degree + 1])
                {
                    let nodes = on_span(&piece[i + degree..=i + degree + 1]).enumerate();
                    let free = |k: usize| (k > 0 || i == 0) && (k < degree || i + k + 1 == count);
                    nodes.filter(|node| free(node.0)).for_each(|(k, node)| greville[i + k] = node);
                }
            }
            points.extend(greville);
        }
        points
    }
}

/// The mean of rising numbers, exact where they are all the same.
fn mean(numbers: &[f64]) -> f64 {
    numbers[0] + numbers.iter().map(|t| t - numbers[0]).sum::<f64>() / numbers.len() as f64
}

/// The knots of each stretch between two knots of full multiplicity.
fn pieces(basis: &KnotVector) -> impl Iterator<Item = &[f64]> {
    let (knots, degree) = (basis.knots(), basis.degree());
    let full = (1..basis.dimension()).filter(move |&i| knots[i] == knots[i + degree]);
    let starts = std::iter::once(0).chain(full.clone());
    starts.zip(full.chain([basis.dimension()])).map(move |(start, end)| &knots[start..=end + degree])
}
