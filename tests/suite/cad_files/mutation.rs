//! Damaged copies of good files give an error or finite patches, and never a panic.
//!
//! `CAD_MUTATIONS=100000 cargo test mutated` makes a longer run.

use igabem::io::parse_geometry;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::{iges_shapes as iges, step_assemblies, step_shapes as step};

const NUMBERS: [&str; 14] =
    ["0", "1", "2", "3", "-1", ".5", "7", "90", "1E-9", "1E9", "1E29", "1E-300", "999999", ""];

/// The places of the runs of characters that belong to numbers, or else to names.
fn words(text: &str, numeric: bool) -> Vec<std::ops::Range<usize>> {
    let belongs = |c: char| {
        if numeric { c.is_ascii_digit() || "-.".contains(c) } else { c.is_ascii_uppercase() || c == '_' }
    };
    let (mut found, mut at) = (Vec::new(), 0);
    for word in text.split(|c: char| !belongs(c)) {
        found.extend((!word.is_empty()).then_some(at..at + word.len()));
        at += word.len() + text[at + word.len()..].chars().next().map_or(0, char::len_utf8);
    }
    found
}

/// Changes a number, a reference, a name, a flag or one character. Most changes leave the syntax intact.
fn mutate(text: &mut String, random: &mut TestRng) {
    let mut below = |count: usize| random.next_u32() as usize % count;
    let kind = below(10);
    let all = words(text, kind < 7);
    let (target, other) = (all[below(all.len())].clone(), all[below(all.len())].clone());
    let replacement = match kind {
        0..4 => NUMBERS[below(NUMBERS.len())].to_owned(),
        4..8 => text[other].to_owned(),
        8 => ["T", "F"][below(2)].to_owned(),
        _ => "(),;'#$*=/H\n\té".chars().nth(below(14)).unwrap().to_string(),
    };
    text.replace_range(target, &replacement);
}

/// Restores the columns of the directory and the parameter records, by the blanks before their last fields.
fn realigned(text: &str) -> String {
    let aligned = |line: &str| match line.find("         ") {
        Some(at) if line.is_ascii() && (73..88).contains(&line.len()) => {
            format!("{}{}{}\n", &line[..at], " ".repeat(89 - line.len()), &line[at + 9..])
        }
        _ => format!("{line}\n"),
    };
    text.lines().map(aligned).collect()
}

fn try_mutations(samples: &[String], repair: fn(&str) -> String) {
    let rounds = std::env::var("CAD_MUTATIONS").map_or(600, |count| count.parse().unwrap());
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut read = 0;
    for round in 0..rounds {
        let mut text = samples[round % samples.len()].clone();
        (0..=round % 3).for_each(|_| mutate(&mut text, &mut random));
        let text = repair(&text);
        let outcome = std::panic::catch_unwind(|| {
            let Ok(geometry) = parse_geometry(text.as_bytes()) else { return false };
            for patch in geometry.faces().iter().flat_map(|face| face.patches()) {
                let middle = patch.derivatives(patch.domain().map(|[start, end]| 0.5 * (start + end)), 1);
                assert!(middle.position().iter().chain(&middle.area_normal()).all(|c| c.is_finite()));
            }
            true
        });
        read += usize::from(outcome.unwrap_or_else(|_| panic!("round {round} fails on\n{text}")));
    }
    assert!(rounds / 20 < read && read < rounds, "{read} of {rounds} were read");
}

#[test]
fn mutated_step_files_are_read_or_refused() {
    let samples = [
        step::cylinder(true),
        step::cylinder(false),
        step::whole("DEGENERATE_TOROIDAL_SURFACE", "3.,5.,.F.", [0.0, 0.0, 4.0]),
        step::arch("B_SPLINE_CURVE_WITH_KNOTS", &step::ARCH, ",(3,3),(0.,1.),$"),
        step::rational_wall(),
        step::sector(),
        step::revolution(),
        step::hollow_cube(),
        step_assemblies::nested(),
        step_assemblies::mapped(),
    ];
    try_mutations(&samples, str::to_owned);
}

#[test]
fn mutated_iges_files_are_read_or_refused() {
    let samples = [
        iges::pierced_square(),
        iges::bounded_half_disc(),
        iges::segment(104, 1, "4,0,9,0,0,-36,0,3,0,-3,0", [[3.0, 0.0], [-3.0, 0.0]]),
        iges::octant(),
        iges::ruled(),
        iges::cubic_patches(),
        iges::bounded_plane(),
        iges::hollow_cube(),
        iges::cap(196, "5.", [4.0, 3.0], false),
        iges::subfigures(),
    ];
    try_mutations(&samples, realigned);
}
