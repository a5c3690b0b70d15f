//! Meshes one face: from its loops, through the parameters of its surface and a chart, to triangles.

use glam::{DVec2, DVec3};

use super::{
    boundary::{Boundary, Loops, PointId, Segment, size_of},
    chart::Chart,
    fineness::Fineness,
    isolines::Isolines,
    mend::Chain,
    nodes::{Nodes, Place},
    output::FaceMesh,
    polyline::{Polyline, Split},
    triangulation::{Region, Triangulation},
    window::Window,
};
use crate::acis::{
    body::{Body, Face},
    budget::Budget,
    curve::Curve,
    error::Flaw,
    surface::Surface,
};

/// In the chart, a segment of the boundary or a side of a triangle that is longer than this is divided.
const LONGEST: f64 = 2.0;
/// One that is shorter than this never is: what error it has comes from a coarse or tolerant edge.
const SHORTEST: f64 = 0.2;
const REFINEMENTS: usize = 8;

/// What all faces of a body are meshed with.
#[derive(Clone, Copy)]
pub(super) struct Mesher<'a> {
    pub body: &'a Body,
    pub polylines: &'a [Polyline],
    pub fineness: Fineness,
    pub budget: &'a Budget,
    /// A face may still ask for finer edges.
    pub may_split: bool,
}

pub(super) enum Outcome {
    Meshed(FaceMesh),
    NeedsFinerEdges(Vec<Split>),
}

impl Mesher<'_> {
    pub fn mesh(&self, face: &Face) -> Result<Outcome, Flaw> {
        let surface = face.surface.as_ref().map_err(|&flaw| flaw)?;
        let mut loops = Loops::new(face, self.polylines, self.budget)?;
        let surface = surface.suited_to(&loops.points);
        let orientation = if face.is_reversed { -1.0 } else { 1.0 };
        if let Some(mesh) = convex_polygon(&surface, &loops) {
            return Ok(Outcome::Meshed(mesh));
        }
        let boundary = Boundary::new(&loops, &surface, self.fineness.deviation / 50.0, self.budget)?;
        let window = Window::new(boundary, surface.extents(), orientation, &mut loops.points)?;
        let fineness = self.fineness.for_face(size_in_space(&surface, &window));
        let chart = Chart::new(&surface, &window, fineness, self.budget)?;
        let Nodes { list, segments, .. } = Nodes::new(&window, &chart, self.budget)?;

        let lengths: Vec<_> =
            segments.iter().map(|&[from, to]| list[from].at.distance(list[to].at)).collect();
        let too_long = window.segments.iter().zip(lengths).filter(|(_, length)| *length > LONGEST);
        let splits: Vec<_> =
            too_long.filter_map(|(segment, length)| split(segment, length.ceil() as usize)).collect();
        if self.may_split && !splits.is_empty() {
            return Ok(Outcome::NeedsFinerEdges(splits));
        }

        let mut triangulation = Triangulation::new(&list, chart.size())?;
        let splits = self.add_boundary(&mut triangulation, &window, &segments, &loops)?;
        if !splits.is_empty() {
            return Ok(Outcome::NeedsFinerEdges(splits));
        }
        let mut patch = Patch { surface: &surface, chart, triangulation, loops, vertices: Vec::new() };
        let region = patch.refine(orientation, fineness, self.budget)?;
        let isolines = Isolines::new(&surface, &window, &patch.chart);
        patch.into_mesh(&region, &isolines, fineness, self.budget).map(Outcome::Meshed)
    }

    /// Flattened edges can cross where the true ones only come close. Gives the splits that may part them.
    fn add_boundary(
        &self,
        triangulation: &mut Triangulation,
        window: &Window,
        ends: &[[usize; 2]],
        loops: &Loops,
    ) -> Result<Vec<Split>, Flaw> {
        let mut crossings = Vec::new();
        for (number, &nodes) in ends.iter().enumerate() {
            crossings.extend(triangulation.add_segment(nodes, self.budget)?.map(|crossed| (number, crossed)));
        }
        let mut splits = Vec::new();
        if self.may_split && !crossings.is_empty() {
            let by_ends: foldhash::HashMap<_, _> = ends.iter().copied().zip(&window.segments).collect();
            for &(number, [a, b]) in &crossings {
                let pair = [Some(&&window.segments[number]), by_ends.get(&[a, b]).or(by_ends.get(&[b, a]))];
                let sags = pair.into_iter().flatten().map(|segment| (segment, self.sag(segment, loops)));
                let worse = sags.filter(|(_, sag)| *sag > 0.0).max_by(|a, b| a.1.total_cmp(&b.1));
                splits.extend(worse.and_then(|(segment, _)| split(segment, 2)));
            }
        }
        if splits.is_empty() {
            for (number, _) in crossings {
                triangulation.add_detour(ends[number], self.budget)?;
            }
        }
        Ok(splits)
    }

    /// How far a segment's middle is from its curve.
    fn sag(&self, segment: &Segment, loops: &Loops) -> f64 {
        let Some(source) = segment.source else { return 0.0 };
        let curve = &self.body.edges[source.edge].stretch.curve;
        if matches!(curve, Curve::Straight { .. }) {
            return 0.0;
        }
        let samples = &self.polylines[source.edge].0[source.segment..];
        let [from, to] = segment.ends.map(|end| loops.points[end.point as usize]);
        (curve.point(samples[0].t.midpoint(samples[1].t)) - from)
            .cross((to - from).normalize_or_zero())
            .length()
    }
}

fn split(segment: &Segment, parts: usize) -> Option<Split> {
    segment.source.map(|source| Split { edge: source.edge, segment: source.segment, parts })
}

