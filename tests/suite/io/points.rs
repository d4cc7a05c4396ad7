use igabem::{Point, io::parse_points};

use super::{as_saved, assert_refused, fixture};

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

/// The points of `table` in a model in metres.
fn in_metres(table: &str) -> igabem::Result<Vec<Point>> {
    parse_points(table.as_bytes(), "m".parse().ok())
}

/// Asserts that `table` holds (1, 2, 3) and, if there are two `rows`, (4, 5, 6).
#[track_caller]
fn assert_counts_up(table: &str, rows: usize) {
    let points = in_metres(table).unwrap_or_else(|error| panic!("{error}:\n{table}"));
    let expected = &[Point::new(1.0, 2.0, 3.0), Point::new(4.0, 5.0, 6.0)][..rows];
    let agree = points.len() == rows && points.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-12);
    assert!(agree, "{points:?} from\n{table}");
}

#[test]
fn tables_as_programs_save_them() {
    for name in [
        "comment_permutes.csv",
        "comment_after_header.csv",
        "tab_name_blank.tsv",
        "unit_millimeters.csv",
        "unit_row_empty_cell.csv",
        "unit_last_only_blank.txt",
        "camel.csv",
        "comsol.txt",
        "camel_order.csv",
        "hash_label.csv",
        "inline_comment.txt",
        "paraview4.csv",
    ] {
        let table = fixture(&format!("tables/{name}"));
        assert_counts_up(&table, 2);
        assert_counts_up(&table.replace('\n', "\r\n"), 2);
    }
    assert_counts_up(&fixture("tables/quoted_newline.csv"), 1);
}

#[test]
fn a_table_that_lacks_a_coordinate_is_refused() {
    for (name, parts) in [
        ("tab_empty_cell.tsv", ["line 3, column 2", "empty"]),
        ("id_x_y.csv", ["line 1", "no column z"]),
        ("first_row_na.csv", ["line 2", "#N/A"]),
    ] {
        assert_refused(in_metres(&fixture(&format!("tables/{name}"))), &parts);
    }
}

#[test]
fn names_give_the_order_and_prose_does_not() {
    for header in [
        "PosZ,PosY,PosX",
        "ZCOORD,YCOORD,XCOORD",
        "pz,py,px",
        "zval,yval,xval",
        "Position (Z),Position (Y),Position (X)",
        "Probe tip Z,Probe tip Y,Probe tip X",
        "z top,y,x",
        "x3,x2,x1",
        "Points_2,Points_1,Points_0",
        "Points[2],Points[1],Points[0]",
        "# z y x",
        "//Z,Y,X",
        "//Z Y X",
        "# columns: z, y and x",
        "z,y,x\n# x, y, z",
        "z,y,x\n---,---,---",
        "z,y,x\n-,-,-",
    ] {
        assert_counts_up(&format!("{header}\n3,2,1\n6,5,4\n"), 2);
    }
    for title in [
        "# z is up, x is east, y is north",
        "# sorted by z, y, x",
        "Probes along z at fixed x and y",
        "% z varies; y and x do not",
        "# x vs y",
        "# z=0.5,x=1,y=2",
        "# z scan, x fixed, y fixed",
        "# x fixed, y fixed, scan",
        "# name, date, time",
        "Unit sphere",
        "Probes 5 mm above the lid",
        "Run in progress (draft)",
        "east,north,up",
        "x,y,height",
        "a,b,c",
    ] {
        assert_counts_up(&format!("{title}\n1,2,3\n4,5,6\n"), 2);
    }
}

#[test]
fn every_way_to_state_a_unit_is_followed() {
    for header in [
        "x_mm,y_mm,z_mm",
        "\"x\nmm\",\"y\nmm\",\"z\nmm\"",
        "Xmm,Ymm,Zmm",
        "x <mm>,y <mm>,z <mm>",
        "x:mm,y:mm,z:mm",
        "mm_x,mm_y,mm_z",
        "x_mm_pos,y_mm_pos,z_mm_pos",
        "x/mm,y/mm,z/mm",
        "x in mm,y in mm,z in mm",
        "X (Millimetres),Y (Millimetres),Z (Millimetres)",
        "x,y,z [mm]",
        "East [mm],North [mm],Up [mm]",
        "x,y,z\n[mm],[mm],[mm]",
        "x,y,z\n# mm,mm,mm",
        "mm,mm,mm",
        "# x y z in mm",
        "# x y z mm",
        "# x / mm y / mm z / mm",
        "# x [ mm ] y [ mm ] z [ mm ]",
        "# Coordinates x, y, z in mm",
        "# units: mm",
        "# all lengths in millimeters\nx,y,z",
        "% Length unit,mm\n% x,y,z",
        "x,y,z\n# unit = mm",
    ] {
        assert_counts_up(&format!("{header}\n1000,2000,3000\n4000,5000,6000\n"), 2);
    }
    assert_counts_up("x [μm],y [microns],z [Å]\n1e6,2e6,3e10", 1);
}

