//! What linetypes take on the GPU: one table of their dashes, and meshes for the symbols along lines.

use std::{
    ops::Range,
    sync::{Mutex, PoisonError},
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
    prefab::{LinetypeDefinition, Model, PatternedLines, Vertices},
    printable,
};

/// Symbols that would take more vertices for one mesh are far too dense to read.
const MOST_SYMBOL_VERTICES: u64 = 2_000_000;

/// A linetype, as it lies on the lines of one mesh.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct ScaledLinetype {
    pub number: u32,
    /// In the units of the mesh's distances.
    pub period: f32,
}

/// The strokes and the fills of the symbols along one mesh.
pub(crate) type SymbolMeshes = [Option<Handle<Mesh>>; 2];

/// The mesh of some lines, their linetype, and the bits of its period.
type SymbolKey = (AssetId<Mesh>, u32, u32);

pub(crate) struct Linetypes {
    /// A row for each dash: its start and its end.
    pub dashes: Deferred<Image>,
    /// For each linetype. Those that the table has no room for are empty, and so drawn whole.
    pub rows: Vec<Range<u32>>,
    symbols: Mutex<foldhash::HashMap<SymbolKey, SymbolMeshes>>,
}

impl Linetypes {
    pub(super) fn new(model: &Model) -> Self {
        let (mut table, mut rows) = (Table::default(), Vec::new());
        for dashes in model.tables.linetypes.iter().map(|linetype| &linetype.pattern.dashes) {
            let first = table.len();
            if first + dashes.len() <= Table::MOST_ROWS {
                dashes.iter().for_each(|&[start, end]| table.push([start, end, 0.0, 0.0]));
            }
            rows.push(first as u32..table.len() as u32);
        }
        Self { dashes: Deferred::of(table.into_image()), rows, symbols: Mutex::default() }
    }

    /// Makes them, unless that has been done.
    pub(super) fn symbols(
        &self,
        (model, budget): (&Model, &VertexBudget),
        (lines, linetype): (AssetId<Mesh>, ScaledLinetype),
        meshes: &mut Assets<Mesh>,
    ) -> SymbolMeshes {
        let mut known = self.symbols.lock().unwrap_or_else(PoisonError::into_inner);
        let make = || {
            let definition = &model.tables.linetypes[linetype.number as usize];
            let made =
                meshes.get(lines).and_then(|lines| symbols_along(lines, definition, linetype.period, budget));
            let [strokes, fills] = made.unwrap_or_default();
            [(strokes, Topology::Lines), (fills, Topology::Triangles)].map(|(vertices, topology)| {
                (!vertices.indices.is_empty()).then(|| meshes.add(mesh(vertices, topology)))
            })
        };
        known.entry((lines, linetype.number, linetype.period.to_bits())).or_insert_with(make).clone()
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
