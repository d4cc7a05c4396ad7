//! The rows of a study or a comparison.

use serde_json::{Value, json};

use crate::plot::digits::significant;
use crate::problem::Level;

/// The names of the columns, in CSV and JSON.
pub const KEYS: [&str; 9] = [
    "unknowns",
    "error",
    "order",
    "kernel_evaluations",
    "iterations",
    "assembly_seconds",
    "solution_seconds",
    "evaluation_seconds",
    "seconds",
];

/// The same for people.
pub const HEADINGS: [&str; 9] = [
    "unknowns",
    "error",
    "order",
    "kernel values",
    "iterations",
    "assembly",
    "solution",
    "evaluation",
    "seconds",
];

pub fn values<T>(level: &Level<T>) -> [Value; 9] {
    let (report, timings) = (&level.report, level.report.timings);
    [
        json!(report.unknowns),
        json!(level.error),
        json!(level.order),
        json!(level.kernel_evaluations),
        json!(report.iterations),
        json!(timings.assembly),
        json!(timings.solution),
        json!(timings.evaluation),
        json!(report.seconds),
    ]
}

pub fn object<T>(level: &Level<T>) -> Value {
    KEYS.into_iter().zip(values(level)).collect()
}

pub fn cells<T>(level: &Level<T>) -> [String; 9] {
    let (report, timings) = (&level.report, level.report.timings);
    [
        report.unknowns.to_string(),
        level.error.map_or("-".into(), |error| format!("{error:.2e}")),
        level.order.map_or("-".into(), |order| format!("{:.1}", (10.0 * order).round() / 10.0 + 0.0)),
        format!("{:.1e}", level.kernel_evaluations as f64),
        report.iterations.to_string(),
        format!("{:.3}", timings.assembly),
        format!("{:.3}", timings.solution),
        format!("{:.3}", timings.evaluation),
        significant(report.seconds, 2),
    ]
}

/// The warnings of all `levels`, each once.
pub fn warnings<'a, T: 'a>(levels: impl IntoIterator<Item = &'a Level<T>>) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    let all = levels.into_iter().flat_map(|level| &level.report.warnings);
    all.filter(|warning| seen.insert(*warning)).cloned().collect()
}
