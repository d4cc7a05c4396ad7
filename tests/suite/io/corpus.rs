//! Public files against their catalogue.

use std::collections::BTreeMap;

use igabem::{boundary::Survey, io::read_geometry};

#[test]
#[ignore = "needs ../shared"]
fn spline_files_do_what_their_catalogue_says() {
    let mut catalogue = csv::ReaderBuilder::new();
    let catalogue =
        catalogue.delimiter(b'\t').quoting(false).from_path(crate::shared("geometry/SOURCES.tsv"));
    let mut checked = 0;
    for row in catalogue.unwrap().into_deserialize::<BTreeMap<String, String>>().map(Result::unwrap) {
        let (file, expect) = (&row["file"], row["expect"].as_str());
        if file.starts_with("step/") || file.starts_with("iges/") {
            continue;
        }
        checked += 1;
        let geometry = read_geometry(crate::shared("geometry").join(file));
        assert_eq!(geometry.is_err(), expect == "refuse", "{file}: {:?}", geometry.as_ref().err());
        let Ok(geometry) = geometry else { continue };
        let survey = Survey::new(&geometry).unwrap();
        assert_eq!(survey.faces().to_string(), row["faces"], "{file}");
        for (name, found) in [("area", Some(survey.area())), ("volume", survey.volume())] {
            let Ok(listed) = row[name].parse::<f64>() else { continue };
            let tolerance: f64 = row[&format!("{name}_rel_tol")].parse().unwrap();
            assert!((found.unwrap() / listed - 1.0).abs() <= tolerance, "{file}: {name} {found:?}");
        }
        if expect != "reader-only" {
            assert_eq!(survey.is_boundary(), expect != "refuse-as-boundary", "{file}");
        }
    }
    assert!(checked > 0);
}
