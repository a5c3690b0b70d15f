//! Joins segments where they meet or cross, and finds the faces between them.

use foldhash::{HashMap, HashSet};
use glam::{DVec2, I64Vec2};

use super::{
    boxes::{Boxes, Budget, MOST_CROSSINGS, around, crossing, grown, nearest_on},
    ring::{signed_area, thickness},
};
use crate::DxfError;

/// A face that is this many times as thick as the usual one of its network is a room, and no wall.
const ROOM_THICKNESS: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub ends: [DVec2; 2],
    /// The number of its curve.
    pub curve: usize,
}

#[derive(Clone, Copy)]
struct Edge {
    nodes: [usize; 2],
    curve: usize,
}

pub(super) struct Face {
    /// Counter-clockwise, or else it is the outline of a network.
    pub ring: Vec<DVec2>,
    /// Its sides, each as twice the number of an edge, and one more if it runs backwards.
    sides: Vec<usize>,
}

pub(super) struct Network {
    points: Vec<DVec2>,
    /// Those that are part of a ring.
    edges: Vec<Edge>,
    loose: Vec<Edge>,
}

/// Gives points that are within the tolerance of each other one number.
struct Nodes {
    tolerance: f64,
    points: Vec<DVec2>,
    cells: HashMap<I64Vec2, Vec<usize>>,
}

impl Nodes {
    fn at(&mut self, point: DVec2) -> usize {
        let cell_of = |point: DVec2| (point / (8.0 * self.tolerance)).floor().as_i64vec2();
        let [low, high] = [point - self.tolerance, point + self.tolerance].map(cell_of);
        let cells = (low.x..=high.x).flat_map(|x| (low.y..=high.y).map(move |y| I64Vec2::new(x, y)));
        let near = cells
            .filter_map(|cell| self.cells.get(&cell))
            .flatten()
            .copied()
            .find(|&node| self.points[node].distance(point) <= self.tolerance);
        near.unwrap_or_else(|| {
            self.cells.entry(cell_of(point)).or_default().push(self.points.len());
            self.points.push(point);
            self.points.len() - 1
        })
    }
}

pub(super) fn too_many_crossings() -> DxfError {
    DxfError::Contours(format!("its curves cross each other more than {MOST_CROSSINGS} times"))
}

/// Of equal edges, the first is kept.
fn distinct(edges: impl Iterator<Item = Edge>) -> Vec<Edge> {
    let mut seen = HashSet::default();
    edges.filter(|&Edge { nodes: [a, b], .. }| a != b && seen.insert((a.min(b), a.max(b)))).collect()
}

impl Network {
    pub fn new(segments: &[Segment], tolerance: f64, budget: &Budget) -> Result<Self, DxfError> {
        let mut nodes = Nodes { tolerance, points: Vec::new(), cells: HashMap::default() };
        let whole = distinct(
            segments.iter().map(|own| Edge { nodes: own.ends.map(|end| nodes.at(end)), curve: own.curve }),
        );
        let lines: Vec<_> = whole.iter().map(|edge| edge.nodes.map(|node| nodes.points[node])).collect();
        let boxes = Boxes::of_segments(lines.iter().copied());
        let mut pieces = Vec::new();
        for (edge, &line) in whole.iter().zip(&lines) {
            let near = boxes.touching(grown(around(&line), tolerance));
            budget.spend(8 * near.len())?;
            let mut stops = vec![(-1.0, edge.nodes[0]), (2.0, edge.nodes[1])];
            for other in near {
                for (node, point) in whole[other]
                    .nodes
                    .into_iter()
                    .zip(lines[other])
                    .filter(|(node, _)| !edge.nodes.contains(node))
                {
                    let (share, distance) = nearest_on(line, point);
                    stops.extend((distance <= tolerance).then_some((share, node)));
                }
                let meets = |[one, other]: [[DVec2; 2]; 2]| {
                    other.iter().any(|&end| nearest_on(one, end).1 <= tolerance)
                };
                if let Some(share) = crossing(line, lines[other], 0.0)
                    .filter(|_| !meets([line, lines[other]]) && !meets([lines[other], line]))
                {
                    stops.push((share, nodes.at(line[0].lerp(line[1], share))));
                }
            }
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            pieces.extend(stops.windows(2).map(|pair| Edge { nodes: [pair[0].1, pair[1].1], ..*edge }));
            if pieces.len().saturating_sub(whole.len()) as u64 > 2 * MOST_CROSSINGS {
                return Err(too_many_crossings());
            }
        }
        Ok(Self::pruned(nodes.points, distinct(pieces.into_iter())))
    }

    /// Takes away the edges that lead to a free end.
    fn pruned(points: Vec<DVec2>, edges: Vec<Edge>) -> Self {
        // While a node has one edge left, the XOR of its edges' numbers is that edge's.
        let (mut degrees, mut numbers) = (vec![0_usize; points.len()], vec![0; points.len()]);
        for (number, edge) in edges.iter().enumerate() {
            edge.nodes.into_iter().for_each(|node| {
                (degrees[node], numbers[node]) = (degrees[node] + 1, numbers[node] ^ number)
            });
        }
        let mut is_loose = vec![false; edges.len()];
        let mut ends: Vec<_> = (0..points.len()).filter(|&node| degrees[node] == 1).collect();
        while let Some(end) = ends.pop() {
            if degrees[end] != 1 {
                continue;
            }
            let number = numbers[end];
            is_loose[number] = true;
            for node in edges[number].nodes {
                (degrees[node], numbers[node]) = (degrees[node] - 1, numbers[node] ^ number);
                ends.extend((degrees[node] == 1).then_some(node));
            }
        }
        let chosen = |wanted: bool| {
            edges.iter().zip(&is_loose).filter(|&(_, &own)| own == wanted).map(|(edge, _)| *edge).collect()
        };
        Self { edges: chosen(false), loose: chosen(true), points }
    }

