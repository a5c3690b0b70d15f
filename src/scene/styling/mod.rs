//! Materials and visibility, from layers, styles and the user's choices.

mod edges;
mod layer_members;
mod palette;
mod previews;
mod restyle;
mod text_form;
mod theme;
mod tinting;
mod user_materials;

use bevy::prelude::*;
pub(super) use palette::{Appearance, MeshMaterial, Palette};
pub(super) use theme::{Theme, Themes};

use super::components::{
    ClipSchedule, ClipStep, DxfInstance, DxfTints, PreviewChanges, SpawnSchedule, SpawnStep, TextMesh,
    Unstyled,
};

/// In `DxfSystems::Spawn`, restyles a drawing whose layers, materials or style have changed, and gives
/// its surfaces the edges of its visual style. In `DxfSystems::Clip`, styles those edges and clip outlines,
/// applies tints, and gives text the form that its material needs.
pub(super) struct StylingPlugin;

impl Plugin for StylingPlugin {
    fn build(&self, app: &mut App) {
        let on_change =
            (restyle::apply_changes.in_set(SpawnStep::Restyle), edges::update_edges.in_set(SpawnStep::Edges));
        let for_new_meshes = (user_materials::keep_later_materials, restyle::style_new_meshes).chain();
        let tint = tinting::redrawn_meshes
            .pipe(tinting::apply_tints)
            .run_if(any_with_component::<tinting::TintTable>);
        let preview = previews::apply_changes.run_if(resource_changed::<PreviewChanges>);
        let number = tinting::number_parts.in_set(ClipStep::Highlight);
        app.add_systems(SpawnSchedule, on_change.run_if(any_with_component::<DxfInstance>))
            .add_systems(
                ClipSchedule,
                (for_new_meshes.run_if(any_with_component::<Unstyled>), tint, preview)
                    .chain()
                    .in_set(ClipStep::Style),
            )
            .add_systems(ClipSchedule, number.run_if(any_with_component::<tinting::HasTintedParts>))
            .register_required_components::<DxfTints, tinting::TintTable>()
            .add_systems(
                ClipSchedule,
                text_form::follow_materials
                    .in_set(ClipStep::SwapGeometry)
                    .run_if(any_with_component::<TextMesh>),
            )
            .add_observer(edges::despawn_orphans);
    }

    fn finish(&self, app: &mut App) {
        user_materials::observe(app);
    }
}
