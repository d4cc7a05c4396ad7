use igabem::Vector;
use igabem::plot::{Chart, PolarChart, SurfacePicture};

const HOSTILE: &str = "a <b> & \"c\" ]]>\u{1}";

/// The words in a picture, which must be well-formed XML.
fn words(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap().trim().to_owned()).collect()
}

/// The points of the line with the most of them.
fn longest_line(svg: &str) -> Vec<[f64; 2]> {
    let document = roxmltree::Document::parse(svg).unwrap();
    let lines = document.descendants().filter(|node| node.has_tag_name("polyline"));
    let point = |pair: &str| pair.split_once(',').map(|(x, y)| [x, y].map(|c| c.parse().unwrap())).unwrap();
    let lines = lines.map(|node| node.attribute("points").unwrap().split_whitespace().map(point).collect());
    lines.max_by_key(Vec::len).unwrap()
}

#[test]
fn names_stay_text() {
    let chart = Chart::new(HOSTILE, HOSTILE, HOSTILE).series(HOSTILE, [(1.0, 1.0)]).svg().unwrap();
    assert_eq!(words(&chart).iter().filter(|word| *word == "a <b> & \"c\" ]]>").count(), 4);
    let polar = PolarChart::new(HOSTILE).series(HOSTILE, []).svg().unwrap();
    assert_eq!(words(&polar).iter().filter(|word| *word == "a <b> & \"c\" ]]>").count(), 2);
}

#[test]
fn a_power_law_is_a_straight_line() {
    let points = [10.0, 100.0, 1000.0].map(|n: f64| (n, n.powi(-3)));
    let unfit = [(1e4, 0.0), (f64::NAN, 1.0)];
    let svg = Chart::new("", "n", "error").series("", points.into_iter().chain(unfit)).svg().unwrap();
    let [a, b, c] = longest_line(&svg)[..] else { panic!("{svg}") };
    assert!(a[0] < c[0] && a[1] < c[1]);
    assert!((0..2).all(|axis| (a[axis] + c[axis] - 2.0 * b[axis]).abs() <= 2.0));
    assert!(words(&svg).contains(&"1e-9".to_owned()));
}

#[test]
fn polar_angles_run_anticlockwise_from_the_right() {
    let points =
        [(0.0, 2.0), (90.0, 1.0), (180.0, 0.0)].map(|(degrees, size)| (f64::to_radians(degrees), size));
    let [right, top, centre, _] = longest_line(&PolarChart::new("").series("", points).svg().unwrap())[..]
    else {
        panic!("the curve is not closed");
    };
    assert_eq!((right[1], top[0]), (centre[1], centre[0]));
    assert!(right[0] > centre[0] && (right[0] - centre[0] - 2.0 * (centre[1] - top[1])).abs() <= 1.0);
}

#[test]
fn a_picture_shows_the_side_that_faces_the_viewer() {
    let field = super::field::field_on_sphere(HOSTILE);
    // Positive values are reddish and negative ones bluish.
    let reddish_share = |z| {
        let svg = SurfacePicture::new("", &field).seen_from(Vector::new(0.0, 0.0, z)).svg().unwrap();
        assert!(words(&svg).contains(&"a <b> & \"c\" ]]>".to_owned()));
        let colours: Vec<_> = svg.split("<path color=\"#").skip(1).collect();
        colours.iter().filter(|colour| colour[..2] > colour[4..6]).count() as f64 / colours.len() as f64
    };
    assert!(reddish_share(1.0) > 0.95 && reddish_share(-1.0) < 0.05);
    assert!(SurfacePicture::new("", &field).seen_from(Vector::zeros()).svg().is_err());
}
