use base64::Engine;
use igabem::io::{GeometryFormat, parse_geometry, write_geometry};

use super::*;

fn written(bytes: &[u8], format: GeometryFormat) -> String {
    let mut out = Vec::new();
    write_geometry(&mut out, &parse_geometry(bytes).unwrap(), format).unwrap();
    String::from_utf8(out).unwrap()
}

/// Every number of the patches in a file.
fn content(bytes: impl AsRef<[u8]>) -> String {
    written(bytes.as_ref(), GeometryFormat::Gismo)
}

#[track_caller]
fn refuses(text: &str, (from, to): (&str, &str), parts: &[&str]) {
    assert!(text.contains(from));
    assert_refused(parse_geometry(text.replacen(from, to, 1).as_bytes()), parts);
}

#[test]
fn four_formats_give_the_same_patch() {
    let wall = content(WALL_GEOPDES);
    assert!(wall.contains("1.0 0.0 0.0\n   1.0 1.0 0.0\n   0.0 1.0 0.0\n   1.0 0.0 2.0\n"), "{wall}");
    for other in [WALL_GISMO, WALL_GEOMDL, WALL_G2] {
        assert_eq!(content(other), wall);
    }
}

#[test]
fn bezier_rows_run_along_the_second_degree() {
    let expected = "200 1 0 0\n3 0\n3 3\n0 0 0 1 1 1\n2 2\n0 0 1 1\n0 0 0 1 0 0 3 0 0 0 2 0 1 2 0 3 2 0";
    assert_eq!(content(STRIP_BPT), content(expected));
}

#[test]
fn the_way_of_saving_changes_nothing() {
    for text in [WALL_GEOPDES, WALL_GISMO, WALL_GEOMDL, WALL_G2, STRIP_BPT] {
        for (form, bytes) in as_saved(text) {
            assert_eq!(content(bytes), content(text), "{form}");
        }
    }
}

#[test]
fn round_trips_lose_nothing() {
    let awkward =
        WALL_G2.replace("0.7071067811865476 0.0", "0.1234567890123456789e-7 -3.3333333333333335e11");
    let two = format!("{awkward}{WALL_G2}");
    for format in [GeometryFormat::Gismo, GeometryFormat::GeoPdes, GeometryFormat::G2] {
        assert_eq!(content(written(two.as_bytes(), format)), content(&two), "{format:?}");
    }
}

#[test]
fn gismo_takes_base64_and_lists_of_members() {
    let bytes: Vec<_> = [0.0, 0.0, 0.0, 1.5, 1.5, 1.5].into_iter().flat_map(f64::to_le_bytes).collect();
    let packed = format!(" format=\"B64Float64\">{}", base64::prelude::BASE64_STANDARD.encode(bytes));
    assert_eq!(content(WALL_GISMO.replace(">0 0 0 1.5 1.5 1.5", &packed)), content(WALL_GISMO));
    let listed = WALL_GISMO.replace("\"id_range\">3 3", "\"id_index\">3");
    assert_eq!(
        content(listed.replace("<xml>\n", "<xml><Geometry type='Nurbs' id='0'/>")),
        content(WALL_GISMO)
    );
}

#[test]
fn what_is_no_surface_is_refused_by_name() {
    refuses(WALL_GEOPDES, ("2 3 1 4", "2 2 1 4"), &["line 3", "planar"]);
    refuses(WALL_GEOPDES, ("2 3 1 4", "3 3 1 4"), &["line 3", "volume"]);
    refuses(WALL_GISMO, ("TensorNurbs2", "THBSpline2"), &["line 4", "hierarchical"]);
    refuses(WALL_GISMO, ("TensorNurbs2", "TensorNurbs3"), &["line 4", "volume"]);
    refuses(WALL_GISMO, ("geoDim=\"3\"", "geoDim=\"2\""), &["line 12", "planar"]);
    refuses(WALL_GISMO, ("<xml>", "<xml><TrimSurface/>"), &["line 3", "trimmed"]);
    refuses(WALL_GEOMDL, ("surface", "volume"), &["shape.type", "volume"]);
    refuses(WALL_G2, ("200", "700"), &["line 1", "volume"]);
    refuses(WALL_G2, ("3 1\n", "2 1\n"), &["line 2", "planar"]);
    assert_refused(parse_geometry(b"solid part\n"), &["line 1", "mesh"]);
}

