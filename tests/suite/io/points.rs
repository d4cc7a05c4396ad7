use igabem::{Point, io::parse_points};

use super::{as_saved, assert_refused};

const POINTS: [Point; 2] = [Point::new(1.5, -2.0, 3.0), Point::new(0.0, 0.25, 1e3)];

#[test]
fn tables_as_people_write_them() {
    for table in [
        "1.5,-2,3\n0,0.25,1e3",
        "1.5, -2, 3,\n\n,,\n0, .25, 1000,\n",
        "  1.5   -2 3.0e+00\n0 0.25 1D3\n",
        "1,5;-2;3\n;;\n0;0,25;1000\n",
        "1,5 -2 3\n0 0,25 1000\n",
        "\"1,5\",\"-2\",\"3\"\n\"0\",\"0,25\",\"1000\"\n",
        "Probes of run 7, 12 May 2031\n\nX,Y,Z\n1.5,-2,3\n0,0.25,1000\n",
        "2031-05-12\nA quarter of the probes\n1.5,-2,3\n0,0.25,1000\n",
        "2\nx y z\n1.5 -2 3\n0 0.25 1000\n",
        "Points as x y z\n1.5 -2 3\n# a remark\n0 0.25 1000\n",
        "# Z (mm)  Y (mm)  X (mm)\n3 -2 1.5\n1000 0.25 0\n",
        "sep=;\nname;z;x;y;gradient_x\nleft tip;3;1,5;-2;9\nb;1000;0;0,25;\n",
        ",x,y,z\n0,1.5,-2,3\n1,0,0.25,1000\n",
        ",1.5,-2,3\n,0,0.25,1000\n",
        "x,y,z\nmm,mm,mm\n1.5,−2,3\n0,0.25,1000\n",
    ] {
        assert_eq!(parse_points(table.as_bytes(), None).expect(table), POINTS, "{table}");
    }
}

#[test]
fn the_way_of_saving_changes_nothing() {
    for (form, bytes) in as_saved("A quarter of the probes\nx y z\n1.5 -2 3.0e+00\n0 0.25 1000\n") {
        assert_eq!(parse_points(&bytes, None).expect(form), POINTS, "{form}");
    }
}

#[test]
fn a_unit_in_the_header_is_converted() {
    let points = parse_points(b"x [m],y [cm],z\n2,2,2", "mm".parse().ok()).unwrap();
    assert_eq!(points, [Point::new(2000.0, 20.0, 2.0)]);
}

#[test]
fn what_is_ambiguous_or_faulty_is_refused() {
    for (table, parts) in [
        ("1,5,2,5,3,5", ["line 1", "decimal commas"]),
        ("1,2,3\n1,5,2,3", ["line 2", "decimal commas"]),
        ("1,234\t2,000\t3", ["line 1", "thousands"]),
        ("1.5;2;3\n1,234;2;3", ["line 2", "ambiguous"]),
        ("1.234,5;2;3", ["line 1", "thousands"]),
        ("1 2 3 4", ["line 1", "has 4"]),
        ("x,y,z\n1,2\n1,2,3", ["line 2", "has 2"]),
        ("1O,2,3\n1,2,3", ["line 1, column 1", "`1O`"]),
        ("1,2,3\n1,,3", ["line 2, column 2", "empty"]),
        ("x y z\nnan nan nan\n1 2 3", ["line 2", "finite"]),
        ("x,y,z\n#N/A,2,3\n1,2,3", ["line 2", "#N/A"]),
        ("x,y,z\n", ["table", "no row"]),
    ] {
        assert_refused(parse_points(table.as_bytes(), None), &parts);
    }
}
