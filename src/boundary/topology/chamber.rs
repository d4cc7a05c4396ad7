//! The parts into which the closed shells divide space, and which of them a point is in.

use std::sync::{Arc, OnceLock};

use crate::boundary::input::bounding_box::BoundingBox;
use crate::boundary::patches::inside::{Whereabouts, locate};
use crate::boundary::patches::locator::{BoxTree, Locator};
use crate::boundary::patches::patch::Patch;
use crate::{Complex64, Point};

/// Voxels along each axis of the grid that remembers answers.
const VOXELS: usize = 32;

/// A connected part of the space that the closed shells leave. Screens divide nothing. Chamber 0 is unbounded.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Chamber {
    /// The closed body whose material fills it; none for the outside and for voids.
    pub body: Option<usize>,
    /// The chamber around it; none for chamber 0.
    pub parent: Option<usize>,
    /// Less that of the chambers inside it; infinite for chamber 0.
    pub volume: f64,
    /// Relative to the vacuum. Solid metal has none. For a wave it is the inverse of the relative density.
    pub permittivity: Option<Complex64>,
    /// Its wavenumber over that outside, if a penetrable body fills it.
    pub index: Option<Complex64>,
}

impl Chamber {
    /// The vacuum around a model.
    pub const OUTSIDE: Self = Self {
        body: None,
        parent: None,
        volume: f64::INFINITY,
        permittivity: Some(Complex64::ONE),
        index: None,
    };

    /// Whether a wave travels in it as it does outside.
    pub fn is_like_outside(&self) -> bool {
        self.permittivity == Some(Complex64::ONE) && self.index.is_none_or(|index| index == Complex64::ONE)
    }
}

/// The closed shell that bounds a chamber from outside.
#[derive(Clone, Debug)]
pub struct Enclosure {
    /// The numbers of its patches, rising.
    pub patches: Vec<usize>,
    pub bounds: BoundingBox,
    /// All that it encloses.
    pub volume: f64,
}

/// All chambers of a model.
#[derive(Debug)]
pub struct Chambers {
    list: Vec<Chamber>,
    /// Enclosure k is that of chamber k + 1.
    walls: Vec<Enclosure>,
    /// Those that the enclosures are made of. A boundary may cut its own anew, or leave some out.
    patches: Vec<Patch>,
    locator: Arc<Locator>,
    grid: OnceLock<VoxelGrid>,
}

/// Finds chambers for many points. Each voxel learns, when first asked, how far its centre is from the surface;
/// that settles all points but those close to the surface.
#[derive(Debug)]
struct VoxelGrid {
    walls: BoxTree,
    bounds: BoundingBox,
    voxels: Vec<OnceLock<Ball>>,
}

/// A ball that the surface does not enter.
#[derive(Debug)]
struct Ball {
    radius: f64,
    chamber: usize,
}

impl Chambers {
    /// The chambers of the `list`, of which all but the first have one of the `walls`.
    pub fn new(list: Vec<Chamber>, walls: Vec<Enclosure>, patches: &[Patch], locator: &Arc<Locator>) -> Self {
        Self { list, walls, patches: patches.to_vec(), locator: locator.clone(), grid: OnceLock::new() }
    }

    pub fn list(&self) -> &[Chamber] {
        &self.list
    }

    /// The innermost body that has `chamber` inside it, and not in one of its voids.
    pub fn body_around(&self, mut chamber: usize) -> Option<usize> {
        while self.list[chamber].body.is_none() {
            // A void's parent is the material of its own body, which does not count.
            chamber = self.list[self.list[chamber].parent?].parent?;
        }
        self.list[chamber].body
    }

    /// The chamber of `point`, in a model that is defined to the length `precision`.
    pub fn containing(&self, precision: f64, point: &Point) -> usize {
        if self.walls.is_empty() || !point.coords.sum().is_finite() {
            return 0;
        }
        let grid = self.grid.get_or_init(|| VoxelGrid::new(&self.walls));
        if grid.walls_around(point).next().is_none() {
            return 0;
        }
        let search = |point: &Point| {
            let mut walls: Vec<usize> = grid.walls_around(point).collect();
            walls.sort_by(|&a, &b| self.walls[a].volume.total_cmp(&self.walls[b].volume));
            let innermost = walls.into_iter().find(|&wall| self.is_within(wall, point));
            innermost.map_or(0, |wall| wall + 1)
        };
        let step = (grid.bounds.max - grid.bounds.min) / VOXELS as f64;
        let index = (point - grid.bounds.min).zip_map(&step, |x, step| ((x / step) as usize).min(VOXELS - 1));
        let centre = grid.bounds.min + index.zip_map(&step, |i, step| (i as f64 + 0.5) * step);
        let ball = grid.voxels[(index.z * VOXELS + index.y) * VOXELS + index.x].get_or_init(|| {
            let foot = self.locator.closest(&self.patches, &centre, step.norm(), |_| true);
            let radius = 0.99 * foot.map_or(step.norm(), |foot| foot.distance) - precision;
            Ball { radius, chamber: search(&centre) }
        });
        if (point - centre).norm() < ball.radius { ball.chamber } else { search(point) }
    }

    /// Whether `point` is inside a wall. One that is on it belongs to the side in front of the outward normal.
    fn is_within(&self, wall: usize, point: &Point) -> bool {
        let sense = |patch: &Patch| if patch.chambers[0] == wall + 1 { 1.0 } else { -1.0 };
        match locate(&self.locator, &self.patches, &self.walls[wall].patches, sense, point) {
            Whereabouts::Inside => true,
            Whereabouts::On(patch) => self.patches[patch].chambers[1] == wall + 1,
            Whereabouts::Outside => false,
        }
    }
}

impl VoxelGrid {
    fn new(walls: &[Enclosure]) -> Self {
        let boxes = walls.iter().map(|wall| wall.bounds);
        Self {
            walls: BoxTree::new(boxes.clone().enumerate()),
            bounds: BoundingBox::union(boxes),
            voxels: (0..VOXELS.pow(3)).map(|_| OnceLock::new()).collect(),
        }
    }

    /// The walls whose boxes hold `point`.
    fn walls_around(&self, point: &Point) -> impl Iterator<Item = usize> + use<'_> {
        self.walls.meeting(&BoundingBox::around([*point]))
    }
}
