//! The meshes and indexes of batches, which hang on their region.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bevy::prelude::*;

use super::{
    deferred::Deferred,
    library::Library,
    linetypes::{ScaledLinetype, SymbolMeshes},
    mesh::deferred_mesh,
    text::{self, TextPlace},
};
use crate::{
    clip::{Primitives, RayIndex, Runs, Solid, Topology},
    parallel,
    prefab::{BackEnd, Batch, BatchRef, EdgeKind, Region, Span, TextBoxes, Vertices},
};

const REGIONS_PER_JOB: usize = 1024;

struct BatchAssets {
    /// `None` for a batch that shows the unit square.
    mesh: Option<Deferred<Mesh>>,
    text: Option<TextPlace>,
    /// Most of a plan's thousands of batches never need any.
    on_demand: OnceLock<Box<OnDemand>>,
}

/// What is made from a batch when it is first needed.
#[derive(Default)]
struct OnDemand {
    index: OnceLock<RayIndex>,
    /// The boxes that its cuts test.
    runs: OnceLock<Runs>,
    /// The solids that caps close.
    solids: OnceLock<Box<[Solid]>>,
    edges: Mutex<foldhash::HashMap<EdgeKind, Arc<DerivedMesh>>>,
    /// `None` within, if they had too many vertices.
    outlines: OnceLock<Option<Box<DerivedMesh>>>,
    symbols: Mutex<foldhash::HashMap<ScaledLinetype, SymbolMeshes>>,
}

/// Another form of a batch: the edges of its surfaces, or the outlines of its text.
pub(crate) struct DerivedMesh {
    pub mesh: Deferred<Mesh>,
    pub spans: Vec<Span>,
    pub index: OnceLock<RayIndex>,
}

impl DerivedMesh {
    fn new(vertices: Vertices, topology: Topology, spans: Vec<Span>) -> Box<Self> {
        Box::new(Self { mesh: deferred_mesh(vertices, topology), spans, index: OnceLock::new() })
    }
}

/// That of one drawing, in all its states.
pub(super) fn back_end() -> BackEnd {
    let unit_square = Arc::new(deferred_mesh(TextBoxes::unit_square(), Topology::Triangles));
    Arc::new(move |regions| add_assets(regions, &unit_square))
}

/// The batches give their vertices to their meshes.
fn add_assets(regions: &mut [&mut Region], unit_square: &Arc<Deferred<Mesh>>) {
    let mut places = text::paginate(regions, unit_square).into_iter();
    let mut places_of = |region: &Region| {
        Vec::from_iter(
            places.by_ref().take(region.batches.iter().filter(|batch| batch.text.is_some()).count()),
        )
    };
    let mut work: Vec<_> = regions.iter_mut().map(|region| (places_of(region), region)).collect();
    parallel::map_each(work.chunks_mut(REGIONS_PER_JOB).collect(), |run| {
        for (places, region) in run {
            let mut places = places.drain(..);
            let assets = region.batches.iter_mut().map(|batch| BatchAssets {
                text: batch.text.as_ref().and_then(|_| places.next()),
                mesh: take_mesh(batch),
                on_demand: OnceLock::new(),
            });
            region.assets = Some(Box::new(assets.collect::<Vec<_>>()));
        }
    });
}

fn take_mesh(batch: &mut Batch) -> Option<Deferred<Mesh>> {
    let vertices = match &batch.text {
        Some(text) if text.from_unit_square.is_some() => return None,
        Some(text) => text.vertices(),
        None => std::mem::take(&mut batch.vertices),
    };
    Some(deferred_mesh(vertices, batch.kind.topology()))
}

impl BatchRef {
    #[inline]
    fn assets(&self) -> &BatchAssets {
        let all = self.region().assets.as_ref().and_then(|assets| assets.downcast_ref::<Vec<BatchAssets>>());
        &all.expect("a drawing's regions have been through `add_assets`")[self.index()]
    }

    fn on_demand(&self) -> &OnDemand {
        self.assets().on_demand.get_or_init(Box::default)
    }

    #[inline]
    pub fn mesh(&self) -> &Deferred<Mesh> {
        let BatchAssets { mesh, text, .. } = self.assets();
        let unit_square = || text.as_ref().map(|place| &*place.page.unit_square);
        mesh.as_ref().or_else(unit_square).expect("only text has no mesh of its own")
    }

    #[inline]
    pub fn text_place(&self) -> Option<&TextPlace> {
        self.assets().text.as_ref()
    }

    /// The place for its spatial index.
    pub fn ray_index(&self) -> &OnceLock<RayIndex> {
        &self.on_demand().index
    }

    /// Makes its runs from the geometry of its mesh, unless that has been done.
    pub fn runs(&self, geometry: Primitives) -> &Runs {
        self.on_demand().runs.get_or_init(|| Runs::new(geometry))
    }

    /// Finds its solids in the geometry of its mesh, unless that has been done.
    pub fn known_solids(&self, surface: Primitives) -> &[Solid] {
        self.on_demand().solids.get_or_init(|| self.solids(surface).into())
    }

    /// Makes its edges from the geometry of its mesh, unless that has been done.
    pub fn make_edges(&self, kind: EdgeKind, surface: Primitives) -> Arc<DerivedMesh> {
        let mut known = self.on_demand().edges.lock().unwrap_or_else(PoisonError::into_inner);
        let make = || {
            let lines = self.edge_lines(surface, kind);
            let count = lines.positions.len();
            // Edges lie in no known plane.
            let normals = vec![[0.0; 3]; count];
            let indices = (0..count as u32).collect();
            let vertices = Vertices { positions: lines.positions, normals, indices, ..default() };
            DerivedMesh::new(vertices, Topology::Lines, lines.spans).into()
        };
        known.entry(kind).or_insert_with(make).clone()
    }

    /// The outlines of its text, if they have been made.
    pub fn made_outlines(&self) -> Option<&DerivedMesh> {
        self.assets().on_demand.get()?.outlines.get()?.as_deref()
    }

    /// Makes the outlines of its text, unless that has been done. `None` if they are over the limit.
    pub fn make_outlines(&self, library: &Library) -> Option<&DerivedMesh> {
        let make = || {
            if !library.budget().spend(self.text.as_ref()?.outline_vertices) {
                warn_once!("some text stays boxes, since its outlines would be over `limits.total_vertices`");
                return None;
            }
            let (vertices, spans) = self.outlines(&self.region().glyphs)?;
            Some(DerivedMesh::new(vertices, self.kind.outlined().topology(), spans))
        };
        self.on_demand().outlines.get_or_init(make).as_deref()
    }

    /// Makes the text and shapes of a linetype along its lines, unless that has been done.
    pub fn symbols(
        &self,
        linetype: ScaledLinetype,
        library: &Library,
        meshes: &mut Assets<Mesh>,
    ) -> SymbolMeshes {
        let mut known = self.on_demand().symbols.lock().unwrap_or_else(PoisonError::into_inner);
        let make = || {
            let lines = self.mesh().handle(meshes).id();
            SymbolMeshes::along(lines, linetype, &library.tables, library.budget(), meshes)
        };
        known.entry(linetype).or_insert_with(make).clone()
    }
}
