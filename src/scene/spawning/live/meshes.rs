//! Gives a holder the meshes of its new regions. Where it can, a new batch takes over the entity of an old one.

use std::{hash::Hash, sync::Arc};

use bevy::{ecs::entity::EntityHashSet, mesh::MeshTag, prelude::*};
use foldhash::HashMap;

use super::{
    follower::{Follower, unshared},
    tree::Content,
};
use crate::{
    prefab::{BatchRef, Nesting, Region},
    scene::{
        components::{DxfMesh, MeshSource, NeedsEdges, ShapeSource, carried},
        rendering::mesh_tag,
        spawning::spawner::{mark_text, name_of},
    },
};

/// A mesh that a holder is to have, and the entity that it takes over.
struct Successor {
    batch: BatchRef,
    mesh: DxfMesh,
    entity: Option<Entity>,
}

impl Content {
    fn regions(&self) -> &[Arc<Region>] {
        self.prefab.as_ref().map_or(&[], |prefab| &prefab.regions)
    }

    fn text_nesting(&self) -> Nesting {
        self.site.nesting_above(self.prefab.as_deref())
    }

    fn batches_not_in(&self, other: &Self, keeps_shared: bool) -> Vec<(BatchRef, Nesting)> {
        let text = |content: &Self| (content.text().map(Arc::as_ptr), content.text_nesting());
        let own_text = self.text().filter(|_| !keeps_shared || text(self) != text(other));
        let regions = unshared(self.regions(), other.regions(), keeps_shared).into_iter();
        let regions = regions
            .map(|region| (region, self.site.nesting))
            .chain(own_text.map(|text| (text, self.text_nesting())));
        regions
            .flat_map(|(region, nesting)| BatchRef::all_of(region).map(move |batch| (batch, nesting)))
            .collect()
    }
}

impl Follower<'_> {
    pub fn follow_meshes(&mut self, holder: Entity, old: &Content, new: &Content, keeps_shared: bool) {
        let Some(meshes) = self.tree.holders.get_mut(&holder).map(|holder| &mut holder.meshes) else {
            return;
        };
        let leaving = old.batches_not_in(new, keeps_shared).into_iter();
        let mut leaving: Vec<_> =
            leaving.filter_map(|(batch, _)| Some((meshes.remove(&batch.address())?, batch))).collect();
        let library = &self.spawner.library;
        let successor = |(batch, nesting): (BatchRef, Nesting)| {
            let style = new.site.place_batch(&batch)?;
            let mesh = DxfMesh::new(library.clone(), MeshSource::Batch(batch.clone()), style, nesting);
            Some(Successor { batch, mesh, entity: None })
        };
        let mut coming: Vec<_> =
            new.batches_not_in(old, keeps_shared).into_iter().filter_map(successor).collect();

        let first_record = |batch: &BatchRef| (batch.kind, batch.spans.first().map(|span| span.record));
        pair(&mut coming, &mut leaving, BatchRef::address);
        pair(&mut coming, &mut leaving, |batch| (first_record(batch), batch.style));
        if library.settings().entity_per_source {
            pair(&mut coming, &mut leaving, first_record);
        } else {
            pair(&mut coming, &mut leaving, |batch| (batch.kind, batch.style));
        }

        meshes.extend(coming.iter().filter_map(|own| Some((own.batch.address(), own.entity?))));
        leaving.into_iter().for_each(|(entity, _)| _ = self.spawner.world.try_despawn(entity));
        for Successor { mesh, entity, .. } in coming {
            match entity {
                Some(entity) => _ = self.refresh_mesh(entity, mesh, holder, old, new),
                None if self.is_alive(holder) => {
                    self.spawner.spawn_mesh(mesh, &new.site, holder, Some(&mut self.tree))
                }
                None => {}
            }
        }
    }

    fn refresh_mesh(
        &mut self,
        entity: Entity,
        wanted: DxfMesh,
        holder: Entity,
        from: &Content,
        to: &Content,
    ) -> Option<()> {
        let old = self.spawner.world.get::<DxfMesh>(entity)?.clone();
        let batch = wanted.batch()?.clone();
        let is_redrawn = old.batch()?.address() != batch.address();
        let DxfMesh { library, content, style, nesting, .. } = wanted;
        let mut new = DxfMesh { library, style, nesting, ..old.clone() };
        if is_redrawn {
            // Clips and tints come again later in this frame.
            new = DxfMesh { content, cut: None, tint: None, ..new };
        }
        let old_look = self.spawner.appearance(&old, Some(&mut self.old_palette));
        let look = self.spawner.appearance(&new, None);
        let handle = is_redrawn.then(|| self.spawner.handle_of(&batch));
        let theme = &self.spawner.palette.theme;
        let is_hidden = theme.hides_mesh(&new);
        let has_edges = theme.has_edges(&new) || theme.has_edges(&old);

        let mut entity = self.spawner.world.get_entity_mut(entity).ok()?;
        new.set_hidden(is_hidden, old.is_clipped_away && !is_redrawn, &mut entity.get_mut()?);
        follow_transform(&mut entity, holder, (&old, from), (&new, to));
        if let Some(handle) = handle {
            put_geometry(&mut entity, &new, handle);
        }
        if entity.get::<Name>() == Some(&name_of(&old)) {
            entity.get_mut::<Name>()?.set_if_neq(name_of(&new));
        }
        if let Some(mut tag) = entity.get_mut::<MeshTag>() {
            tag.set_if_neq(mesh_tag(&new, new.level()));
        }
        if has_edges {
            entity.insert(NeedsEdges);
        }
        let is_renested = old.nesting != new.nesting;
        let is_reshaped = entity.contains::<ShapeSource>() && (is_renested || self.has_other_width);
        let is_changed = is_redrawn || is_reshaped || old.layer() != new.layer();
        let mut component = entity.get_mut::<DxfMesh>()?;
        *component.bypass_change_detection() = new;
        if is_changed {
            component.set_changed();
        }
        // Ribbons and symbols are made again when the material is set.
        if is_redrawn || is_renested || look != old_look {
            look.apply(Some(&old_look), &mut entity);
        }
        Some(())
    }
}