/// Most faces are flat triangles or convex quadrilaterals, which need no search.
fn convex_polygon(surface: &Surface, loops: &Loops) -> Option<FaceMesh> {
    let count = loops.links.len();
    let is_ring = (0..count)
        .all(|index| loops.links[index].ends == [index, (index + 1) % count].map(|id| id as PointId));
    if !matches!(surface, Surface::Plane(_)) || !(3..=4).contains(&count) || !is_ring {
        return None;
    }
    let corner = |index: usize| loops.points[index % count];
    let turn =
        |index: usize| (corner(index + 1) - corner(index)).cross(corner(index + 2) - corner(index + 1));
    let normal = surface.point_and_normal(DVec2::ZERO).1;
    let normal = normal * turn(0).dot(normal).signum();
    let least = 1e-6 * corner(0).distance_squared(corner(2));
    if !(0..count).all(|index| turn(index).dot(normal) > least) {
        return None;
    }
    let (triangles, on_edges) = if count == 3 {
        (vec![[0, 1, 2]], vec![[true; 3]])
    } else {
        (vec![[0, 1, 2], [2, 3, 0]], vec![[true, true, false]; 2])
    };
    let points = loops.points[..count].to_vec();
    Some(FaceMesh {
        points,
        normals: vec![normal.as_vec3(); count],
        triangles,
        on_edges,
        ..FaceMesh::default()
    })
}

/// A flat face is no larger than its edges, so its size is not needed.
fn size_in_space(surface: &Surface, window: &Window) -> f64 {
    if matches!(surface, Surface::Plane(_)) {
        return 0.0;
    }
    let shares = (0..25).map(|index| DVec2::new(f64::from(index % 5), f64::from(index / 5)) / 4.0);
    size_of(shares.map(|share| surface.point(window.at(share))))
}

/// A node's place in space.
#[derive(Clone, Copy)]
struct Vertex {
    point: PointId,
    /// That of the surface, whichever side of it is outside.
    normal: DVec3,
    /// How far the point is from the surface.
    gap: f64,
}

/// A triangulated chart, on its surface.
struct Patch<'a> {
    surface: &'a Surface,
    chart: Chart,
    triangulation: Triangulation,
    loops: Loops,
    /// For each node.
    vertices: Vec<Vertex>,
}

impl Patch<'_> {
    /// Halves the sides that stray from the surface, until none does.
    fn refine(&mut self, orientation: f64, fineness: Fineness, budget: &Budget) -> Result<Region, Flaw> {
        for _ in 0..REFINEMENTS {
            let region = self.place_nodes(orientation, budget)?;
            if matches!(self.surface, Surface::Plane(_)) {
                return Ok(region);
            }
            budget.spend_steps(3 * self.vertices.len() * self.surface.cost())?;
            let sides = self.triangulation.inner_sides(&region);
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
                    self.triangulation.add_node(middle, beside);
                }
            }
        }
        self.place_nodes(orientation, budget)
    }

    /// The middle and the length of a side in the chart, if the side is to be halved.
    fn middle_if_coarse(&self, ends: [usize; 2], fineness: Fineness) -> Option<(DVec2, f64)> {
        let [from, to] = ends.map(|node| self.triangulation.node(node).at);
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
    fn place_nodes(&mut self, orientation: f64, budget: &Budget) -> Result<Region, Flaw> {
        let new_nodes = self.vertices.len()..self.triangulation.node_count();
        budget.spend_steps(new_nodes.len() * self.surface.cost())?;
        for node in new_nodes.map(|number| self.triangulation.node(number)) {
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
                point,
                normal,
                gap: on_surface.distance(self.loops.points[point as usize]),
            });
        }
        Ok(self.triangulation.region(orientation))
    }

    fn into_mesh(
        self,
        region: &Region,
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
        let mut numbers = vec![None; self.vertices.len()];
        let mut open = Chain::default();
        for triangle in self.triangulation.triangles(region) {
            let corners = triangle.corners.map(|node| self.vertices[node]);
            let sides = [0, 1, 2].map(|side| [corners[side].point, corners[(side + 1) % 3].point]);
            for ([from, to], _) in
                sides.into_iter().zip(triangle.is_border).filter(|(_, is_border)| *is_border)
            {
                open.add(if region.orientation > 0.0 { [to, from] } else { [from, to] });
            }
            let at = triangle.corners.map(|node| self.triangulation.node(node).at);
            isolines.trace(at, corners.map(|corner| self.position(corner)), &mut mesh.isolines);
            // A side along a pole has no length.
            if sides.iter().any(|[from, to]| from == to) {
                continue;
            }
            let indices = triangle.corners.map(|node| {
                *numbers[node].get_or_insert_with(|| {
                    mesh.points.push(self.position(self.vertices[node]));
                    mesh.normals.push((self.vertices[node].normal * region.orientation).as_vec3());
                    mesh.points.len() as u32 - 1
                })
            });
            mesh.triangles.push(indices);
            mesh.on_edges.push(triangle.is_on_edge);
        }
        if region.orientation < 0.0 {
            mesh.reverse_triangles();
        }
        self.loops.links.iter().for_each(|link| open.add(link.ends));
        self.add_slivers(&open.fill(&self.loops.points, budget)?, region, fineness, &mut mesh)?;
        Ok(mesh)
    }

    /// Adds the triangles that close the gaps to the loops. If they are not thin, the face is wrong.
    fn add_slivers(
        &self,
        slivers: &[[PointId; 3]],
        region: &Region,
        fineness: Fineness,
        mesh: &mut FaceMesh,
    ) -> Result<(), Flaw> {
        if slivers.is_empty() {
            return Ok(());
        }
        let normals: foldhash::HashMap<_, _> =
            self.vertices.iter().map(|vertex| (vertex.point, vertex.normal * region.orientation)).collect();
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
