//! Applies `SpatialFilter`s to the meshes below them.
//!
//! Only entities that are under a filter are watched, and only the part of the hierarchy that changed
//! is visited. A mesh's place in a clip comes from local `Transform`s, so moving a clipped entity as a
//! whole changes nothing.

mod changes;
mod cuts;
mod drags;
mod filters;
mod frame;
mod mesh;
mod scope;

use bevy::prelude::*;

use super::components::{ClipSchedule, ClipStep, DxfPlanePreview, PreviewChanges};

/// In `DxfSystems::Clip`, prepares and outlines the filters that changed, finds the meshes that a change
/// affects, and cuts those. A frame without such a change only looks for one.
pub(super) struct ClippingPlugin;

impl Plugin for ClippingPlugin {
    fn build(&self, app: &mut App) {
        let cut = (scope::find_volumes.pipe(cuts::cut_meshes)).run_if(changes::any_stale);
        let follow_drags = (drags::follow_filters, drags::write_planes).chain().run_if(drags::may_be_any);
        app.register_type::<DxfPlanePreview>()
            .init_resource::<PreviewChanges>()
            .init_resource::<drags::Drags>()
            .init_resource::<changes::Stale>()
            .init_resource::<cuts::Cuts>()
            .init_resource::<frame::FrameMeshes>()
            .add_systems(
                ClipSchedule,
                (follow_drags, filters::prepare, frame::update_frames).chain().in_set(ClipStep::Prepare),
            )
            .add_systems(
                ClipSchedule,
                (changes::find_stale, cuts::forget_modified_meshes, cut).chain().in_set(ClipStep::Cut),
            );
    }
}
