//! Applies [`DxfTints`]. Each holder of those has a texture with a row for each tinted part, which the materials read.
//!
//! New values only rewrite that texture. Meshes are visited when other entities get tints, or are drawn again.

mod numbering;
mod table;

use std::sync::Arc;

use bevy::{
    ecs::{
        entity::{EntityHashMap, EntityHashSet, EntityIndexSet},
        system::{SystemChangeTick, SystemParam},
    },
    prelude::*,
};
pub(super) use numbering::{HasTintedParts, number_parts};
use table::Class;
pub(super) use table::TintTable;

use super::{Palette, Theme};
use crate::{
    geometry::Paint,
    scene::{
        components::{
            DxfInsert, DxfMesh, DxfPartFilter, DxfTints, HandleScope, HiddenByTints, Hierarchy, MeshTint,
            ShapeSource, Space, changed_since,
        },
        rendering::MaterialStore,
    },
};

/// What a holder's tints do to one mesh.
struct Share {
    holder: Entity,
    whole_row: u32,
    first_part_row: u32,
    is_faded: bool,
    hidden: Option<DxfPartFilter>,
}

#[derive(SystemParam)]
pub(super) struct Tinter<'w, 's> {
    holders: Query<'w, 's, (Entity, Ref<'static, DxfTints>, &'static mut TintTable)>,
    former_holders: Query<'w, 's, Entity, (With<TintTable>, Without<DxfTints>)>,
    meshes: Query<'w, 's, &'static mut DxfMesh>,
    extras: Query<'w, 's, (Option<&'static HiddenByTints>, Option<&'static mut ShapeSource>)>,
    inserts: Query<'w, 's, &'static DxfInsert>,
    spaces: Query<'w, 's, &'static Space>,
    themes: Query<'w, 's, &'static Theme>,
    hierarchy: Hierarchy<'w, 's>,
    store: MaterialStore<'w>,
    commands: Commands<'w, 's>,
}

pub(super) fn redrawn_meshes(
    meshes: Query<(Entity, Ref<DxfMesh>)>,
    ticks: SystemChangeTick,
) -> EntityIndexSet {
    changed_since(&meshes, ticks.last_run()).into_iter().collect()
}

pub(super) fn apply_tints(In(mut outdated): In<EntityIndexSet>, mut tinter: Tinter) {
    for holder in tinter.former_holders.iter().collect::<Vec<_>>() {
        tinter.commands.entity(holder).remove::<TintTable>();
        outdated.extend(tinter.below(holder));
    }
    let misfits = tinter.holders.iter().filter(|(_, tints, table)| tints.is_changed() && !table.fits(tints));
    let mut starting: Vec<_> = misfits.map(|(holder, ..)| holder).collect();
    let mut started = EntityHashSet::default();
    // A table that has filled up with the rows of replaced batches starts over too.
    let shares = loop {
        for holder in starting {
            let Ok((_, tints, mut table)) = tinter.holders.get_mut(holder) else { continue };
            table.start_over(&tints);
            started.insert(holder);
            outdated.extend(tinter.below(holder));
        }
        let shares: Vec<_> = outdated.iter().map(|&mesh| (mesh, tinter.share_of(mesh))).collect();
        let overfull = tinter
            .holders
            .iter()
            .filter(|(holder, _, table)| table.is_overfull() && !started.contains(holder));
        starting = overfull.map(|(holder, ..)| holder).collect();
        if starting.is_empty() {
            break shares;
        }
    };
    for (holder, tints, mut table) in &mut tinter.holders {
        if started.contains(&holder) {
            table.prepare_image(&mut tinter.store.images);
        }
        if table.is_changed() {
            table.forget_plain_batches();
        }
        if table.is_changed() || tints.is_changed() {
            table.write(&tints, &mut tinter.store.images);
        }
    }
    let mut palettes = EntityHashMap::default();
    for (mesh, share) in shares {
        tinter.apply(mesh, share, &mut palettes);
    }
}

impl Tinter<'_, '_> {
    fn below(&self, holder: Entity) -> Vec<Entity> {
        let mut members = match self.spaces.get(holder).ok().and_then(Space::get) {
            Some(space) => self.hierarchy.members(space),
            None => std::iter::once(holder).chain(self.hierarchy.children.iter_descendants(holder)).collect(),
        };
        members.retain(|&member| self.meshes.contains(member));
        members
    }

