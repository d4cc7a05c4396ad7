//! Readers, writers and pictures.

#[cfg(feature = "cad")]
mod corpus;
mod field;
mod formula;
mod geometry;
mod mutation;
mod output;
#[cfg(feature = "cad")]
mod overlay;
#[cfg(feature = "plot")]
mod plot;
mod points;
#[cfg(feature = "cad")]
mod traps;
#[cfg(feature = "cad")]
mod trimmed;

const WALL_GEOPDES: &str = include_str!("fixtures/wall.dat");
const WALL_GISMO: &str = include_str!("fixtures/wall.xml");
const WALL_GEOMDL: &str = include_str!("fixtures/wall.json");
const WALL_G2: &str = include_str!("fixtures/wall.g2");
const STRIP_BPT: &str = include_str!("fixtures/strip.bpt");

/// The text of a file below `fixtures`.
fn fixture(path: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/suite/io/fixtures/{path}", env!("CARGO_MANIFEST_DIR")))
        .expect(path)
}

/// `text` as other editors and systems would have saved it, each form with its name.
fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        ("UTF-8 with a mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(text, u16::to_be_bytes)),
        ("Latin-1", text.replace("A quarter", "Å quarter").chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("empty lines", format!("\n{}", text.replace('\n', " \n\n")).into()),
        ("D exponents", text.replace("e+00", "D+00").into()),
        ("Ctrl-Z", format!("{}\u{1a}", text.trim_end()).into()),
    ]
}

/// Asserts that `result` is an error whose message has all the `parts`.
#[track_caller]
fn assert_refused<T>(result: igabem::Result<T>, parts: &[&str]) {
    let message = result.err().unwrap_or_else(|| panic!("accepted, where {parts:?} was due")).to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "`{message}` lacks one of {parts:?}");
}

/// The survey of a geometry file, after checking its area.
#[cfg(feature = "cad")]
#[track_caller]
fn with_area(text: &str, area: f64) -> igabem::boundary::Survey {
    use igabem::{boundary::Survey, io::parse_geometry};
    let survey = parse_geometry(text.as_bytes()).and_then(|geometry| Survey::new(&geometry));
    let survey = survey.unwrap_or_else(|error| panic!("{error}:\n{text}"));
    assert!((survey.area() / area - 1.0).abs() < 1e-8, "{} is not {area}:\n{text}", survey.area());
    survey
}