#[test]
fn a_mesh_is_recognised_and_the_remedy_named() {
    let binary_stl =
        |header: &[u8]| [header, &vec![0; 80 - header.len()], &2u32.to_le_bytes(), &[0; 100]].concat();
    for (bytes, format) in [
        (binary_stl(b""), "STL"),
        (binary_stl(b"solid, but binary"), "STL"),
        (b"\xef\xbb\xbfSOLID part\r\n facet normal 0 0 1\r\n".into(), "STL"),
        (b"# Blender\no Cube\nv 1 1 1\n".into(), "OBJ"),
        (b"v 1 1 1\nf 1 1 1\n".into(), "OBJ"),
        (b"$MeshFormat\n4.1 1 8\n\x01\0\0\0\n".into(), "Gmsh"),
        (b"ply\nformat binary_little_endian 1.0\nend_header\n\0\0\x01".into(), "PLY"),
        (b"OFF\n8 6 0\n".into(), "OFF"),
        (b"# vtk DataFile Version 3.0\n".into(), "VTK"),
        (b"<?xml version=\"1.0\"?>\n<VTKFile type=\"PolyData\"/>".into(), "VTK"),
        (b"PK\x03\x04 3D/3dmodel.model".into(), "3MF"),
    ] {
        assert_refused(parse_geometry(&bytes), &[format, "mesh", "STEP"]);
    }
}

#[test]
fn faults_are_named_with_their_place() {
    refuses(WALL_GEOPDES, ("0.0 1.5 1.5", "1.6 1.5 1.5"), &["line 7", "fall"]);
    refuses(WALL_GEOPDES, ("-1.0 -1.0", "NaN -1.0"), &["line 8", "not a finite number"]);
    refuses(WALL_GEOPDES, ("-1.0 -1.0", "-1.0"), &["line 8", "4 numbers, not 3"]);
    refuses(WALL_GEOPDES, ("1.0\nSUB", "-1.0\nSUB"), &["line 12", "weight 6", "not a positive"]);
    refuses(WALL_GEOPDES, ("2 3 1 4", "2 3 0 4"), &["line 4", "more patches"]);
    refuses(WALL_GISMO, ("1 1 2", "1 l 2"), &["line 14", "`l` is not a number"]);
    refuses(WALL_GISMO, ("1 1 2", "1 2"), &["line 12", "18 numbers", "not 17"]);
    refuses(WALL_GISMO, (">3 3<", ">3 4<"), &["line 17", "id 4"]);
    refuses(WALL_GEOMDL, ("\"size_u\": 3", "\"size_u\": 2"), &["shape.data[0].size_u", "3"]);
    refuses(WALL_GEOMDL, ("[1.0, 1.0, 0.7", "[0.0, 1.0, 0.7"), &["weight 1", "not a positive"]);
    refuses(WALL_GEOMDL, ("\"count\": 1", "\"count\": 2"), &["shape.count"]);
    refuses(
        WALL_GEOMDL,
        ("\"weights\"", "\"trims\": {\"data\": [[{}]]}, \"weights\""),
        &["trims", "dialect"],
    );
    refuses(STRIP_BPT, ("3 2 0", "3 2 0\n1 1"), &["line 9", "data follows"]);
    refuses(STRIP_BPT, ("3 2 0", "3 2 1e200"), &["control point 6", "limit"]);
    assert_refused(parse_geometry(b" \n"), &["empty"]);
    assert_refused(parse_geometry(b"<xml/>"), &["no surface"]);
}

#[test]
fn a_file_cut_short_is_refused() {
    let ends =
        [(WALL_GEOPDES, " 1.0\nSUB"), (WALL_GISMO, "</xml>\n"), (WALL_GEOMDL, "}\n"), (WALL_G2, " 1.0\n")];
    for (text, end) in ends {
        for length in 0..=text.rfind(end).unwrap() {
            assert!(parse_geometry(&text.as_bytes()[..length]).is_err(), "{}", &text[..length]);
        }
    }
}

#[test]
fn absurd_counts_meet_a_limit() {
    refuses(WALL_GEOPDES, ("2 3 1 4", "2 3 99999999999999999999999 4"), &["patches", "limit"]);
    refuses(WALL_GEOPDES, ("3 2\n", "3000000 3000000\n"), &["line 6", "control points", "limit"]);
    refuses(WALL_G2, ("3 3\n", "3 3000\n"), &["line 3", "order", "limit"]);
    refuses(STRIP_BPT, ("1 2\n", "1 2000000000\n"), &["line 2", "degree", "limit"]);
    refuses(WALL_GISMO, (">3 3<", ">0 999999999999<"), &["line 17", "limit"]);
    let many_objects = format!("{{\"a\": [{}", "{\"a\":0},".repeat(700_000));
    assert_refused(parse_geometry(many_objects.as_bytes()), &["keys and values", "limit"]);
    assert_refused(parse_geometry("<xml>".repeat(100_000).as_bytes()), &["nesting", "limit"]);
    assert_refused(parse_geometry("{\"a\":".repeat(100_000).as_bytes()), &["nesting", "limit"]);
}
