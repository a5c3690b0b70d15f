//! Makes a child of each INSERT and viewport of a block.

use glam::{DVec2, DVec3, UVec2};

use super::{scan::Contents, viewport};
use crate::{
    Limits, Warning, WarningKind,
    clip::ClipVolume,
    document::{Document, Insert, entities::DxfEntity},
    error::excerpt,
    geometry::{DrawError, Names, Style},
    parallel,
    prefab::{Instance, InstanceKind, Model},
};

/// How many placements one thread reads at a time.
const RUN: usize = 1024;

/// The children of some placements. Their styles still number layers and linetypes by `names`, and they
/// number their own names by `child_names`.
struct Run<'a> {
    children: Vec<Instance>,
    names: Names<'a>,
    child_names: Names<'a>,
    warnings: Vec<Warning>,
}

impl Model {
    /// Leaves in `placements` only those that become children.
    pub(in crate::prefab) fn add_children(
        &mut self,
        parent: usize,
        contents: &mut Contents,
        limits: &Limits,
    ) {
        let (source, first) = (self.prefabs[parent].source, self.children.len());
        let document = self.sources[source].document.clone();
        let runs = parallel::map_each(contents.placements.chunks(RUN).collect(), |positions| {
            self.read_children(parent, &document, (contents, positions), limits)
        });
        self.children.reserve(contents.placements.len());
        for Run { children, names, child_names, warnings } in runs {
            let first_name = self.child_names.len() as u32;
            self.child_names.extend(child_names.list.into_iter().map(String::from));
            for child in children {
                let style = self.tables.adopt(&self.sources, source, child.style, &names.list);
                self.children.push(Instance { style, name: first_name + child.name, ..child });
            }
            warnings.into_iter().for_each(|warning| self.warn(source, warning));
        }
        self.prefabs[parent].children = first..self.children.len();
        contents.placements = self.children[first..].iter().map(|child| child.position).collect();
    }

    fn read_children<'a>(
        &self,
        parent: usize,
        document: &'a Document,
        (contents, positions): (&Contents, &[u32]),
        limits: &Limits,
    ) -> Run<'a> {
        let source = self.prefabs[parent].source;
        let (mut names, mut child_names, mut warnings) = (Names::default(), Names::default(), Vec::new());
        let mut children = Vec::with_capacity(positions.len());
        for (index, &position) in positions.iter().enumerate() {
            contents.preload(document, positions, index);
            let record = document.record(contents.entities[position as usize]);
            let child = match record.as_entity() {
                Some(DxfEntity::Insert(insert)) => {
                    Some(self.insert_child(source, insert, limits, &mut warnings))
                }
                Some(DxfEntity::Viewport(viewport)) => viewport::child(self, source, viewport, &mut warnings),
                _ => None,
            };
            let Some(mut child) = child else { continue };
            child.style = Style::of(record, &mut names).0;
            child.name = child_names.number(record.as_insert().map_or("Viewport", Insert::block_name));
            match child.filter.as_deref().map(ClipVolume::new).transpose() {
                Ok(volume) => child.volume = volume.map(Box::new),
                Err(error) => {
                    warnings.push(
                        record.warning(
                            WarningKind::InvalidGeometry,
                            format_args!("{error}; it is not clipped"),
                        ),
                    );
                    child.filter = None;
                }
            }
            if !child.is_representable() {
                let message =
                    "its position, rotation or scale is not finite or is out of range; it is left empty";
                warnings.push(record.warning(WarningKind::InvalidGeometry, message));
                child.neutralize();
            }
            children.push(Instance { parent, position, ..child });
        }
        Run { children, names, child_names, warnings }
    }

    fn insert_child(
        &self,
        source: usize,
        insert: Insert,
        limits: &Limits,
        warnings: &mut Vec<Warning>,
    ) -> Instance {
        let record = insert.record();
        let mut warn = |kind, message: String| warnings.push(record.warning(kind, message));
        let mut child = Instance::new(InstanceKind::Insert, record.id(), insert.placement());
        child.prefab = insert.block().map(|block| self.prefab_of(source, block));
        child.base = child.prefab.map_or(DVec3::ZERO, |prefab| self.prefabs[prefab].base);
        child.invisible = !record.is_visible();
        child.filter = insert.clip().map(Box::new);
        child.attributes = insert.attributes().collect();
        (child.cells, child.spacing) = insert.grid();
        // Cells with no spacing lie on top of each other.
        child.cells = UVec2::select(child.spacing.cmpeq(DVec2::ZERO), UVec2::ONE, child.cells);
        if child.prefab.is_none() {
            let name = excerpt(insert.block_name());
            warn(WarningKind::MissingBlock, format!("block \"{name}\" is not defined; the INSERT is empty"));
        }
        let (columns, rows) = insert.grid().0.into();
        if u64::from(columns) * u64::from(rows) > limits.minsert_cells.max(1) {
            let error = DrawError::limit(
                format_args!("a grid of {columns} by {rows}"),
                "minsert_cells",
                limits.minsert_cells,
            );
            warn(error.kind, format!("{error}; only its first cell is placed"));
            child.cells = UVec2::ONE;
        }
        if insert.has_zero_scale() {
            warn(WarningKind::InvalidGeometry, "a scale of 0 is taken as 1".into());
        }
        child
    }
}
