//! Writes small IGES files.

use std::cell::RefCell;

use super::{CUBE_CORNERS, CUBE_FACES, commas};

/// The global section up to the scale.
const GLOBAL: &str = ",,4Hte;t,3Ha,b,,,32,38,6,308,15,";

struct Record {
    kind: u32,
    form: i32,
    matrix: usize,
    status: u32,
    parameters: String,
}

/// The entities so far. Each method adds some, and returns the pointer to the last.
#[derive(Default)]
pub struct Iges(RefCell<Vec<Record>>);

impl Iges {
    pub fn add(&self, kind: u32, form: i32, parameters: impl Into<String>) -> usize {
        let mut records = self.0.borrow_mut();
        records.push(Record { kind, form, matrix: 0, status: 0, parameters: parameters.into() });
        2 * records.len() - 1
    }

    /// Gives the entity a matrix with these three `rows`, and returns the entity.
    pub fn moved(&self, pointer: usize, rows: &str) -> usize {
        self.with_matrix(pointer, self.add(124, 0, rows))
    }

    pub fn with_matrix(&self, pointer: usize, matrix: usize) -> usize {
        self.0.borrow_mut()[pointer / 2].matrix = matrix;
        pointer
    }

    pub fn with_status(&self, pointer: usize, status: u32) -> usize {
        self.0.borrow_mut()[pointer / 2].status = status;
        pointer
    }

    pub fn line(&self, start: [f64; 3], end: [f64; 3]) -> usize {
        self.add(110, 0, commas(&[start, end].concat()))
    }

    pub fn circle(&self, radius: f64, height: f64) -> usize {
        self.add(100, 0, commas(&[height, 0.0, 0.0, radius, 0.0, radius, 0.0]))
    }

    /// An entity whose parameters are a count and as many `members`.
    pub fn list(&self, kind: u32, form: i32, members: &[usize]) -> usize {
        self.add(kind, form, counted(members))
    }

    pub fn polygon(&self, corners: &[[f64; 2]]) -> usize {
        self.add(106, 63, format!("1,{},0.,{}", corners.len(), commas(corners.as_flattened())))
    }

    /// The square of the plane z = 0 between −`half` and `half`, with parameters from 0 to 1.
    pub fn square(&self, half: f64) -> usize {
        let points = commas(&[-half, -half, 0., half, -half, 0., -half, half, 0., half, half, 0.]);
        self.add(
            128,
            0,
            format!("1,1,1,1,0,0,1,0,0,0.,0.,1.,1.,0,0,1D0,1D0,1.,1.,1.,1.,{points},0.,1.,0.,1."),
        )
    }

    /// The part of `surface` inside a curve of the parameter plane or of space; either pointer may be 0.
    pub fn trimmed(&self, surface: usize, parameter: usize, space: usize) -> usize {
        let outer = self.add(142, 0, format!("0,{surface},{parameter},{space},0"));
        self.add(144, 0, format!("{surface},1,0,{outer}"))
    }

    pub fn revolution(&self, profile: usize, angles: [f64; 2]) -> usize {
        self.add(120, 0, format!("{},{profile},{}", self.line([0.0; 3], [0.0, 0.0, 1.0]), commas(&angles)))
    }

    /// An analytic surface, whose parameters are the `origin` and then `rest`, with `A` for the axis.
    pub fn analytic(&self, kind: u32, origin: [f64; 3], axis: [f64; 3], rest: &str) -> usize {
        let (origin, axis) = (self.add(116, 0, commas(&origin)), self.add(123, 0, commas(&axis)));
        self.add(kind, 0, format!("{origin},{}", rest.replace('A', &axis.to_string())))
    }

    pub fn shell(&self, faces: &[usize]) -> usize {
        let faces: Vec<_> = faces.iter().map(|face| format!("{face},1")).collect();
        self.add(514, 1, format!("{},{}", faces.len(), faces.join(",")))
    }

    /// The shell of the cube from (`low`, `low`, `low`), whose twelve edges are shared.
    pub fn cube_shell(&self, low: f64, edge: f64) -> usize {
        let corners = CUBE_CORNERS.map(|corner| corner.map(|c| low + edge * c));
        let vertices = self.add(502, 1, format!("8,{}", commas(corners.as_flattened())));
        let sides = |face: [usize; 4]| [0, 1, 2, 3].map(|k| (face[k], face[(k + 1) % 4]));
        let pairs: Vec<_> = CUBE_FACES.into_iter().flat_map(sides).filter(|(a, b)| a < b).collect();
        let edge = |&(a, b): &(usize, usize)| {
            format!(",{},{vertices},{},{vertices},{}", self.line(corners[a], corners[b]), a + 1, b + 1)
        };
        let edges = self.add(504, 1, format!("12{}", pairs.iter().map(edge).collect::<String>()));
        self.shell(&CUBE_FACES.map(|face| {
            let uses = sides(face).map(|(a, b)| {
                let number = 1 + pairs.iter().position(|&pair| pair == (a.min(b), a.max(b))).unwrap();
                format!("0,{edges},{number},{},0", u8::from(a < b))
            });
            let normal = [0, 1, 2].map(|i| CUBE_CORNERS[face[0]][i] + CUBE_CORNERS[face[2]][i] - 1.0);
            let plane = self.analytic(190, corners[face[0]], normal, "A");
            self.add(510, 1, format!("{plane},1,1,{}", self.add(508, 1, format!("4,{}", uses.join(",")))))
        }))
    }

    pub fn cube(&self) -> usize {
        self.add(186, 0, format!("{},1,0", self.cube_shell(0.0, 1.0)))
    }

    pub fn subfigure(&self, members: &[usize]) -> usize {
        self.add(308, 0, format!("0,3Hsub,{}", counted(members)))
    }

    /// The file, with the product's `name` and the `rest` of the global section from the scale on.
    pub fn text_with(&self, name: &str, rest: &str) -> String {
        let global: Vec<_> = format!("{GLOBAL}{name},{rest};").chars().collect();
        let (mut directory, mut parameters) = (Vec::new(), Vec::new());
        for Record { kind, form, matrix, status, parameters: data } in self.0.borrow().iter() {
            let (pointer, first) = (directory.len() + 1, parameters.len() + 1);
            let mut lines = vec![String::new()];
            for field in format!("{kind},{data};").split_inclusive(',') {
                if lines.last().unwrap().len() + field.len() > 64 {
                    lines.push(String::new());
                }
                lines.last_mut().unwrap().push_str(field);
            }
            parameters.extend(lines.iter().map(|line| format!("{line:64}{pointer:8}")));
            directory.push(format!("{kind:8}{first:8}{:32}{matrix:8}{:8}{status:08}", "", ""));
            directory.push(format!("{kind:8}{:16}{:8}{form:8}{:32}", "", lines.len(), 0));
        }
        let global = global.chunks(72).map(String::from_iter).collect();
        let sections = [vec![String::new()], global, directory, parameters, vec![String::new()]];
        let records = "SGDPT".chars().zip(sections).flat_map(|(letter, lines)| {
            (1..).zip(lines).map(move |(number, line): (u32, _)| format!("{line:72}{letter}{number:7}\n"))
        });
        records.collect()
    }

    /// The file, in millimetres.
    pub fn text(&self) -> String {
        self.text_with("", "1.,2,2HMM")
    }
}

fn counted(members: &[usize]) -> String {
    members.iter().fold(members.len().to_string(), |text, member| format!("{text},{member}"))
}

/// The file of the entities that `make` adds.
pub fn file(make: impl FnOnce(&Iges) -> usize) -> String {
    let iges = Iges::default();
    make(&iges);
    iges.text()
}