/// Hands each entity to the first mesh without one whose batch has the same key.
fn pair<K: Eq + Hash>(
    coming: &mut [Successor],
    leaving: &mut Vec<(Entity, BatchRef)>,
    key: impl Fn(&BatchRef) -> K,
) {
    if leaving.is_empty() {
        return;
    }
    let mut free = HashMap::<K, Vec<Entity>>::default();
    leaving.iter().rev().for_each(|(entity, batch)| free.entry(key(batch)).or_default().push(*entity));
    for successor in coming.iter_mut().filter(|successor| successor.entity.is_none()) {
        successor.entity = free.get_mut(&key(&successor.batch)).and_then(Vec::pop);
    }
    let left: EntityHashSet = free.into_values().flatten().collect();
    leaving.retain(|(entity, _)| left.contains(entity));
}

/// What the app has moved stays so, unless it is one source entity and the file has changed that.
fn follow_transform(
    entity: &mut EntityWorldMut,
    holder: Entity,
    old: (&DxfMesh, &Content),
    new: (&DxfMesh, &Content),
) -> Option<()> {
    let of_file = |(mesh, content): (&DxfMesh, &Content)| {
        Some(mesh.transform_at((mesh.batch()?.origin - content.site.origin).as_vec3()))
    };
    let is_edited = || {
        let (old, new) = (old.0, new.0);
        let is_changed =
            |record| !new.library.record(new.source(), record).is_same_in(old.library.document(old.source()));
        new.library.settings().entity_per_source
            && new.spans().into_iter().flatten().any(|span| is_changed(span.record))
    };
    let is_at_home = entity.get::<ChildOf>() == Some(&ChildOf(holder));
    let (before, after) = (of_file(old)?, of_file(new)?);
    let mut transform = entity.get_mut::<Transform>()?;
    let follows_file = is_at_home && (*transform == before || is_edited());
    transform.set_if_neq(if follows_file { after } else { carried(&transform, &before, &after) });
    Some(())
}

fn put_geometry(entity: &mut EntityWorldMut, mesh: &DxfMesh, handle: Handle<Mesh>) {
    match entity.get_mut::<ShapeSource>() {
        Some(mut shapes) => shapes.uncut = handle,
        None => _ = entity.insert(Mesh3d(handle)),
    }
    entity.insert(mesh.bounds().unwrap_or_default());
    mark_text(entity, mesh.kind());
}