    /// That of the nearest holder that has any for it.
    fn share_of(&mut self, entity: Entity) -> Option<Share> {
        let mut path: Vec<_> = self.hierarchy.upwards(entity).collect();
        path.extend(self.hierarchy.root_of(entity).filter(|root| !path.contains(root)));
        (0..path.len()).find_map(|end| self.share_from(&path[..=end]))
    }

    /// `path` leads from a mesh up to a holder.
    fn share_from(&mut self, path: &[Entity]) -> Option<Share> {
        let holder = *path.last()?;
        let (_, _, mut table) = self.holders.get_mut(holder).ok()?;
        let mesh = |entity| self.meshes.get(entity).ok();
        let HandleScope(source) = HandleScope::of(self.inserts.get(holder).ok(), mesh(holder));
        let mesh = mesh(path[0])?;
        let only_span = mesh.spans().filter(|spans| spans.len() == 1 && mesh.source() == source);
        let own = only_span.map(|spans| mesh.library.record(source, spans[0].record).handle());
        let inserts = self.inserts.iter_many(path).filter(|insert| insert.instance.parent.source == source);
        let handles = own.into_iter().chain(inserts.map(DxfInsert::handle));
        let wholes: Vec<_> = handles.filter_map(|handle| table.whole_row(handle)).collect();
        if wholes.iter().any(|&(_, class)| class == Class::Hidden) {
            let hidden = Some(DxfPartFilter::Only(Vec::new()));
            return Some(Share { holder, whole_row: 0, first_part_row: 0, is_faded: false, hidden });
        }
        let parts = if own.is_none() && mesh.source() == source { table.parts_of(mesh) } else { default() };
        let (whole_row, class) = wholes.first().copied().unwrap_or((0, Class::Opaque));
        let is_any = whole_row > 0 || parts.first_row > 0 || !parts.hidden.is_empty();
        is_any.then(|| Share {
            holder,
            whole_row,
            first_part_row: parts.first_row,
            is_faded: parts.is_faded || class == Class::Faded,
            hidden: (!parts.hidden.is_empty()).then_some(DxfPartFilter::Except(parts.hidden)),
        })
    }

    fn apply(
        &mut self,
        entity: Entity,
        share: Option<Share>,
        palettes: &mut EntityHashMap<Palette>,
    ) -> Option<()> {
        let mut mesh = self.meshes.get_mut(entity).ok()?;
        let mesh = mesh.bypass_change_detection();
        // A mask in the colour of its text would hide that.
        let shown = share
            .as_ref()
            .filter(|share| share.whole_row + share.first_part_row > 0 && mesh.paint() != Paint::Background);
        let tint = shown.and_then(|&Share { holder, whole_row, first_part_row, is_faded, .. }| {
            let table = self.holders.get(holder).ok()?.2.image.clone();
            Some(Arc::new(MeshTint { table, whole_row, first_part_row, is_faded }))
        });
        let (old_hidden, shapes) = self.extras.get_mut(entity).ok()?;
        match share.and_then(|share| share.hidden).map(HiddenByTints) {
            hidden if hidden.as_ref() == old_hidden => {}
            Some(hidden) => _ = self.commands.entity(entity).insert(hidden),
            None => _ = self.commands.entity(entity).remove::<HiddenByTints>(),
        }
        if let Some(mut shapes) = shapes.filter(|_| tint.is_some() || mesh.tint.is_some()) {
            shapes.set_changed();
        }
        if tint == mesh.tint {
            return None;
        }
        match tint.as_ref().filter(|tint| tint.first_part_row > 0) {
            Some(_) => self.commands.entity(entity).insert(HasTintedParts),
            None => self.commands.entity(entity).remove::<HasTintedParts>(),
        };
        let space = self.hierarchy.space_of(entity)?;
        let theme = self
            .themes
            .get(space)
            .ok()
            .filter(|theme| theme.layers.len() >= mesh.library.tables.layers.len())?;
        let palette = palettes.entry(space).or_insert_with(|| Palette::new(theme.clone()));
        let old = palette.appearance(mesh, &mut self.store).clone();
        mesh.tint = tint;
        palette.appearance(mesh, &mut self.store).queue_for(entity, Some(&old), &mut self.commands);
        Some(())
    }
}
