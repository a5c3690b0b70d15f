//! Puts the nodes of a chart on its surface, adds more where that bends, and makes the face's mesh.

use glam::{DVec2, DVec3};

use super::{
    boundary::{Loops, PointId, size_of},
    chart::Chart,
    fineness::Fineness,
    isolines::Isolines,
    mend::Chain,
    nodes::{Node, Place},
    output::FaceMesh,
    triangulation::{Region, Triangle, Triangulation},
};
use crate::acis::{budget::Budget, error::Flaw, surface::Surface};

/// In the chart, a segment of the boundary or a side of a triangle that is longer than this is divided.
pub(super) const LONGEST: f64 = 2.0;
/// One that is shorter than this never is: what error it has comes from a coarse or tolerant edge.
const SHORTEST: f64 = 0.2;
const REFINEMENTS: usize = 8;

/// A node's place in space.
#[derive(Clone, Copy)]
struct Vertex {
    /// Where it is in the chart.
    at: DVec2,
    point: PointId,
    /// That of the surface, whichever side of it is outside.
    normal: DVec3,
    /// How far the point is from the surface.
    gap: f64,
}

/// The nodes of a chart, on its surface.
pub(super) struct Patch<'a> {
    surface: &'a Surface,
    chart: Chart,
    pub loops: Loops,
    /// For each node.
    vertices: Vec<Vertex>,
}

impl<'a> Patch<'a> {
    pub fn new(surface: &'a Surface, chart: Chart, loops: Loops) -> Self {
        Self { surface, chart, vertices: Vec::with_capacity(loops.points.len() + 8), loops }
    }

    /// Halves the sides that stray from the surface, until none does.
    pub fn refine(
        &mut self,
        triangulation: &mut Triangulation,
        orientation: f64,
        fineness: Fineness,
        budget: &Budget,
    ) -> Result<Region, Flaw> {
        for _ in 0..REFINEMENTS {
            let region = self.place_new_nodes(triangulation, orientation, budget)?;
            if matches!(self.surface, Surface::Plane(_)) {
                return Ok(region);
            }
            budget.spend_steps(3 * self.vertices.len() * self.surface.cost())?;
            let sides = triangulation.inner_sides(&region);
            let middles: Vec<_> =
                sides.filter_map(|ends| Some((self.middle_if_coarse(ends, fineness)?, ends[0]))).collect();
            if middles.is_empty() {
                return Ok(region);
            }
            budget.spend_vertices(middles.len())?;
            // Neighbouring long sides have nearly the same middle, and one node mends them all.
            let mut taken = foldhash::HashSet::default();
            for ((middle, length), beside) in middles {
                let scale = length.log2().floor();
                if taken.insert((scale as i32, (middle * 2.0 / scale.exp2()).round().as_i64vec2())) {
                    triangulation.add_node(middle, beside);
                }
            }
        }
        self.place_new_nodes(triangulation, orientation, budget)
    }

    /// The middle and the length of a side in the chart, if the side is to be halved.
    fn middle_if_coarse(&self, ends: [usize; 2], fineness: Fineness) -> Option<(DVec2, f64)> {
        let [from, to] = ends.map(|node| self.vertices[node].at);
        let (middle, length) = (from.midpoint(to), from.distance(to));
        let [start, end] = ends.map(|node| self.vertices[node]);
        if length < SHORTEST || start.point == end.point {
            return None;
        }
        let (point, normal) = self.surface.point_and_normal(self.chart.parameters(middle));
        let chord_middle = self.position(start).midpoint(self.position(end));
        let strays = (point - chord_middle).dot(normal).abs() > fineness.deviation + start.gap.max(end.gap);
        (strays || length > LONGEST).then_some((middle, length))
    }

    fn position(&self, vertex: Vertex) -> DVec3 {
        self.loops.points[vertex.point as usize]
    }

    /// Gives each new node its vertex, and finds the triangles of the face.
    fn place_new_nodes(
        &mut self,
        triangulation: &Triangulation,
        orientation: f64,
        budget: &Budget,
    ) -> Result<Region, Flaw> {
        let new_nodes = self.vertices.len()..triangulation.node_count();
        self.place_nodes(new_nodes.map(|number| triangulation.node(number)), budget)?;
        Ok(triangulation.region(orientation))
    }

