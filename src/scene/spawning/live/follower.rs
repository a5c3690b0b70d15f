//! Takes the holders of a live root from one content to the next.
//!
//! States of a drawing share their unchanged prefabs, regions and instances, so comparing pointers finds the rest.

use std::sync::Arc;

use bevy::prelude::*;

use super::tree::{Content, LiveTree};
use crate::{
    asset::Library,
    document::DxfHandle,
    prefab::Prefab,
    scene::{
        components::{DxfInsert, NeedsEdges},
        spawning::spawner::Spawner,
        styling::Palette,
    },
};

pub(super) struct Follower<'a> {
    /// For the new state.
    pub spawner: Spawner<'a>,
    pub tree: LiveTree,
    pub old_library: Arc<Library>,
    pub old_palette: Palette,
    /// Every entity is looked at, and gets the new library.
    pub is_thorough: bool,
    pub has_other_width: bool,
    /// The holders that are still to get their content.
    pub pending: Vec<(Entity, Content)>,
    pub report: Report,
}

/// The INSERTs that a change has concerned.
#[derive(Default)]
pub(super) struct Report {
    pub added: Vec<Entity>,
    pub changed: Vec<Entity>,
    pub removed: Vec<(Entity, DxfHandle)>,
}

impl<'a> Follower<'a> {
    /// For changes within one state of the drawing.
    pub fn new(spawner: Spawner<'a>, tree: LiveTree) -> Self {
        Self {
            old_library: spawner.library.clone(),
            old_palette: Palette::new(spawner.palette.theme.clone()),
            spawner,
            tree,
            is_thorough: false,
            has_other_width: false,
            pending: Vec::new(),
            report: Report::default(),
        }
    }

    pub fn follow(&mut self, space: Entity, top: Content) {
        // Those that hold others come first, since they may remove them.
        let mut prefabs: Vec<_> = self
            .tree
            .placements
            .values()
            .filter_map(|holders| self.replaced_prefab(*holders.iter().next()?))
            .collect();
        prefabs.sort_unstable_by_key(|prefab| {
            std::cmp::Reverse((prefab.depth, prefab.key.source, prefab.key.block))
        });
        self.give(space, top);
        for prefab in prefabs {
            for entity in Vec::from_iter(self.tree.placements[&prefab.key].iter().copied()) {
                if let Some(prefab) = self.replaced_prefab(entity) {
                    self.give(
                        entity,
                        Content { prefab: Some(prefab), ..self.tree.holders[&entity].content.clone() },
                    );
                }
            }
        }
    }

    /// The new state of a holder's prefab, if it has yet to get that.
    fn replaced_prefab(&self, holder: Entity) -> Option<Arc<Prefab>> {
        let old = self.tree.holders.get(&holder)?.content.prefab.as_ref()?;
        self.spawner.drawing.model.prefab(old.key).filter(|new| !Arc::ptr_eq(old, new))
    }

    /// Changes a holder, and the INSERTs within it as far as that is needed.
    pub fn give(&mut self, holder: Entity, content: Content) {
        self.pending.push((holder, content));
        while let Some((holder, new)) = self.pending.pop() {
            let Some(old) = self.tree.replace_content(holder, new.clone()) else { continue };
            let keeps_shared = !self.is_thorough && old.site.is_like(&new.site);
            self.follow_meshes(holder, &old, &new, keeps_shared);
            self.follow_inserts(holder, &old, &new, keeps_shared);
            self.follow_fittings(holder, &old, &new);
        }
    }

    fn follow_fittings(&mut self, holder: Entity, old: &Content, new: &Content) {
        let Self { spawner, old_library, .. } = self;
        let lights =
            |content: &Content| content.prefab.as_ref().map_or(Vec::new(), |prefab| prefab.lights.clone());
        let is_same_light = |prefab: &Prefab, id| {
            spawner.library.record(prefab.key.source, id).is_same_in(old_library.document(prefab.key.source))
        };
        let has_same_lights = lights(old) == lights(new)
            && new.prefab.iter().filter(|prefab| !prefab.lights.is_empty()).all(|prefab| {
                old.prefab.as_ref().is_some_and(|old| old.key == prefab.key)
                    && (old.site.nesting.scale, old_library.unit_scale())
                        == (new.site.nesting.scale, spawner.library.unit_scale())
                    && prefab.lights.iter().all(|&id| is_same_light(prefab, id))
            });
        let replacement = new.instance.as_ref().and_then(|instance| spawner.replacement_of(instance));
        let Some(fittings) = self.tree.holders.get_mut(&holder).map(|holder| &mut holder.fittings) else {
            return;
        };
        if (has_same_lights && fittings.replacement == replacement)
            || spawner.world.get_entity(holder).is_err()
        {
            return;
        }
        fittings.entities.drain(..).for_each(|entity| _ = spawner.world.try_despawn(entity));
        *fittings = spawner.spawn_fittings(holder, new.instance.as_deref(), new.prefab.as_deref(), &new.site);
    }

    /// Whether the app has left an entity.
    pub fn is_alive(&self, entity: Entity) -> bool {
        self.spawner.world.get_entity(entity).is_ok()
    }

    pub fn finish(mut self, space: Entity) -> Report {
        for &entity in &self.tree.fresh {
            let Ok(mut entity) = self.spawner.world.get_entity_mut(entity) else { continue };
            if entity.contains::<DxfInsert>() {
                self.report.added.push(entity.id());
            } else if entity.get().is_some_and(|mesh| self.spawner.palette.theme.has_edges(mesh)) {
                entity.insert(NeedsEdges);
            }
        }
        self.tree.put_back(self.spawner.world, space);
        self.report
    }
}

/// Those of the first list that the second lacks, or all of them unless `keeps_shared`.
pub(super) fn unshared<'a, T: ?Sized>(
    own: &'a [Arc<T>],
    other: &[Arc<T>],
    keeps_shared: bool,
) -> Vec<&'a Arc<T>> {
    if !keeps_shared {
        return own.iter().collect();
    }
    let is_same = |(own, other): &(&Arc<T>, &Arc<T>)| Arc::ptr_eq(own, other);
    let start = own.iter().zip(other).take_while(is_same).count();
    let end = own[start..].iter().rev().zip(other[start..].iter().rev()).take_while(is_same).count();
    let address = |shared: &Arc<T>| Arc::as_ptr(shared).addr();
    let others: foldhash::HashSet<_> = other[start..other.len() - end].iter().map(address).collect();
    own[start..own.len() - end].iter().filter(|own| !others.contains(&address(own))).collect()
}
