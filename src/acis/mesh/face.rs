//! Meshes one face: from its loops, through the parameters of its surface and a chart, to triangles.

use glam::DVec2;

use super::{
    boundary::{Boundary, Loops, PointId, Segment, size_of},
    chart::Chart,
    fineness::Fineness,
    isolines::Isolines,
    nodes::Nodes,
    output::FaceMesh,
    patch::{LONGEST, Patch},
    polyline::{Polyline, Split},
    strip::Strip,
    triangulation::Triangulation,
    window::Window,
};
use crate::acis::{
    body::{Body, Face},
    budget::Budget,
    curve::Curve,
    error::Flaw,
    surface::Surface,
};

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

        let isolines = Isolines::new(&surface, &window, &chart);
        let size = chart.size();
        let mut patch = Patch::new(&surface, chart, loops);
        let is_ruled = matches!(surface, Surface::Cone(_));
        if let Some(strip) = is_ruled.then(|| Strip::new(&list, &segments, size)).flatten() {
            patch.place_nodes(list.into_iter(), self.budget)?;
            let triangles = strip.triangles.into_iter();
            return patch
                .into_mesh(triangles, strip.orientation, &isolines, fineness, self.budget)
                .map(Outcome::Meshed);
        }

        let mut triangulation = Triangulation::new(&list, size)?;
        let splits = self.add_boundary(&mut triangulation, &window, &segments, &patch.loops)?;
        if !splits.is_empty() {
            return Ok(Outcome::NeedsFinerEdges(splits));
        }
        let region = patch.refine(&mut triangulation, orientation, fineness, self.budget)?;
        let triangles = triangulation.triangles(&region);
        patch.into_mesh(triangles, region.orientation, &isolines, fineness, self.budget).map(Outcome::Meshed)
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
