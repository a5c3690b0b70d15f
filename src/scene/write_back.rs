//! Takes changes made in the ECS back to the document.

use bevy::{math::DAffine3, prelude::*};
use foldhash::{HashMap, HashSet};

use super::{
    components::{DxfInsert, DxfInstance, MeshSource, exact},
    query::DxfQuery,
};
use crate::{
    document::{ClipCoordinates, Document, DxfHandle, EditError, Id, Placement, SpatialFilter},
    prefab::{Instance, SourceId},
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

    /// Like [`Self::write_back`], and also deletes the INSERTs that were despawned, and moves the entities whose own
    /// meshes were moved. Those have meshes of their own with `entity_per_source`.
    ///
    /// A MINSERT is deleted only once all its cells are gone.
    pub fn write_back_all(&self, root: Entity, document: &mut Document) -> Result<usize, EditError> {
        document.all_or_nothing(|document| {
            let mut count = self.write_back(root, document)?;
            let Ok((drawing, space)) = self.instances.get(root) else { return Ok(count) };
            let Some(space) = space.get().filter(|_| drawing.is_ready) else { return Ok(count) };
            let members = self.hierarchy.members(space);
            let mut moved = HashSet::default();
            for (handle, motion) in members.iter().filter_map(|&mesh| self.motion_of(mesh, drawing, space)) {
                if moved.insert(handle) {
                    document.transform(handle, motion)?;
                }
            }
            count += moved.len();
            for handle in self.despawned(drawing, &members) {
                if document.get(handle).is_some() {
                    document.destroy(handle)?;
                    count += 1;
                }
            }
            Ok(count)
        })
    }

    /// The entity that has a mesh to itself, and how the app has moved that within its block.
    fn motion_of(
        &self,
        entity: Entity,
        drawing: &DxfInstance,
        space: Entity,
    ) -> Option<(DxfHandle, DAffine3)> {
        let (mesh, _) = self.meshes.get(entity).ok()?;
        let (MeshSource::Batch(batch) | MeshSource::Outlines(batch)) = &mesh.content else { return None };
        let is_own = mesh.library.settings().entity_per_source && drawing.library.covers(&mesh.library);
        let record = mesh.library.record(mesh.source(), batch.spans.first().filter(|_| is_own)?.record);
        let parent = self.hierarchy.parents.get(entity).ok()?.parent();
        let holder = self.inserts.get(parent).ok().map(|(insert, ..)| insert);
        let origin = holder.map_or(drawing.prefab.origin, DxfInsert::origin);
        let (own, of_file) =
            (self.local_matrix(entity)?, exact(&mesh.transform_at((batch.origin - origin).as_vec3())));
        if own == of_file {
            return None;
        }
        if mesh.source() != SourceId::MAIN
            || self.hierarchy.is_moved_out(entity)
            || (holder.is_none() && parent != space)
        {
            warn!("{record:?} is not written back: it is in an XREF, or has another parent");
            return None;
        }
        // An attribute is drawn in the coordinates of the block that its INSERT places.
        let to_owner = holder
            .filter(|_| record.kind() == "ATTRIB")
            .map_or(DAffine3::IDENTITY, |insert| insert.instance.matrix());
        let to_owner = to_owner * DAffine3::from_translation(origin);
        Some((record.handle(), to_owner * own * of_file.inverse() * to_owner.inverse()))
    }

    /// The INSERTs that some placement of their block no longer has.
    fn despawned(&self, drawing: &DxfInstance, members: &[Entity]) -> Vec<DxfHandle> {
        let is_in_viewport = |entity| {
            self.inserts.iter_many(self.hierarchy.upwards(entity)).any(|(own, ..)| own.is_viewport())
        };
        let own = members
            .iter()
            .filter(|&&entity| !is_in_viewport(entity))
            .filter_map(|&entity| Some(self.inserts.get(entity).ok()?.0));
        let own: Vec<_> = own
            .filter(|insert| {
                insert.instance.parent.source == SourceId::MAIN && drawing.library.covers(&insert.library)
            })
            .collect();
        let mut cells = HashMap::<Id, u64>::default();
        let mut placements = HashMap::from_iter([(drawing.prefab.key, 1_u64)]);
        for DxfInsert { instance, .. } in own {
            *cells.entry(instance.record).or_default() += 1;
            if let Some(key) = instance
                .prefab
                .filter(|key| key.source == SourceId::MAIN && drawing.replacements.of(instance).is_none())
            {
                *placements.entry(key).or_default() += 1;
            }
        }
        let mut despawned = Vec::new();
        for (prefab, count) in placements
            .into_iter()
            .filter_map(|(key, count)| Some((drawing.drawing.model.prefab(key)?, count)))
        {
            let is_gone = |instance: &Instance| {
                let left = cells.get(&instance.record).copied().unwrap_or(0);
                !instance.is_viewport() && left <= (count - 1) * instance.cell_count()
            };
            let records =
                prefab.all_instances().filter(|instance| is_gone(instance)).map(|instance| instance.record);
            despawned.extend(records.map(|id| drawing.library.record(SourceId::MAIN, id).handle()));
        }
        despawned.sort_unstable();
        despawned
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
