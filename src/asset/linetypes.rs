//! What linetypes take on the GPU: one table of their dashes, and meshes for the symbols along lines.

use std::{
    hash::{Hash, Hasher},
    ops::Range,
};

use bevy::prelude::*;

use super::{
    deferred::Deferred,
    mesh::{distances, levels, mesh, normals, primitives},
    table::Table,
    vertex_budget::VertexBudget,
};
use crate::{
    clip::Topology,
    geometry::LinetypeId,
    prefab::{LinetypeDefinition, PatternedLines, Tables, Vertices},
    printable,
};

/// Symbols that would take more vertices for one mesh are far too dense to read.
const MOST_SYMBOL_VERTICES: u64 = 2_000_000;

/// A linetype, as it lies on the lines of one mesh.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ScaledLinetype {
    pub id: LinetypeId,
    /// In the units of the mesh's distances. It is a normal number.
    pub period: f32,
}

impl Eq for ScaledLinetype {}

impl Hash for ScaledLinetype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.id, self.period.to_bits()).hash(state);
    }
}

pub(crate) struct DashTable {
    /// A row for each dash: its start and its end.
    pub image: Deferred<Image>,
    /// For each linetype. Those that the table has no room for are empty, and so drawn whole.
    pub rows: Vec<Range<u32>>,
}

impl DashTable {
    pub(super) fn new(tables: &Tables) -> Self {
        let mut table = Table::default();
        let mut rows = Vec::new();
        for dashes in tables.linetypes.iter().map(|linetype| &linetype.pattern.dashes) {
            let first = table.len();
            if first + dashes.len() <= Table::MOST_ROWS {
                dashes.iter().for_each(|&[start, end]| table.push([start, end, 0.0, 0.0]));
            }
            rows.push(first as u32..table.len() as u32);
        }
        Self { image: Deferred::of(table.into_image()), rows }
    }
}

/// The symbols along one mesh.
#[derive(Clone)]
pub(crate) struct SymbolMeshes {
    pub strokes: Option<Handle<Mesh>>,
    pub fills: Option<Handle<Mesh>>,
}

impl SymbolMeshes {
    pub(super) fn along(
        lines: AssetId<Mesh>,
        linetype: ScaledLinetype,
        tables: &Tables,
        budget: &VertexBudget,
        meshes: &mut Assets<Mesh>,
    ) -> Self {
        let definition = &tables.linetypes[linetype.id];
        let made =
            meshes.get(lines).and_then(|lines| symbols_along(lines, definition, linetype.period, budget));
        let [strokes, fills] = made.unwrap_or_default();
        let mut add = |vertices: Vertices, topology| {
            (!vertices.indices.is_empty()).then(|| meshes.add(mesh(vertices, topology)))
        };
        Self { strokes: add(strokes, Topology::Lines), fills: add(fills, Topology::Triangles) }
    }
}

fn symbols_along(
    mesh: &Mesh,
    linetype: &LinetypeDefinition,
    period: f32,
    budget: &VertexBudget,
) -> Option<[Vertices; 2]> {
    let (normals, levels, distances) = (normals(mesh), levels(mesh), distances(mesh));
    let lines = PatternedLines { geometry: primitives(mesh)?, normals, levels, distances };
    let most = MOST_SYMBOL_VERTICES.min(budget.left());
    let cost = linetype.symbol_cost(lines, period, most);
    // Counting them is work too.
    budget.spend(cost.min(most));
    if cost > most {
        let name = printable(&linetype.name);
        warn_once!(
            "some lines are drawn without the symbols of linetype \"{name}\", which would be too many"
        );
        return None;
    }
    Some(linetype.symbols_along(lines, period))
}