#[test]
fn other_columns_and_remarks_move_nothing() {
    for table in [
        "% Length unit: m\n% x  y  z  Electric field, x component (V/m) @ freq=1\n1 2 3 9\n4 5 6 9",
        "% Description,Field, x part, Field, y part, Field, z part\n% x,y,z,V (V)\n1,2,3,9\n4,5,6,9",
        "\"Normals:0\",\"Normals:1\",\"Normals:2\",\"Points:0\",\"Points:1\",\"Points:2\"\n0,0,1,1,2,3\n0,0,1,4,5,6",
        "Ex,Ey,Ez,PosX,PosY,PosZ\n0,0,1,1,2,3\n0,0,1,4,5,6",
        "name\tx\ty\tz\n\t1\t2\t3\nprobe 2\t4\t5\t6",
        "name x y z note\nprobe 1\t1\t2\t3\t\nprobe 2\t4\t5\t6\t",
        "x\t\ty\t\tz\n1\t2\t\t3\n4\t\t5\t6",
        "\tx\ty\tz\n0\t1\t2\t3\n1\t4\t5\t6",
        "#,x,y,z\n#1,1,2,3\n#2,4,5,6",
        "name,x,y,z\n#A,1,2,3\n# a remark\nprobe #2,4,5,6",
        "# id x y z\n1 1 2 3\n#2 7 8 9\n3 4 5 6",
        "name,x,y,z\n5\" probe,1,2,3\n\"stray,4,5,6",
        "name,x,y,z\n\"a \"\"b\"\",\n# c\n\",1,2,3\nd,4,5,6",
        "x,y,z\n1,2,3\n#####,,\n#NOTE!\n# x,y,z\n// a remark\n4,5,6",
        "1,2,3 # first, of two\n#7,8,9\n4,5,6 % second",
    ] {
        assert_counts_up(table, 2);
    }
}

#[test]
fn no_row_or_unit_is_passed_over_in_silence() {
    for (table, parts) in [
        ("x [furlong],y [furlong],z [furlong]\n1,2,3", ["line 1", "`furlong`"]),
        ("x [0.1 mm],y [0.1 mm],z [0.1 mm]\n1,2,3", ["line 1", "no known unit"]),
        ("% Length unit: cubit\n1 2 3", ["line 1", "`cubit`"]),
        ("x,y,z\ncubit,cubit,cubit\n1,2,3", ["line 2", "units"]),
        ("x [mm],y,z\n1,2,3", ["line 1", "only some"]),
        ("# unit: cm\nx [mm],y [mm],z [mm]\n1,2,3", ["line 2", "line 1"]),
        ("1,2,3\n# unit: mm\n4,5,6", ["line 2", "unit changes"]),
        ("# gap in mm\n1,2,3", ["line 1", "may be the unit"]),
        ("# z up, x east, y north\n1,2,3", ["line 1", "order"]),
        ("x,y,z,x\n1,2,3,4", ["line 1", "several columns"]),
        ("x,y,V\n1,2,3", ["line 1", "no column z"]),
        ("% x z V\n1 2 3", ["line 1", "no column y"]),
        ("id x y z\n1 2 3", ["line 1", "4 columns"]),
        ("r,theta,phi\n1,2,3", ["line 1", "Cartesian"]),
        ("NA,NA,NA\n1,2,3", ["line 1", "`NA`"]),
        ("#N/A,#N/A,#N/A\n1,2,3", ["line 1", "#N/A"]),
        ("name,x,y,z\nleft,,,\nright,1,2,3", ["line 2", "neither a point"]),
        ("name,x,y,z\nleft,1,2,3\n# old,4,5,6", ["line 3", "comment or a point"]),
        ("x y z V\n1 2 3 7\n4 6 8", ["line 3", "has 3"]),
        ("x\ty\tz\tV\n4\t\t6\t8", ["line 2, column 2", "empty"]),
        ("name,x,y,z\n\"a\nb\",1,2,3\nc,1,2", ["line 4", "has 3"]),
        ("name,x,y,z\na,1,2,3\nTotal,1,2,3", ["line 3", "sum up"]),
        ("x;y;z\n1;2;3\n#VALEUR!;5;6", ["line 3", "#VALEUR!"]),
        ("x,y,z\n1,2,3\n####,5,6", ["line 3", "####"]),
        ("#ERROR!,#ERROR!,#ERROR!\n4,5,6", ["line 1", "#ERROR!"]),
        ("name,x,y,z\nA,1,2,3\n#2,4,,6", ["line 3, column 3", "empty"]),
        ("1mm,2mm,3mm\n4,5,6", ["line 1", "`1mm`"]),
        ("(1,2,3)\n4,5,6", ["line 1", "`(1`"]),
        ("1/2 1/3 2\n4 5 6", ["line 1", "`1/2`"]),
        ("% Dimension: 2\n% x y V (V) @ t=0\n1 2 3", ["line 1", "no column z"]),
        ("r,z,V\n1,2,3", ["line 1", "out of its place"]),
        ("# Model units: mm\n1,2,3", ["line 1", "may be the unit"]),
        ("# x y z\n1 2 3\n# z y x\n6 5 4", ["line 3", "order of the columns"]),
        ("name x y z\nA 1 2 3\nB 4 5 6\nTotal 5 7 9", ["line 4", "sum up"]),
        ("1 2 3 %", ["line 1", "has 4"]),
        ("1,2,1.#INF", ["line 1", "#INF"]),
    ] {
        assert_refused(in_metres(table), &parts);
    }
    assert_refused(parse_points(b"x [m],y [cm],z [m]\n1,2,3", None), &["line 1", "differ in their units"]);
}

