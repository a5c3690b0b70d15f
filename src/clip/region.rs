//! The inside of a boundary, as a tree of lines that split the plane.
//!
//! Cutting then only ever splits convex pieces by a line, which serves points, segments and triangles
//! alike, even those that stand edge-on. Concave and self-crossing boundaries (even-odd) need no
//! special case, and the cost grows with the logarithm of the boundary's size.

use std::hash::BuildHasher;

use glam::DVec2;

use crate::geometry::fill;

/// A cell with no more pieces than this is split along one of them, without a search for the best line.
const FEW_PIECES: usize = 6;

pub(super) const INSIDE: u32 = u32::MAX;
pub(super) const OUTSIDE: u32 = u32::MAX - 1;

#[inline]
pub(super) fn is_leaf(node: u32) -> bool {
    node >= OUTSIDE
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    normal: DVec2,
    offset: f64,
}

impl Line {
    #[inline]
    pub fn distance(&self, point: DVec2) -> f64 {
        self.normal.dot(point) - self.offset
    }

    fn through(point: DVec2, normal: DVec2) -> Self {
        Self { normal, offset: normal.dot(point) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub line: Line,
    /// The negative side, then the positive.
    pub children: [u32; 2],
}

#[derive(Debug)]
pub(super) struct Region {
    pub outline: Vec<DVec2>,
    /// The tree works in coordinates relative to this.
    pub center: DVec2,
    /// How far the outline reaches from there.
    pub reach: DVec2,
    /// The root is the first.
    pub nodes: Vec<Node>,
    #[cfg_attr(not(feature = "bevy"), expect(dead_code))]
    pub fingerprint: u64,
}

/// The part of a boundary edge that lies in a cell.
#[derive(Clone, Copy)]
struct Piece {
    ends: [DVec2; 2],
    edge: usize,
}

/// A convex cell that is still to be split.
struct Cell {
    corners: Vec<DVec2>,
    pieces: Vec<Piece>,
    /// A point in it, and whether that point is inside the boundary.
    probe: (DVec2, bool),
    /// The node and the side that it hangs from.
    parent: (usize, usize),
}

/// The lists of finished cells. Reusing them saves four allocations for each node.
struct Spares<T>(Vec<Vec<T>>);

impl<T> Spares<T> {
    fn pair(&mut self) -> [Vec<T>; 2] {
        [(); 2].map(|()| self.0.pop().unwrap_or_default())
    }

    fn give(&mut self, mut list: Vec<T>) {
        list.clear();
        self.0.push(list);
    }
}

impl Region {
    /// `None` if the tree would be out of all proportion to the boundary.
    pub fn new(outline: Vec<DVec2>) -> Option<Self> {
        let (min, max) = fill::bounds(&outline);
        let (center, half) = (min.midpoint(max), (max - min) / 2.0);
        let points: Vec<_> = outline.iter().map(|point| point - center).collect();
        let edges: Vec<[DVec2; 2]> = fill::edges(&points).map(<[_; 2]>::from).collect();
        let epsilon = 1e-12 * half.max_element();

        // The first four nodes fence in the bounding box, with room to spare.
        let fence = half * 1.01;
        let sides = [DVec2::X, DVec2::NEG_X, DVec2::Y, DVec2::NEG_Y].into_iter().zip(1..);
        let mut nodes: Vec<_> = sides
            .map(|(normal, next)| Node {
                line: Line::through(normal * fence, normal),
                children: [next, OUTSIDE],
            })
            .collect();
        let corners = vec![-fence, DVec2::new(fence.x, -fence.y), fence, DVec2::new(-fence.x, fence.y)];
        let pieces = edges.iter().enumerate().map(|(edge, &ends)| Piece { ends, edge }).collect();
        let probe = interior_point(&corners);
        let mut cells =
            vec![Cell { corners, pieces, probe: (probe, fill::contains(&points, probe)), parent: (3, 0) }];
        let mut budget = 4_000_000 + 400 * edges.len();
        let (mut spare_corners, mut spare_pieces) = (Spares(Vec::new()), Spares(Vec::new()));
        while let Some(cell) = cells.pop() {
            let (parent, side) = cell.parent;
            if cell.pieces.is_empty() {
                nodes[parent].children[side] = if cell.probe.1 { INSIDE } else { OUTSIDE };
                spare_corners.give(cell.corners);
                spare_pieces.give(cell.pieces);
                continue;
            }
            budget = budget.checked_sub(cell.pieces.len() + 2)?;
            nodes[parent].children[side] = nodes.len() as u32;
            let empty_space = empty_space(&cell, 1e-3 * half.max_element()).map(|line| (line, None));
            let (line, along) = empty_space.unwrap_or_else(|| choose_line(&cell.pieces, &edges, epsilon));
            let others = cell.pieces.iter().filter(|piece| Some(piece.edge) != along);
            let pieces = split_pieces(others, line, epsilon, spare_pieces.pair());
            for (side, (corners, pieces)) in
                split_cell(&cell.corners, line, spare_corners.pair()).into_iter().zip(pieces).enumerate()
            {
                // The way from one probe to the next stays in the cell, so only its edges can cross it.
                let probe = if corners.is_empty() { cell.probe.0 } else { interior_point(&corners) };
                let crossings =
                    cell.pieces.iter().filter(|piece| crosses(edges[piece.edge], [cell.probe.0, probe]));
                let is_inside = cell.probe.1 ^ (crossings.count() % 2 == 1);
                cells.push(Cell { corners, pieces, probe: (probe, is_inside), parent: (nodes.len(), side) });
            }
            nodes.push(Node { line, children: [OUTSIDE; 2] });
            spare_corners.give(cell.corners);
            spare_pieces.give(cell.pieces);
        }
        let bits: Vec<_> = points.iter().map(|point| point.to_array().map(f64::to_bits)).collect();
        let fingerprint = foldhash::quality::FixedState::default().hash_one(bits);
        Some(Self { outline, center, reach: half, nodes, fingerprint })
    }

    /// The deepest node that holds a box, or a leaf if the box is wholly inside or outside.
    pub fn locate(&self, center: DVec2, half: DVec2) -> u32 {
        let touched = |node: u32| {
            let Node { line, children } = self.nodes[node as usize];
            let (distance, reach) = (line.distance(center), line.normal.abs().dot(half));
            [(distance <= reach).then_some(children[0]), (distance >= -reach).then_some(children[1])]
        };
        let mut top = 0;
        while !is_leaf(top) {
            match touched(top) {
                [Some(only), None] | [None, Some(only)] => top = only,
                _ => break,
            }
        }
        // Most lines below are no part of the boundary, so a short search often finds only one kind of leaf.
        let (mut pending, mut count, mut leaf) = ([top; 32], 1, None);
        for _ in 0..96 {
            if count == 0 {
                return leaf.unwrap_or(top);
            }
            count -= 1;
            let node = pending[count];
            if is_leaf(node) {
                if *leaf.get_or_insert(node) != node {
                    break;
                }
            } else if count + 2 > pending.len() {
                break;
            } else {
                for child in touched(node).into_iter().flatten() {
                    pending[count] = child;
                    count += 1;
                }
            }
        }
        top
    }
}

/// A line that cuts off a good part of a crowded cell without touching any piece. It gives what is far
/// from the boundary a short way to a leaf, and keeps the lines along edges from reaching far.
fn empty_space(cell: &Cell, least_width: f64) -> Option<Line> {
    if cell.pieces.len() <= FEW_PIECES {
        return None;
    }
    let (low, high) = fill::bounds(&cell.corners);
    let (min, max) = fill::bounds(cell.pieces.iter().flat_map(|piece| &piece.ends));
    let sides = [(min, min - low, -1.0), (max, high - max, 1.0)].into_iter();
    let gaps = sides.flat_map(|(limit, gaps, sign)| {
        [0, 1].map(|axis| (limit, gaps[axis], DVec2::AXES[axis] * sign, axis))
    });
    let wide = gaps.filter(|&(_, gap, _, axis)| gap > least_width.max(0.3 * (high - low)[axis]));
    let (limit, gap, normal, _) = wide.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(Line::through(limit + normal * gap * 0.01, normal))
}

/// The line that best halves the pieces, and the edge that it runs along, if any.
fn choose_line(pieces: &[Piece], edges: &[[DVec2; 2]], epsilon: f64) -> (Line, Option<usize>) {
    let along = |piece: &Piece| {
        let [start, end] = edges[piece.edge];
        (Line::through(start, (end - start).perp().normalize_or(DVec2::X)), Some(piece.edge))
    };
    if pieces.len() <= FEW_PIECES {
        return along(&pieces[pieces.len() / 2]);
    }
    let sample: Vec<_> = pieces.iter().step_by(pieces.len().div_ceil(16)).collect();
    let across = |axis: usize| {
        let mut starts: Vec<_> = sample.iter().map(|piece| piece.ends[0]).collect();
        let median = *starts.select_nth_unstable_by(sample.len() / 2, |a, b| a[axis].total_cmp(&b[axis])).1;
        (Line::through(median, DVec2::AXES[axis]), None)
    };
    let [a, b, c] = [2, 1, 3].map(|quarter| along(&pieces[pieces.len() * quarter / 4]));
    let candidates = [a, b, c, across(0), across(1)];
    let cost = |&(line, edge): &(Line, Option<usize>)| {
        let mut counts = [0, 0];
        for piece in &sample {
            let [a, b] = piece.ends.map(|end| line.distance(end));
            counts[0] += usize::from(a.min(b) < -epsilon);
            counts[1] += usize::from(a.max(b) > epsilon);
        }
        // A line along an edge always disposes of that edge. Any other must make real progress.
        let larger = counts[0].max(counts[1]);
        if edge.is_none() && larger == sample.len() { usize::MAX } else { larger + counts[0] + counts[1] }
    };
    candidates.iter().copied().min_by_key(cost).unwrap_or(candidates[0])
}

/// Pieces that lie on the line go to neither side.
fn split_pieces<'a>(
    pieces: impl Iterator<Item = &'a Piece>,
    line: Line,
    epsilon: f64,
    mut sides: [Vec<Piece>; 2],
) -> [Vec<Piece>; 2] {
    for &piece in pieces {
        let [a, b] = piece.ends.map(|end| line.distance(end));
        match (a.min(b) < -epsilon, a.max(b) > epsilon) {
            (true, true) => {
                let middle = piece.ends[0].lerp(piece.ends[1], a / (a - b));
                sides[usize::from(a > 0.0)].push(Piece { ends: [piece.ends[0], middle], ..piece });
                sides[usize::from(b > 0.0)].push(Piece { ends: [middle, piece.ends[1]], ..piece });
            }
            (false, false) => {}
            (_, is_positive) => sides[usize::from(is_positive)].push(piece),
        }
    }
    sides
}

fn split_cell(corners: &[DVec2], line: Line, mut sides: [Vec<DVec2>; 2]) -> [Vec<DVec2>; 2] {
    for (start, end) in fill::edges(corners) {
        let (a, b) = (line.distance(start), line.distance(end));
        sides[usize::from(a > 0.0)].push(start);
        if (a > 0.0) != (b > 0.0) {
            sides.iter_mut().for_each(|side| side.push(start.lerp(end, a / (a - b))));
        }
    }
    sides
}

/// A point well inside a convex cell. Uneven weights keep it off the edges of a symmetrical boundary.
fn interior_point(corners: &[DVec2]) -> DVec2 {
    let weight = |index: usize| [1.0, 1.892_301_7, 1.703_476_1, 1.501_283_9, 1.293_705_3][index % 5];
    let (sum, total) = (corners.iter().enumerate())
        .fold((DVec2::ZERO, 0.0), |(sum, total), (index, corner)| {
            (sum + corner * weight(index), total + weight(index))
        });
    sum / total
}

fn crosses(first: [DVec2; 2], second: [DVec2; 2]) -> bool {
    let separates = |[start, end]: [DVec2; 2], points: [DVec2; 2]| {
        let [a, b] = points.map(|point| (end - start).perp_dot(point - start) > 0.0);
        a != b
    };
    separates(first, second) && separates(second, first)
}
