//! Files from other programs, against the values listed with them.

use std::collections::HashMap;

use igabem::boundary::Survey;
use igabem::io::read_geometry;

type Row = HashMap<String, String>;

/// What is wrong with the survey of a file.
fn faults(survey: &Survey, row: &Row) -> Vec<String> {
    let number = |column: &str| row[column].parse::<f64>().ok();
    let mut faults = Vec::new();
    for (name, found) in [("area", Some(survey.area())), ("volume", survey.volume())] {
        let agrees = match (found, number(name), number(&format!("{name}_rel_tol"))) {
            (Some(found), Some(listed), Some(tolerance)) => (found / listed - 1.0).abs() <= tolerance,
            (found, listed, _) => found == listed,
        };
        faults.extend((!agrees).then(|| format!("{name} {found:?}, not {}", row[name])));
    }
    // The boxes are listed to about six digits, and some include the gaps of their files.
    let bounds = survey.bounding_box();
    let allowed = bounds.diameter() * number("area_rel_tol").unwrap().max(1e-5);
    for (column, corner) in [("bbox_min", bounds.min), ("bbox_max", bounds.max)] {
        let listed = row[column].split(' ').map(|word| word.parse::<f64>().unwrap());
        let agrees = listed.zip(corner.iter()).all(|(listed, found)| (listed - found).abs() <= allowed);
        faults.extend((!agrees).then(|| format!("{column} {corner}, not {}", row[column])));
    }
    for (column, found) in
        [("faces", survey.faces().to_string()), ("unit", survey.unit().unwrap().to_string())]
    {
        faults.extend((found != row[column]).then(|| format!("{column} {found}, not {}", row[column])));
    }
    faults
}

#[test]
#[ignore = "needs ../shared"]
fn every_listed_file_gives_its_faces_area_volume_box_and_unit() {
    let table = crate::shared("geometry/SOURCES.tsv");
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_path(table).unwrap();
    let columns = reader.headers().unwrap().clone();
    let (mut checked, mut report) = (0, Vec::new());
    for record in reader.records() {
        let row: Row =
            columns.iter().map(String::from).zip(record.unwrap().iter().map(String::from)).collect();
        let file = &row["file"];
        if file.starts_with("step/") || file.starts_with("iges/") {
            let read = read_geometry(crate::shared("geometry").join(file));
            let survey = read.and_then(|geometry| Survey::new(&geometry));
            let faults = survey.map_or_else(|error| vec![error.to_string()], |survey| faults(&survey, &row));
            report.extend(faults.iter().map(|fault| format!("{file}: {fault}")));
            checked += 1;
        }
    }
    assert!(checked > 0 && report.is_empty(), "of {checked} files:\n{}", report.join("\n"));
}
