//! Takes changes made in the ECS back to the document.

use bevy::prelude::*;

use super::{components::DxfInsert, query::DxfQuery};
use crate::{
    document::{ClipCoordinates, Document, EditError, Placement, SpatialFilter},
    prefab::SourceId,
};

impl DxfQuery<'_, '_> {
    /// Writes what has changed in a drawing's INSERTs since they were spawned into a clone of its
    /// document: their `Transform`s, attribute values and [`SpatialFilter`]s. Returns how many changed.
    ///
    /// An INSERT inside a block is one record, so a change to it reaches every placement of that block.
    /// A MINSERT follows whichever cell was changed. INSERTs in XREFs, and those that were given
    /// another parent, are skipped with a logged warning.
    pub fn write_back(&self, root: Entity, document: &mut Document) -> Result<usize, EditError> {
        // A failure must not leave half of the changes behind.
        let (mut edited, mut count) = (document.clone(), 0);
        let (drawing, space) = self
            .instances
            .get(root)
            .map_err(|_| EditError::WrongKind { expected: "a spawned drawing's root" })?;
        for (entity, insert) in
            self.inserts(root).filter(|(_, insert)| drawing.library.covers(&insert.library))
        {
            let Ok((_, transform, parent, attributes, filter)) = self.inserts.get(entity) else { continue };
            let instance = &insert.instance;
            let handle = insert.handle();
            let is_moved = *transform != insert.transform();
            let values = attributes.into_iter().flat_map(|attributes| attributes.iter());
            let values: Vec<_> = values.filter(|new| !instance.attributes.contains(new)).collect();
            let is_reclipped = filter.map(as_stored) != instance.filter.as_deref().map(as_stored);
            let holder = parent.and_then(|parent| match self.inserts.get(parent.parent()) {
                Ok((holder, ..)) => holder.instance.prefab,
                Err(_) => (Some(parent.parent()) == space.get()).then_some(drawing.prefab.key),
            });
            let is_writable = holder == Some(instance.parent)
                && instance.parent.source == SourceId::MAIN
                && !insert.is_viewport();
            if !is_moved && !is_reclipped && values.is_empty() && holder == Some(instance.parent) {
                continue;
            } else if !is_writable {
                warn!(
                    "{:?} is not written back: it is a viewport, is in an XREF, or has another parent",
                    insert.record()
                );
                continue;
            }
            if is_moved {
                edited.set_placement(handle, placement(insert, transform))?;
            }
            values
                .into_iter()
                .try_for_each(|attribute| edited.set_attribute(attribute.handle, &attribute.value))?;
            match filter {
                Some(filter) if is_reclipped => edited.set_clip(handle, filter, ClipCoordinates::Block)?,
                None if is_reclipped => edited.remove_clip(handle)?,
                _ => {}
            }
            count += 1;
        }
        *document = edited;
        Ok(count)
    }
}

/// A filter without the fields that a file does not store.
fn as_stored(filter: &SpatialFilter) -> SpatialFilter {
    SpatialFilter { show_frame: false, caps: false, ..filter.clone() }
}

/// The placement for a transform. What has not changed keeps its f64 value.
fn placement(insert: &DxfInsert, transform: &Transform) -> Placement {
    let instance = &insert.instance;
    let spawned = insert.transform();
    let old = instance.placement;
    let rotation = if transform.rotation == spawned.rotation {
        old.rotation
    } else {
        transform.rotation.as_dquat().normalize()
    };
    let scale = if transform.scale == spawned.scale { old.scale } else { transform.scale.as_dvec3() };
    // The entity turns about the block's origin and this cell, but the file places the first cell's base point.
    let grid = (instance.spacing * insert.cell().as_dvec2()).extend(0.0);
    let lever = |placement: Placement| {
        placement.rotation * (placement.scale * (instance.origin - instance.base) + grid)
    };
    let moved = transform.translation.as_dvec3() - spawned.translation.as_dvec3();
    let turned = Placement { rotation, scale, ..old };
    Placement { position: old.position + moved + (lever(old) - lever(turned)), ..turned }
}
