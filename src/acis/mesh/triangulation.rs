//! The constrained Delaunay triangulation of a chart, and which of its triangles are in the face.
//!
//! Each segment of the boundary raises the winding number on its left by one. Counting them from triangle
//! to triangle needs no closed loops, no outer loop, and no care for loops that touch.

use glam::DVec2;
use spade::{
    ConstrainedDelaunayTriangulation, HasPosition, Point2, PositionInTriangulation, Triangulation as _,
    handles::{FixedDirectedEdgeHandle, FixedVertexHandle},
};

use super::nodes::{Node, Place};
use crate::acis::{budget::Budget, error::Flaw};

const DEGENERATE: Flaw = "its surface is degenerate";

/// How far nodes are moved, as a share of the chart's size. See [`Warp`].
const WARP: f64 = 1e-8;

/// Bends the chart by far too little to matter, and keeps its four sides in place.
///
/// The nodes of a grid or a circle lie on common circles, and deciding each such tie takes exact arithmetic,
/// which is many times slower than all the rest.
#[derive(Clone, Copy)]
struct Warp {
    width: f64,
    strength: f64,
}

impl Warp {
    fn apply(self, node: Node) -> Warped {
        let DVec2 { x, y } = node.at;
        Warped { node, x: x + self.strength * y * x * (self.width - x) }
    }
}

#[derive(Clone, Copy)]
struct Warped {
    node: Node,
    x: f64,
}

impl HasPosition for Warped {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        Point2::new(self.x, self.node.at.y)
    }
}

/// On a directed edge: how much higher the winding number is on its left than on its right.
type Rise = i32;

pub(super) struct Triangulation {
    cdt: ConstrainedDelaunayTriangulation<Warped, Rise>,
    warp: Warp,
}

/// The triangles of the face.
pub(super) struct Region {
    /// By the number of the triangle.
    is_inside: Vec<bool>,
    /// 1 if the face is to the left of its segments, and else -1.
    pub orientation: f64,
}

/// Its corners go counter-clockwise in the chart. Side `n` runs from corner `n` to the next.
pub(super) struct Triangle {
    pub corners: [usize; 3],
    pub is_on_edge: [bool; 3],
    /// The sides that have no other triangle of the face beyond them.
    pub is_border: [bool; 3],
}

impl Triangulation {
    pub fn new(nodes: &[Node], chart_size: DVec2) -> Result<Self, Flaw> {
        let load = |strength: f64| {
            let warp = Warp { width: chart_size.x, strength };
            let warped = nodes.iter().map(|&node| warp.apply(node)).collect();
            let cdt = ConstrainedDelaunayTriangulation::bulk_load_cdt(warped, Vec::new()).ok()?;
            (cdt.num_vertices() == nodes.len()).then_some(Self { cdt, warp })
        };
        // Rounding can bring two nodes together that were just apart.
        load(WARP / chart_size.max_element()).or_else(|| load(0.0)).ok_or(DEGENERATE)
    }

    pub fn node_count(&self) -> usize {
        self.cdt.num_vertices()
    }

    pub fn node(&self, number: usize) -> Node {
        self.cdt.vertex(FixedVertexHandle::from_index(number)).data().node
    }

    /// Adds a segment of the boundary. If it would cross another, gives the ends of that one instead.
    pub fn add_segment(&mut self, ends: [usize; 2], budget: &Budget) -> Result<Option<[usize; 2]>, Flaw> {
        let [from, to] = ends.map(FixedVertexHandle::from_index);
        if from == to {
            return Ok(None);
        }
        if self.cdt.get_edge_from_neighbors(from, to).is_none() {
            // It may pass through any number of triangles.
            budget.spend_steps(self.node_count().isqrt())?;
            if let Some(crossed) = self.cdt.get_conflicting_edges_between_vertices(from, to).next() {
                return Ok(Some(crossed.vertices().map(|end| end.index())));
            }
        }
        for edge in self.cdt.try_add_constraint(from, to) {
            self.raise(edge, 1);
            self.raise(edge.rev(), -1);
        }
        Ok(None)
    }

    fn raise(&mut self, edge: FixedDirectedEdgeHandle, rise: Rise) {
        *self.cdt.directed_edge_data_mut(edge) += rise;
    }

