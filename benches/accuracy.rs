//! Is the error estimate honest? Runs every problem with a known answer at several tolerances.
//!
//! `cargo bench --bench accuracy -- [PART OF A NAME] [TOLERANCE...]`

mod common;

use std::process::ExitCode;

use common::cases;

fn main() -> igabem::Result<ExitCode> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    let mut tolerances: Vec<f64> = arguments.iter().filter_map(|argument| argument.parse().ok()).collect();
    let names: Vec<_> = arguments.iter().filter(|argument| argument.parse::<f64>().is_err()).collect();
    if tolerances.is_empty() {
        tolerances = vec![1e-3, 1e-5, 1e-7];
    }
    let (mut runs, mut converged, mut dishonest, mut worst, mut seconds) = (0, 0, 0, 0.0f64, 0.0);
    println!(
        "{:28} {:>9} {:>8} {:>9} {:>9} {:>8}",
        "problem", "tolerance", "unknowns", "estimate", "error", "seconds"
    );
    for case in cases::all()
        .iter()
        .filter(|case| names.is_empty() || names.iter().any(|name| case.name.contains(*name)))
    {
        for &tolerance in &tolerances {
            let cases::Run { report, error } = (case.run)(tolerance)?;
            let certain = (error - case.known_to).max(0.0) / tolerance;
            let verdict = if !report.converged {
                "not converged"
            } else if certain > 1.0 {
                "DISHONEST"
            } else {
                ""
            };
            let estimate = report.error_estimate.unwrap_or(f64::NAN);
            println!(
                "{:28} {tolerance:9.0e} {:8} {estimate:9.1e} {error:9.1e} {:8.3} {verdict}",
                case.name, report.unknowns, report.seconds
            );
            (runs, seconds) = (runs + 1, seconds + report.seconds);
            if report.converged {
                (converged, dishonest, worst) =
                    (converged + 1, dishonest + usize::from(certain > 1.0), worst.max(certain));
            }
        }
    }
    println!("{converged} of {runs} runs converged in {seconds:.0} s, {dishonest} of them wrongly");
    println!("their largest error is {worst:.2} of the tolerance");
    Ok(ExitCode::from(u8::from(dishonest > 0)))
}