    /// What is in no ring.
    pub fn loose_segments(&self) -> Vec<Segment> {
        self.loose
            .iter()
            .map(|edge| Segment { ends: edge.nodes.map(|node| self.points[node]), curve: edge.curve })
            .collect()
    }

    pub fn used_curves(&self) -> HashSet<usize> {
        self.edges.iter().map(|edge| edge.curve).collect()
    }

    /// Each as its curve's last segment, which ends there.
    pub fn free_ends(&self) -> Vec<Segment> {
        let mut degrees = vec![0; self.points.len()];
        self.edges.iter().chain(&self.loose).flat_map(|edge| edge.nodes).for_each(|node| degrees[node] += 1);
        let both_ways =
            self.loose.iter().flat_map(|&Edge { nodes: [a, b], curve }| [([a, b], curve), ([b, a], curve)]);
        let free = both_ways.filter(|&([_, end], _)| degrees[end] == 1);
        free.map(|(nodes, curve)| Segment { ends: nodes.map(|node| self.points[node]), curve }).collect()
    }

    pub fn curves_of<'a>(&'a self, face: &'a Face) -> impl Iterator<Item = usize> + 'a {
        face.sides.iter().map(|side| self.edges[side / 2].curve)
    }

    pub fn faces(&self) -> Vec<Face> {
        let start = |side: usize| self.edges[side / 2].nodes[side % 2];
        let direction = |side: usize| self.points[start(side ^ 1)] - self.points[start(side)];
        let mut sorted: Vec<_> =
            (0..2 * self.edges.len()).map(|side| (start(side), direction(side).to_angle(), side)).collect();
        sorted.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        // A face goes on with the side that is next, clockwise, from the one that it came by.
        let mut next = vec![None; sorted.len()];
        for fan in sorted.chunk_by(|a, b| a.0 == b.0) {
            for (place, &(.., side)) in fan.iter().enumerate() {
                next[side ^ 1] = Some(fan[(place + fan.len() - 1) % fan.len()].2);
            }
        }
        let mut faces = Vec::new();
        for first in 0..next.len() {
            let (mut sides, mut side) = (Vec::new(), first);
            while let Some(following) = next[side].take() {
                sides.push(std::mem::replace(&mut side, following));
            }
            if sides.len() > 2 {
                faces
                    .push(Face { ring: sides.iter().map(|&side| self.points[start(side)]).collect(), sides });
            }
        }
        faces
    }

    /// Rings that nest as closed curves do. The faces of a network are united, but for the rooms among them.
    pub fn rings(&self) -> Vec<Vec<DVec2>> {
        let faces = self.faces();
        let mut face_of = vec![None; 2 * self.edges.len()];
        faces
            .iter()
            .enumerate()
            .for_each(|(number, face)| face.sides.iter().for_each(|&side| face_of[side] = Some(number)));
        let mut is_seen = vec![false; faces.len()];
        let mut rings = Vec::new();
        for (number, outline) in faces.iter().enumerate().filter(|(_, face)| signed_area(&face.ring) < 0.0) {
            let (mut members, mut next) = (vec![number], 0);
            is_seen[number] = true;
            while let Some(&member) = members.get(next) {
                let neighbors = faces[member].sides.iter().filter_map(|side| face_of[side ^ 1]);
                members.extend(neighbors.filter(|&other| !std::mem::replace(&mut is_seen[other], true)));
                next += 1;
            }
            let mut thicknesses: Vec<_> = members[1..]
                .iter()
                .map(|&member| (thickness(&faces[member].ring), signed_area(&faces[member].ring).sqrt()))
                .collect();
            let widest_wall = ROOM_THICKNESS * weighted_low_quartile(&mut thicknesses);
            let rooms: HashSet<_> = members[1..]
                .iter()
                .copied()
                .filter(|&member| thickness(&faces[member].ring) > widest_wall)
                .collect();
            let length = |side: &usize| {
                self.points[self.edges[side / 2].nodes[0]]
                    .distance(self.points[self.edges[side / 2].nodes[1]])
            };
            let along_rooms = outline
                .sides
                .iter()
                .filter(|&side| face_of[side ^ 1].is_some_and(|face| rooms.contains(&face)));
            // Then it is the inner faces of walls whose outer ones are elsewhere.
            let is_inner =
                along_rooms.map(length).sum::<f64>() > outline.sides.iter().map(length).sum::<f64>() / 2.0;
            rings.extend((!is_inner).then(|| outline.ring.clone()));
            rings.extend(
                members.iter().filter(|member| rooms.contains(member)).map(|&room| faces[room].ring.clone()),
            );
        }
        rings
    }
}

/// Each value has a weight, so that the slivers where lines cross do not count.
fn weighted_low_quartile(values: &mut [(f64, f64)]) -> f64 {
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = values.iter().map(|(_, weight)| weight).sum::<f64>() / 4.0;
    let reached = values.iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    reached.map_or(f64::INFINITY, |&(value, _)| value)
}