    /// Adds a segment by way of the ends of those that it would cross.
    pub fn add_detour(&mut self, ends: [usize; 2], budget: &Budget) -> Result<(), Flaw> {
        const MOST_PIECES: usize = 64;
        let mut pending = vec![ends];
        for _ in 0..MOST_PIECES {
            let Some([from, to]) = pending.pop() else { return Ok(()) };
            if let Some(crossed) = self.add_segment([from, to], budget)? {
                let (start, end) = (self.node(from).at, self.node(to).at);
                let [first, second] =
                    crossed.map(|via| start.distance(self.node(via).at) + end.distance(self.node(via).at));
                let via = crossed[usize::from(second < first)];
                pending.extend([[from, via], [via, to]]);
            }
        }
        Err("its loops cross each other")
    }

    /// Adds a node on the surface, unless it would fall on the boundary or on another node.
    pub fn add_node(&mut self, at: DVec2, beside: usize) {
        let (node, hint) =
            (self.warp.apply(Node { at, place: Place::OnSurface }), FixedVertexHandle::from_index(beside));
        if spade::validate_vertex(&node).is_err() {
            return;
        }
        let is_free = match self.cdt.locate_with_hint(node.position(), hint) {
            PositionInTriangulation::OnFace(_) => true,
            PositionInTriangulation::OnEdge(edge) => {
                let edge = self.cdt.directed_edge(edge);
                !edge.is_constraint_edge() && !edge.is_part_of_convex_hull()
            }
            _ => false,
        };
        if is_free {
            self.cdt.insert_with_hint(node, hint).expect("the position is valid");
        }
    }

    /// `orientation` is that which the file states. Where part of the chart is known to be outside the
    /// face, the loops themselves decide.
    pub fn region(&self, orientation: f64) -> Region {
        let windings = self.windings();
        let mut areas = std::collections::BTreeMap::<i32, f64>::new();
        let mut outside = None;
        for triangle in self.cdt.inner_faces() {
            *areas.entry(windings[triangle.index()]).or_default() += triangle.area();
            if outside.is_none()
                && triangle.vertices().iter().any(|corner| corner.data().node.place == Place::Outside)
            {
                outside = Some(windings[triangle.index()]);
            }
        }
        let (sign, outside) = match outside {
            Some(outside) => {
                let balance: f64 =
                    areas.iter().map(|(winding, area)| f64::from((winding - outside).signum()) * area).sum();
                (if balance == 0.0 { orientation } else { balance.signum() } as i32, outside)
            }
            None => {
                // Crossing loops add small areas with other numbers, so the largest neighbours count.
                let sign = orientation as i32;
                let pairs = areas
                    .iter()
                    .filter_map(|(&winding, area)| Some((winding, area.min(*areas.get(&(winding + sign))?))));
                let whole = areas.keys().next().map_or(0, |winding| winding - sign);
                (sign, pairs.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(whole, |(winding, _)| winding))
            }
        };
        let mut is_inside: Vec<_> = windings.iter().map(|winding| (winding - outside) * sign > 0).collect();
        is_inside[self.cdt.outer_face().index()] = false;
        Region { is_inside, orientation: sign.into() }
    }

    /// For each triangle, counted from an arbitrary one.
    fn windings(&self) -> Vec<i32> {
        let mut windings = vec![None; self.cdt.num_all_faces()];
        let mut pending: Vec<_> = self.cdt.inner_faces().take(1).map(|first| (first, 0)).collect();
        while let Some((triangle, winding)) = pending.pop() {
            windings[triangle.index()] = Some(winding);
            for side in triangle.adjacent_edges() {
                if let Some(next) =
                    side.rev().face().as_inner().filter(|next| windings[next.index()].is_none())
                {
                    windings[next.index()] = Some(winding - side.data());
                    pending.push((next, winding - side.data()));
                }
            }
        }
        windings.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// The ends of each side that two triangles of the face share, and that is not on an edge.
    pub fn inner_sides(&self, region: &Region) -> impl Iterator<Item = [usize; 2]> {
        let sides = self.cdt.undirected_edges().map(|side| side.as_directed());
        sides
            .filter(|side| !side.is_constraint_edge())
            .filter(|side| {
                region.is_inside[side.face().index()] && region.is_inside[side.rev().face().index()]
            })
            .map(|side| side.vertices().map(|end| end.index()))
    }

    pub fn triangles(&self, region: &Region) -> impl Iterator<Item = Triangle> {
        self.cdt.inner_faces().filter(|triangle| region.is_inside[triangle.index()]).map(|triangle| {
            let sides = triangle.adjacent_edges();
            Triangle {
                corners: sides.map(|side| side.from().index()),
                is_on_edge: sides.map(|side| side.is_constraint_edge()),
                is_border: sides.map(|side| !region.is_inside[side.rev().face().index()]),
            }
        })
    }
}
