//! Damaged input must give a result or an error, and never a panic.

use igabem::io::{Formula, parse_geometry, parse_points};
use igabem::{Point, Vector};

use super::*;

const SPLINTERS: [&str; 30] = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "31",
    "0.5",
    "1e29",
    "1e-300",
    "1e308",
    "nan",
    "99999999999",
    "\n",
    " ",
    ",",
    ";",
    "\"",
    "<",
    ">",
    "<!--",
    "[",
    "]",
    "[]",
    "{}",
    "(",
    ")",
    "#",
    "é",
    "\0",
    "",
];

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn mutate(&mut self, bytes: &mut Vec<u8>) {
        let start = self.below(bytes.len() + 1);
        let end = bytes.len().min(start + self.below(40));
        let word =
            bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'.').count();
        let (range, new) = match self.below(8) {
            0 => (start..end, Vec::new()),
            1 => (start..start, bytes[start..end].to_vec()),
            2 => (start..bytes.len().min(start + 1), vec![self.below(256) as u8]),
            _ => (start..start + word, SPLINTERS[self.below(SPLINTERS.len())].into()),
        };
        bytes.splice(range, new);
    }
}

/// Feeds mutants of `sample` to `accepts`, which must take some and refuse some.
pub fn survives(sample: &str, rounds: usize, accepts: fn(&[u8]) -> bool) {
    let mut random = Random(rounds as u64);
    let mut accepted = 0;
    for _ in 0..rounds {
        let mut bytes = sample.as_bytes().to_vec();
        (0..=random.below(3)).for_each(|_| random.mutate(&mut bytes));
        let outcome = std::panic::catch_unwind(|| accepts(&bytes));
        accepted +=
            usize::from(outcome.unwrap_or_else(|_| panic!("on:\n{}", String::from_utf8_lossy(&bytes))));
    }
    assert!(0 < accepted && accepted < rounds, "{accepted} of {rounds} accepted for:\n{sample}");
}

fn all_parsers_survive(rounds: usize) {
    for sample in [WALL_GEOPDES, WALL_GISMO, WALL_GEOMDL, WALL_G2, STRIP_BPT] {
        survives(sample, rounds, |bytes| parse_geometry(bytes).is_ok());
    }
    for table in
        ["Title\nx [mm];y;Z;n\n1,5;2;3e1;a\n\n4;5;6;b\n", "# x y z\n1.5 2 3\n4 5 6\n", ",\"1\",2,3\n,4,5,6"]
    {
        survives(table, rounds, |bytes| {
            let points = parse_points(bytes, "m".parse().ok());
            points.inspect(|points| assert!(points.iter().all(|p| p.coords.norm().is_finite()))).is_ok()
        });
    }
    survives("-atan2(y, x^2^z) * sqrt(nx + 1.5e-3i) / (pi - abs(2))", rounds, |bytes| {
        let formula = String::from_utf8_lossy(bytes).parse::<Formula>();
        formula
            .map(|f| f.complex(&Point::origin(), &Vector::x()) + f.real(&Point::origin(), &Vector::x()))
            .is_ok()
    });
}

#[test]
fn parsers_survive_mutation() {
    all_parsers_survive(3000);
}

#[test]
#[ignore = "slow"]
fn parsers_survive_long_mutation() {
    all_parsers_survive(500_000);
}
