//! Trimming: loops of any shape on the surfaces of our fixtures.
//!
//! The first byte selects the surface. Each loop is then a byte of options and pairs of bytes, its control points.

#![no_main]

const ANALYTIC_G2: &str = include_str!("../../tests/suite/io/fixtures/analytic.g2");
const WALL_G2: &str = include_str!("../../tests/suite/io/fixtures/wall.g2");
const WALL_GEOMDL: &str = include_str!("../../tests/suite/io/fixtures/wall.json");

/// More loops only make a run longer.
const LOOPS: usize = 4;

/// A closed spline of the parameter plane.
struct Trim {
    degree: usize,
    reversed: bool,
    points: Vec<[f64; 2]>,
}

impl Trim {
    /// Takes a loop from the start of `bytes`. Its coordinates are multiples of 1/128, so that they often coincide.
    fn take(bytes: &mut &[u8]) -> Option<Self> {
        let options = usize::from(*bytes.split_off_first()?);
        let pairs = bytes.split_off(..2 * (3 + options % 8))?.as_chunks::<2>().0;
        let closed = pairs.iter().chain(&pairs[..1]);
        let points = closed.map(|pair| pair.map(|byte| (f64::from(byte) - 64.0) / 128.0)).collect();
        Some(Self { degree: 1 + options / 8 % 3, reversed: options >= 128, points })
    }

    fn knots(&self) -> Vec<usize> {
        let count = self.points.len();
        (0..=count + self.degree).map(|k| k.clamp(self.degree, count) - self.degree).collect()
    }

    fn geomdl(&self) -> String {
        format!(
            r#"{{"degree": {}, "reversed": {}, "knotvector": {:?}, "control_points": {{"points": {:?}}}}}"#,
            self.degree,
            self.reversed,
            self.knots(),
            self.points
        )
    }

    fn g2(&self) -> String {
        let numbers = format!("{:?}\n{:?}", self.knots(), self.points).replace(['[', ']', ','], "");
        format!("1 1e-6\n1 100 0\n2 0\n{} {}\n{numbers}\n", self.points.len(), self.degree + 1)
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, mut rest)) = bytes.split_first() else { return };
    let trims: Vec<Trim> = std::iter::from_fn(|| Trim::take(&mut rest)).take(LOOPS).collect();
    let surfaces: Vec<&str> = ANALYTIC_G2.split("\n\n").chain([WALL_G2]).collect();
    let text = match surfaces.get(usize::from(choice) % (2 * surfaces.len())) {
        Some(surface) => {
            let (header, body) = surface.split_once('\n').expect("a g2 object has a header");
            let loops: String = trims.iter().map(Trim::g2).collect();
            format!("210 1 0 0\n{}\n{body}\n{}\n{loops}", &header[..3], trims.len())
        }
        None => {
            let list = trims.iter().map(Trim::geomdl).collect::<Vec<_>>().join(",");
            WALL_GEOMDL.replace("\"delta\"", &format!("\"trims\": {{\"data\": [{list}]}}, \"delta\""))
        }
    };
    igabem_fuzz::read_geometry(text.as_bytes());
});
