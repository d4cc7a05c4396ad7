//! What `--html` writes. The tests of the Python package open it in a browser.

use std::f64::consts::PI;
use std::fs;

use base64::Engine;
use igabem::boundary::{Boundary, Survey, shapes};
use igabem::problem::{Probes, Problem};
use igabem::{Point, Vector, kernel::Laplace, plot::WebPage};

use super::*;

/// The JSON in a page, which ends where a browser ends it.
fn content(html: &str) -> Value {
    let rest = html.split_once("type=\"application/json\">").unwrap().1;
    serde_json::from_str(rest.split_once("</script").unwrap().0).unwrap()
}

fn page(line: &str) -> Value {
    content(&text(&format!("{line} --html -")))
}

fn floats(packed: &Value) -> Vec<f64> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(packed.as_str().unwrap()).unwrap();
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect()
}

fn vertices(page: &Value) -> Vec<Point> {
    let mesh = &page["model"]["mesh"];
    let centre = Point::from([0, 1, 2].map(|axis| mesh["centre"][axis].as_f64().unwrap()));
    let place = |position| centre + Vector::from_row_slice(position) * mesh["radius"].as_f64().unwrap();
    floats(&mesh["positions"]).chunks(3).map(place).collect()
}

/// The vertices with their values in the layer of this `name`.
fn layer(page: &Value, name: &str) -> Vec<(Point, f64)> {
    let layer = page["layers"].as_array().unwrap().iter().find(|layer| layer["name"] == name).unwrap();
    let [low, high] = [0, 1].map(|end| layer["range"][end].as_f64().unwrap());
    let (vertices, shares) = (vertices(page), floats(&layer["shares"]));
    assert_eq!(vertices.len(), shares.len());
    vertices.into_iter().zip(shares.into_iter().map(|share| low + share * (high - low))).collect()
}

#[test]
fn the_mesh_keeps_its_shape_far_from_the_origin() {
    let page = page("info sphere:at=1e7,0,0");
    let distances =
        Vec::from_iter(vertices(&page).into_iter().map(|x| (x - Point::new(1e7, 0.0, 0.0)).norm()));
    assert!(distances.len() > 1000 && distances.iter().all(|distance| (distance - 1.0).abs() < 1e-6));
}

#[test]
fn a_potential_and_its_density_are_those_on_the_surface() {
    let page = page("solve sphere --neumann -2*z");
    assert!(layer(&page, "Potential").iter().all(|(x, value)| (value - x.z).abs() < 0.02));
    assert!(layer(&page, "Density").iter().all(|(x, value)| (value - 3.0 * x.z).abs() < 0.06));
}

#[test]
fn a_penetrable_body_that_is_like_the_medium_shows_no_scattered_field() {
    let page = page("scatter sphere --wavenumber 1 --penetrable 1=1.001,1 --tol 1e-2");
    assert!(layer(&page, "Scattered field, modulus").iter().all(|(_, value)| *value < 0.01));
}

#[test]
fn a_screen_with_two_potentials_shows_their_jump() {
    let page = page("solve disk --neumann -nz --tol 1e-3");
    assert_eq!(page["layers"].as_array().unwrap().len(), 1);
    let jump = |x: &Point| 4.0 / PI * (1.0 - x.coords.norm_squared()).max(0.0).sqrt();
    assert!(layer(&page, "Density").iter().all(|(x, value)| (value.abs() - jump(x)).abs() < 0.05));
}

#[test]
fn metal_keeps_the_face_that_it_shares_with_an_insulator() {
    let page = page("capacitance cube cube:at=1,0,0 --dielectric 1=2 --tol 1e-1");
    let (model, mut shared) = (&page["model"], 0);
    for net in model["mesh"]["nets"].as_array().unwrap() {
        let face = &model["faces"][net[0].as_u64().unwrap() as usize];
        shared += usize::from(face["plane"] == "x=1");
        assert_eq!(net[1], if face["plane"] == "x=1" { 1.into() } else { face["body"].clone() });
    }
    assert!(shared > 0 && model["bodies"][0]["role"] == "dielectric");
}

#[test]
fn the_page_changes_no_result_and_has_the_tables() {
    let folder = tempfile::tempdir().unwrap();
    let (line, path) = ("solve disk --dirichlet 1 --at 0,0,1 --threads 1", folder.path().join("disk.htm"));
    assert_eq!(json(&format!("{line} --html {path:?}"))["potentials"], json(line)["potentials"]);
    let page = content(&fs::read_to_string(path).unwrap());
    assert_near(&page["sections"][0]["rows"][1][3].as_str().unwrap().parse().unwrap(), 0.5, 1e-4);
    assert_eq!(page["sections"][1]["rows"][1][0], "Dirichlet");
}

#[test]
fn a_bad_path_is_refused_before_the_work_and_a_failure_spares_the_old_page() {
    assert_refused("info cube --html cube.svg", &["--html", ".html"]);
    assert_refused("info cube --html - --json", &["--html", "standard output"]);
    assert_refused("study cube --dirichlet 1 --html missing/cube.html", &["--html", "folder"]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.html");
    fs::write(&path, "old").unwrap();
    assert_refused(&format!("solve sphere --dirichlet sqrt(x) --html {path:?}"), &["not finite"]);
    assert_eq!(fs::read(path).unwrap(), b"old");
}

#[test]
fn the_library_keeps_text_as_text_and_refuses_another_boundary() {
    let (markup, cube) = ("</script><!--<b>", shapes::cube(1.0).unwrap());
    let page =
        WebPage::of_model(markup, &Survey::new(&cube).unwrap()).table("", &[vec![markup.into()]]).html();
    assert!(!page.contains("<b>") && page.contains("three.js authors"));
    assert_eq!([&content(&page)["title"], &content(&page)["sections"][0]["rows"][0][0]], [markup; 2]);

    let torus = Boundary::new(shapes::torus(3.0, 1.0).unwrap()).unwrap();
    let field = Problem::new(&torus, Laplace).tolerance(1e-2).dirichlet(|_| 1.0, &Probes::default()).unwrap();
    let error = WebPage::of_field("", &Boundary::new(cube).unwrap(), &field).unwrap_err();
    assert!(error.to_string().contains("not one on this boundary"));
}

#[test]
fn the_charge_in_a_medium_is_called_free_and_bound() {
    let page = page("capacitance sphere:radius=2 --medium 3");
    let name = page["layers"][0]["name"].as_str().unwrap();
    assert!(name.starts_with("Free and bound charge"), "{name}");
    assert!(layer(&page, name).iter().all(|(_, value)| (value - 0.5).abs() < 0.02));
}