#[test]
fn a_column_of_units_must_agree_with_the_unit_in_force() {
    for (table, line) in [
        ("x,y,z,unit\n1000,2000,3000,mm", "line 2"),
        ("x y z Units\n1 2 3 m\n4000 5000 6000 mm", "line 3"),
        ("Length unit;x;y;z\nmm;1000;2000;3000", "line 2"),
        ("x\t\ty\t\tz\t\tunit\n1000\t2000\t3000\tmm", "line 2"),
        ("x [cm],y [cm],z [cm],unit\n1000,2000,3000,mm # first", "line 2"),
    ] {
        assert_refused(in_metres(table), &[line, "`mm", "column of units"]);
    }
    assert_refused(parse_points(b"x,y,z,unit\n1,2,3,m\n4,5,6,mm", None), &["line 3", "column of units"]);
    assert!(parse_points(b"x,y,z,unit\n1,2,3,mm\n4,5,6,mm", None).is_ok());
    for table in [
        "x,y,z,unit\n1,2,3,m",
        "x,y,z,value,unit\n1,2,3,9,V",
        "x,y,z,gap,gap_unit\n1,2,3,9,mm",
        "x [m],y [m],z [m],gap,unit\n1,2,3,9,mm",
        "x_mm,y_mm,z_mm,unit\n1000,2000,3000,mm",
    ] {
        assert_counts_up(table, 1);
    }
}

#[test]
fn a_factor_in_the_name_of_a_coordinate_is_refused() {
    for header in [
        "x*1000,y*1000,z*1000",
        "x,y,1e3*z",
        "x/1000,y/1000,z/1000",
        "x × 10^3 [m],y × 10^3 [m],z × 10^3 [m]",
        "# x * 1000 y * 1000 z * 1000",
    ] {
        let table = format!("{header}\n1,2,3");
        assert_refused(in_metres(&table), &["line 1", "factor"]);
        assert_refused(parse_points(table.as_bytes(), None), &["line 1", "factor"]);
    }
    for table in ["x*,y*,z*\n1,2,3", "x,y,z,V*1000\n1,2,3,9", "Grid 10*10, lid, top\n1,2,3"] {
        assert_counts_up(table, 1);
    }
}

#[test]
fn megametres_are_not_taken_for_millimetres() {
    for header in ["x [Mm],y [Mm],z [Mm]", "x_Mm,y_Mm,z_Mm", "x,y,z\nMm,Mm,Mm", "# coordinates in Mm"] {
        assert_refused(in_metres(&format!("{header}\n1,2,3")), &["`Mm`", "megametres"]);
    }
    for header in ["X [MM],Y [MM],Z [MM]", "x [mm],y [mm],z [mm]", "xMm,yMm,zMm"] {
        assert_counts_up(&format!("{header}\n1000,2000,3000"), 1);
    }
}

#[test]
fn north_before_east_is_refused() {
    for header in [
        "Northing,Easting,Elevation",
        "Northing (m),Easting (m),Elevation (m)",
        "# Northing Easting Elevation",
        "N,E,Z\n# first survey",
        "up,east,north",
    ] {
        assert_refused(in_metres(&format!("{header}\n1,2,3")), &["line 1", "north or east"]);
    }
    for header in ["Easting,Northing,Elevation", "north,east,down", "North East corner"] {
        assert_counts_up(&format!("{header}\n1,2,3"), 1);
    }
}
