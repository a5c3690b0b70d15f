//! Gives meshes the materials that preview a dragged plane, and their usual ones back.

use bevy::{ecs::entity::EntityHashMap, prelude::*};

use super::{palette::Palette, theme::Theme};
use crate::scene::{
    components::{DxfMesh, Hierarchy, PreviewChanges},
    rendering::MaterialStore,
};

pub(super) fn apply_changes(
    mut changes: ResMut<PreviewChanges>,
    (mut meshes, themes): (Query<&mut DxfMesh>, Query<&Theme>),
    (hierarchy, mut store): (Hierarchy, MaterialStore),
    mut commands: Commands,
) {
    let mut palettes = EntityHashMap::default();
    for (entity, planes) in std::mem::take(&mut changes.bypass_change_detection().0) {
        let (Ok(mut mesh), Some(space)) = (meshes.get_mut(entity), hierarchy.space_of(entity)) else {
            continue;
        };
        let Some(theme) =
            themes.get(space).ok().filter(|theme| theme.layers.len() >= mesh.library.tables.layers.len())
        else {
            continue;
        };
        let palette = palettes.entry(space).or_insert_with(|| Palette::new(theme.clone()));
        let old = palette.appearance(&mesh, &mut store).clone();
        mesh.bypass_change_detection().planes = planes;
        palette.appearance(&mesh, &mut store).queue_for(entity, Some(&old), &mut commands);
    }
}
