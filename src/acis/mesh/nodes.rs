//! The points of the chart that become a face's vertices: its boundary, and a grid over the rest.

use glam::DVec2;

use super::{
    boundary::PointId,
    chart::Chart,
    window::{Side, Window},
};
use crate::acis::{budget::Budget, error::Flaw};

/// A grid point nearer than this to the boundary would only make slivers.
const CLEARANCE: f64 = 0.4;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub at: DVec2,
    pub place: Place,
}

/// Where a node is in space.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Known(PointId),
    /// On the surface, at the node's own parameters.
    OnSurface,
    /// The same as an earlier node at the other side of a cut.
    TwinOf(usize),
    /// Nowhere: it is a corner of the chart, beyond an open side.
    Outside,
}

/// No two are at one position.
#[derive(Default)]
pub(super) struct Nodes {
    pub list: Vec<Node>,
    /// The nodes at the ends of each of the window's segments.
    pub segments: Vec<[usize; 2]>,
    numbers: foldhash::HashMap<[u64; 2], usize>,
}

impl Nodes {
    pub fn new(window: &Window, chart: &Chart, budget: &Budget) -> Result<Self, Flaw> {
        let mut nodes = Self::default();
        nodes.numbers.reserve(window.segments.len() + 4);
        for segment in &window.segments {
            let ends = segment.ends.map(|end| nodes.add(chart.place(end.uv), Place::Known(end.point)));
            nodes.segments.push(ends);
        }
        let grid = Grid::new(window, chart, &nodes, budget)?;
        nodes.add_corners(window, chart.size());
        nodes.add_grid(window, &grid);
        for axis in (0..2).filter(|&axis| window.ranges[axis].sides[0] == Side::Cut) {
            nodes.match_cut(axis, chart.size()[axis]);
        }
        Ok(nodes)
    }

    fn add(&mut self, at: DVec2, place: Place) -> usize {
        // The triangulation's exact arithmetic takes no tiny numbers.
        let at = at.map(|coordinate| if coordinate.abs() < 1e-30 { 0.0 } else { coordinate });
        *self.numbers.entry(at.to_array().map(f64::to_bits)).or_insert_with(|| {
            self.list.push(Node { at, place });
            self.list.len() - 1
        })
    }

    /// Open sides are moved outwards, so that some triangles are known to be outside the face.
    fn add_corners(&mut self, window: &Window, size: DVec2) {
        for corner in [[0, 0], [1, 0], [0, 1], [1, 1]] {
            let sides = [0, 1].map(|axis| window.ranges[axis].sides[corner[axis]]);
            let at = [0, 1].map(|axis| {
                let margin = if sides[axis] == Side::Open { 1.0 } else { 0.0 };
                [-margin, size[axis] + margin][corner[axis]]
            });
            let place = match sides {
                [Side::Open, _] | [_, Side::Open] => Place::Outside,
                [Side::Pole(point), _] | [_, Side::Pole(point)] => Place::Known(point),
                // The other three come from matching the cuts.
                [Side::Cut, Side::Cut] if corner != [0, 0] => continue,
                [Side::Cut, Side::Cut] => Place::OnSurface,
            };
            self.add(DVec2::from(at), place);
        }
    }

    fn add_grid(&mut self, window: &Window, grid: &Grid) {
        for (index, _) in grid.is_blocked.iter().enumerate().filter(|(_, is_blocked)| !**is_blocked) {
            let cell = [index % (grid.steps[0] + 1), index / (grid.steps[0] + 1)];
            let [u_side, v_side] = [0, 1].map(|axis| {
                let side = [0, grid.steps[axis]].iter().position(|&end| end == cell[axis])?;
                // The far side of a cut gets its nodes from the near one.
                Some(if (side, window.ranges[axis].sides[side]) == (1, Side::Cut) {
                    Side::Open
                } else {
                    window.ranges[axis].sides[side]
                })
            });
            let place = match (u_side, v_side) {
                (Some(Side::Open), _) | (_, Some(Side::Open)) => continue,
                (Some(Side::Pole(point)), _) | (_, Some(Side::Pole(point))) => Place::Known(point),
                _ => Place::OnSurface,
            };
            self.add(DVec2::new(cell[0] as f64, cell[1] as f64), place);
        }
    }

    /// Gives each node on one side of a cut a twin on the other.
    fn match_cut(&mut self, axis: usize, length: f64) {
        for number in 0..self.list.len() {
            let Node { mut at, place } = self.list[number];
            if at[axis] == 0.0 || at[axis] == length {
                at[axis] = length - at[axis];
                self.add(at, if place == Place::OnSurface { Place::TwinOf(number) } else { place });
            }
        }
    }
}

/// The points of the chart with whole coordinates, in rows.
struct Grid {
    steps: [usize; 2],
    is_blocked: Vec<bool>,
}

impl Grid {
    fn new(window: &Window, chart: &Chart, nodes: &Nodes, budget: &Budget) -> Result<Self, Flaw> {
        let steps = chart.size().to_array().map(|length| length.ceil() as usize);
        let is_open = window.ranges.map(|range| range.sides == [Side::Open; 2]);
        if (0..2).any(|axis| steps[axis] <= 1 && is_open[axis]) {
            return Ok(Self { steps, is_blocked: Vec::new() });
        }
        let count = (steps[0] + 1).saturating_mul(steps[1] + 1);
        budget.spend_vertices(count)?;
        let mut grid = Self { steps, is_blocked: vec![false; count] };
        let is_cut = window.ranges.map(|range| range.sides[0] == Side::Cut);
        for ends in &nodes.segments {
            let [from, to] = ends.map(|node| nodes.list[node].at);
            let samples = (from.distance(to) * 4.0) as usize + 1;
            budget.spend_steps(samples / 4)?;
            for sample in 0..=samples {
                grid.block_near(from.lerp(to, sample as f64 / samples as f64), is_cut);
            }
        }
        Ok(grid)
    }

    fn block_near(&mut self, point: DVec2, is_cut: [bool; 2]) {
        let nearest = point.round();
        let mut cell = [0, 1].map(|axis| (nearest[axis] as usize).min(self.steps[axis]));
        let mut blocks = point.distance(nearest) < CLEARANCE;
        // No vertex can be added to a cut later, so it keeps its own unless the boundary meets it.
        for axis in (0..2).filter(|&axis| is_cut[axis]) {
            cell[axis] %= self.steps[axis];
            blocks &= cell[axis] != 0 || (point[axis] - nearest[axis]).abs() < 1e-3;
        }
        self.is_blocked[cell[1] * (self.steps[0] + 1) + cell[0]] |= blocks;
    }
}
