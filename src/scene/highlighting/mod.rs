//! Marks one source entity, by drawing its primitives again on top.

mod overlay;

use bevy::{
    ecs::entity::{EntityHashMap, EntityHashSet},
    prelude::*,
};

use super::components::{
    ClipSchedule, ClipStep, Derived, DxfInsert, DxfMesh, HandleScope, Hierarchy, Overlay, PreviewChanges,
};
use crate::document::DxfHandle;

/// In `DxfSystems::Clip`, after the cuts, gives each highlighted mesh an overlay. An overlay is made
/// again only when its highlight changes or its mesh is cut differently.
pub(super) struct HighlightingPlugin;

impl Plugin for HighlightingPlugin {
    fn build(&self, app: &mut App) {
        let systems =
            (place_overlays, overlay::add_meshes).chain().run_if(any_with_component::<DxfHighlight>);
        app.register_type::<DxfHighlight>()
            .add_systems(ClipSchedule, systems.in_set(ClipStep::Highlight))
            .add_observer(remove_overlays);
    }
}

/// Highlights the entity with a handle, even though it shares a mesh with others.
///
/// On a drawing's root it marks every placement of that entity, and on an INSERT only those below it.
/// The handle of an INSERT marks all that the INSERT holds. Within an XREF, the handle is that of the XREF's file.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::highlighting"]
pub struct DxfHighlight {
    /// The entity to mark.
    pub handle: DxfHandle,
    /// The colour to mark it in.
    pub color: Color,
}

impl DxfHighlight {
    /// A highlight in orange.
    pub fn new(handle: DxfHandle) -> Self {
        Self { handle, color: Color::srgb(1.0, 0.55, 0.0) }
    }

    /// Sets [`Self::color`].
    pub fn with_color(self, color: impl Into<Color>) -> Self {
        Self { color: color.into(), ..self }
    }
}

/// Points to the entity with the [`DxfHighlight`].
#[derive(Component, Clone)]
#[relationship(relationship_target = Overlays)]
struct OverlayOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = OverlayOf)]
struct Overlays(Vec<Entity>);

fn remove_overlays(removed: On<Remove, DxfHighlight>, holders: Query<&Overlays>, mut commands: Commands) {
    for overlay in holders.get(removed.entity).into_iter().flat_map(Overlays::iter) {
        commands.entity(overlay).try_despawn();
    }
}

fn place_overlays(
    holders: Query<(Entity, Ref<DxfHighlight>, Option<&Overlays>)>,
    (meshes, changed_meshes): (Query<&DxfMesh>, Query<Entity, Changed<DxfMesh>>),
    inserts: Query<&DxfInsert>,
    (hierarchy, previews): (Hierarchy, Res<PreviewChanges>),
    mut commands: Commands,
) {
    // The meshes to look at again, for each holder whose highlight is as it was.
    let mut recut = EntityHashMap::<EntityHashSet>::default();
    for mesh in &changed_meshes {
        for holder in hierarchy.upwards(mesh).filter(|&above| holders.contains(above)) {
            recut.entry(holder).or_default().insert(mesh);
        }
    }
    for (holder, highlight, overlays) in &holders {
        let is_new = highlight.is_changed() || previews.is_changed();
        let outdated = if is_new {
            std::iter::once(holder).chain(hierarchy.children.iter_descendants(holder)).collect()
        } else if let Some(recut) = recut.remove(&holder) {
            recut
        } else {
            continue;
        };
        for overlay in overlays.into_iter().flat_map(Overlays::iter) {
            if is_new || hierarchy.parents.get(overlay).is_ok_and(|mesh| outdated.contains(&mesh.parent())) {
                commands.entity(overlay).despawn();
            }
        }
        let (handle, scope) =
            (highlight.handle, HandleScope::of(inserts.get(holder).ok(), meshes.get(holder).ok()));
        let is_holder_marked = inserts.get(holder).is_ok_and(|insert| insert.handle() == handle);
        let is_marked = |insert: &DxfInsert| {
            insert.handle() == handle && scope.admits(&insert.library, insert.instance.parent.source, handle)
        };
        for (entity, mesh) in
            outdated.into_iter().filter_map(|entity| Some((entity, meshes.get(entity).ok()?)))
        {
            let below_holder = hierarchy.upwards(entity).take_while(|&above| above != holder);
            let is_in_marked_insert = is_holder_marked || inserts.iter_many(below_holder).any(is_marked);
            let has_it = || scope.admits(&mesh.library, mesh.source(), handle) && mesh.holds(handle);
            if !mesh.is_clipped_away && (is_in_marked_insert || has_it()) {
                let overlay = Overlay {
                    only: (!is_in_marked_insert).then_some(highlight.handle),
                    color: highlight.color,
                };
                let place = (Transform::default(), Visibility::Inherited, OverlayOf(holder), ChildOf(entity));
                commands.spawn((Name::new("Highlight"), overlay, Derived, place));
            }
        }
    }
}