    pub fn place_nodes(
        &mut self,
        nodes: impl ExactSizeIterator<Item = Node>,
        budget: &Budget,
    ) -> Result<(), Flaw> {
        budget.spend_steps(nodes.len() * self.surface.cost())?;
        for node in nodes {
            let (on_surface, normal) = self.surface.point_and_normal(self.chart.parameters(node.at));
            let point = match node.place {
                Place::Known(point) => point,
                Place::TwinOf(twin) => self.vertices[twin].point,
                Place::OnSurface | Place::Outside => {
                    self.loops.points.push(on_surface);
                    self.loops.points.len() as PointId - 1
                }
            };
            self.vertices.push(Vertex {
                at: node.at,
                point,
                normal,
                gap: on_surface.distance(self.loops.points[point as usize]),
            });
        }
        Ok(())
    }

    pub fn into_mesh(
        self,
        triangles: impl Iterator<Item = Triangle>,
        orientation: f64,
        isolines: &Isolines,
        fineness: Fineness,
        budget: &Budget,
    ) -> Result<FaceMesh, Flaw> {
        /// A tolerant edge is off its surface, but not by this many times the tolerance.
        const FARTHEST: f64 = 50.0;
        let size = size_of(self.loops.points.iter().copied());
        if !self.vertices.iter().all(|vertex| vertex.gap <= (FARTHEST * fineness.deviation).max(0.05 * size))
        {
            return Err("its edges are not on its surface");
        }
        let mut mesh = FaceMesh::default();
        mesh.points.reserve(self.vertices.len());
        mesh.normals.reserve(self.vertices.len());
        mesh.triangles.reserve(self.vertices.len());
        mesh.on_edges.reserve(self.vertices.len());
        let mut numbers = vec![None; self.vertices.len()];
        let mut open = Chain::with_capacity(self.loops.links.len() + 4);
        for triangle in triangles {
            let corners = triangle.corners.map(|node| self.vertices[node]);
            let sides = [0, 1, 2].map(|side| [corners[side].point, corners[(side + 1) % 3].point]);
            for ([from, to], _) in
                sides.into_iter().zip(triangle.is_border).filter(|(_, is_border)| *is_border)
            {
                open.add(if orientation > 0.0 { [to, from] } else { [from, to] });
            }
            let at = corners.map(|corner| corner.at);
            isolines.trace(at, corners.map(|corner| self.position(corner)), &mut mesh.isolines);
            // A side along a pole has no length.
            if sides.iter().any(|[from, to]| from == to) {
                continue;
            }
            let indices = triangle.corners.map(|node| {
                *numbers[node].get_or_insert_with(|| {
                    mesh.points.push(self.position(self.vertices[node]));
                    mesh.normals.push((self.vertices[node].normal * orientation).as_vec3());
                    mesh.points.len() as u32 - 1
                })
            });
            mesh.triangles.push(indices);
            mesh.on_edges.push(triangle.is_on_edge);
        }
        if orientation < 0.0 {
            mesh.reverse_triangles();
        }
        self.loops.links.iter().for_each(|link| open.add(link.ends));
        self.add_slivers(&open.fill(&self.loops.points, budget)?, orientation, fineness, &mut mesh)?;
        Ok(mesh)
    }

    /// Adds the triangles that close the gaps to the loops. If they are not thin, the face is wrong.
    fn add_slivers(
        &self,
        slivers: &[[PointId; 3]],
        orientation: f64,
        fineness: Fineness,
        mesh: &mut FaceMesh,
    ) -> Result<(), Flaw> {
        if slivers.is_empty() {
            return Ok(());
        }
        let normals: foldhash::HashMap<_, _> =
            self.vertices.iter().map(|vertex| (vertex.point, vertex.normal * orientation)).collect();
        let mut area = 0.0;
        for sliver in slivers {
            let [a, b, c] = sliver.map(|point| self.loops.points[point as usize]);
            area += (b - a).cross(c - a).length() / 2.0;
            mesh.triangles.push([0, 1, 2].map(|corner| mesh.points.len() as u32 + corner));
            mesh.on_edges.push([false; 3]);
            mesh.points.extend([a, b, c]);
            mesh.normals.extend(sliver.map(|point| normals.get(&point).unwrap_or(&DVec3::Z).as_vec3()));
        }
        if area <= 2.0 * fineness.deviation * self.loops.length() {
            Ok(())
        } else {
            Err("its loops do not enclose a part of its surface")
        }
    }
}
