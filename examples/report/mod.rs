//! What the paper's three examples share: their convergence tables, as text or JSON, and their plots.

use std::{error::Error, io::Write, path::Path, process::ExitCode};

use igabem::{io::OutputFile, plot::Chart};
use serde_json::json;

/// One mesh of a run.
pub struct Level {
    pub unknowns: usize,
    pub error: f64,
    pub condition: f64,
    /// The L² error on a sphere, where `error` is the largest there.
    pub l2_error: Option<f64>,
}

/// One method on meshes that are halved from each to the next.
pub struct Run {
    pub name: &'static str,
    pub levels: Vec<Level>,
}

/// Computes the `runs`, prints them and draws them in `<name>.svg`.
pub fn main(name: &str, measure: &str, runs: impl FnOnce() -> igabem::Result<Vec<Run>>) -> ExitCode {
    let report = || -> Result<(), Box<dyn Error>> {
        let arguments: Vec<_> = std::env::args_os().skip(1).collect();
        if arguments.iter().any(|argument| argument != "--json") {
            return Err("the only option is --json".into());
        }
        let (runs, path) = (runs()?, format!("{name}.svg"));
        let text = if arguments.is_empty() {
            format!("{}The plot is in {path}.", table(measure, &runs))
        } else {
            to_json(&runs)
        };
        writeln!(std::io::stdout(), "{text}")?;
        let chart = runs.iter().fold(Chart::new(name, "unknowns", measure), |chart, run| {
            chart.series(run.name, run.levels.iter().map(|level| (level.unknowns as f64, level.error)))
        });
        let svg = chart.svg()?;
        Ok(OutputFile::new(Path::new(&path))?.write(|file| Ok(file.write_all(svg.as_bytes())?))?)
    };
    report().map_or_else(
        |error| {
            eprintln!("{name}: {error}");
            ExitCode::from(2)
        },
        |()| ExitCode::SUCCESS,
    )
}

fn table(measure: &str, runs: &[Run]) -> String {
    let mut text = String::new();
    for Run { name, levels } in runs {
        let last = if levels[0].l2_error.is_some() { "   L² error" } else { "" };
        text += &format!("{name}: {measure}\n  unknowns      error  order  condition{last}\n");
        for (index, Level { unknowns, error, condition, l2_error }) in levels.iter().enumerate() {
            let order =
                levels[..index].last().map(|coarser| format!("{:.2}", (coarser.error / error).log2()));
            let last = l2_error.map(|error| format!(" {error:10.3e}")).unwrap_or_default();
            text += &format!(
                "{unknowns:10} {error:10.3e} {:>6} {condition:10.1e}{last}\n",
                order.unwrap_or_default()
            );
        }
        text.push('\n');
    }
    text
}

fn to_json(runs: &[Run]) -> String {
    let level = |level: &Level| {
        let mut object =
            json!({ "unknowns": level.unknowns, "error": level.error, "condition": level.condition });
        if let Some(error) = level.l2_error {
            object["l2_error"] = error.into();
        }
        object
    };
    let run =
        |run: &Run| json!({ "name": run.name, "levels": run.levels.iter().map(level).collect::<Vec<_>>() });
    json!({ "runs": runs.iter().map(run).collect::<Vec<_>>() }).to_string()
}
