//! Brings materials and visibilities up to date. Only what a change affects is touched, so that a
//! `Visibility` or a material that the user has set stays.

use bevy::{
    ecs::{entity::EntityHashMap, system::SystemParam},
    prelude::*,
};

use super::{
    layer_members::LayerMembers,
    palette::Palette,
    theme::{Theme, Themes},
};
use crate::scene::{
    components::{
        DxfColors, DxfInsert, DxfInstance, DxfLayers, DxfMaterials, DxfMesh, DxfPaper, DxfPlotPreview,
        Hierarchy, Space, Unstyled, VisualStyle,
    },
    rendering::MaterialStore,
};

#[derive(SystemParam)]
pub(super) struct Stylist<'w, 's> {
    inserts: Query<'w, 's, (&'static mut DxfInsert, &'static mut Visibility), Without<DxfMesh>>,
    meshes: Query<'w, 's, (&'static mut DxfMesh, &'static mut Visibility)>,
    store: MaterialStore<'w>,
    commands: Commands<'w, 's>,
}

impl Stylist<'_, '_> {
    fn style_insert(&mut self, entity: Entity, theme: &Theme) {
        let Ok((mut insert, mut visibility)) = self.inserts.get_mut(entity) else { return };
        let is_hidden = theme.hides_insert(&insert);
        if is_hidden != insert.hidden {
            insert.set_hidden(is_hidden, &mut visibility);
        }
    }

    /// `old` is what the mesh was styled with, if it has been.
    fn style_mesh(&mut self, entity: Entity, old: Option<&mut Palette>, new: &mut Palette) {
        let Ok((mut mesh, mut visibility)) = self.meshes.get_mut(entity) else { return };
        let mesh = mesh.bypass_change_detection();
        mesh.set_hidden(new.theme.hides_mesh(mesh), mesh.is_clipped_away, &mut visibility);
        let old = old.map(|old| old.appearance(mesh, &mut self.store));
        new.appearance(mesh, &mut self.store).queue_for(entity, old, &mut self.commands);
    }

    /// An entity of another drawing can be among a space's members, if the user has cloned it there.
    fn is_from(&self, entity: Entity, instance: &DxfInstance) -> bool {
        let of_insert = || Some(&self.inserts.get(entity).ok()?.0.library);
        let library = self.meshes.get(entity).ok().map(|(mesh, _)| &mesh.library).or_else(of_insert);
        library.is_some_and(|library| instance.library.covers(library))
    }
}

type Rechosen = (
    With<Space>,
    Or<(
        Changed<DxfMaterials>,
        Changed<VisualStyle>,
        Changed<DxfColors>,
        Changed<DxfPaper>,
        Changed<DxfPlotPreview>,
    )>,
);

#[derive(SystemParam)]
pub(super) struct ChangedChoices<'w, 's> {
    changed: Query<'w, 's, Entity, Rechosen>,
    removed_materials: RemovedComponents<'w, 's, DxfMaterials>,
    removed_styles: RemovedComponents<'w, 's, VisualStyle>,
    removed_colors: RemovedComponents<'w, 's, DxfColors>,
    removed_paper: RemovedComponents<'w, 's, DxfPaper>,
    removed_previews: RemovedComponents<'w, 's, DxfPlotPreview>,
}

impl ChangedChoices<'_, '_> {
    fn removed(&mut self) -> Vec<Entity> {
        let of_sheets =
            self.removed_colors.read().chain(self.removed_paper.read()).chain(self.removed_previews.read());
        self.removed_materials.read().chain(self.removed_styles.read()).chain(of_sheets).collect()
    }
}

pub(super) fn apply_changes(
    mut roots: Query<(Entity, &DxfInstance, &Space, &mut DxfLayers)>,
    (themes, mut choices): (Themes, ChangedChoices),
    mut spaces: Query<&mut Theme>,
    hierarchy: Hierarchy,
    mut entities: ParamSet<(LayerMembers, Stylist)>,
) {
    let removed = choices.removed();
    for (root, instance, space, mut layers) in &mut roots {
        if !themes.is_changed()
            && !layers.is_changed()
            && !choices.changed.contains(root)
            && !removed.contains(&root)
        {
            continue;
        }
        let Some((space, mut theme)) =
            space.get().and_then(|space| Some((space, spaces.get_mut(space).ok()?)))
        else {
            continue;
        };
        let new = themes.of(
            root,
            layers.bypass_change_detection(),
            (&instance.library, instance.prefab.key),
            theme.as_shapes,
        );
        let Some(old) = theme.replace_if_neq(new.clone()) else { continue };
        let affected = match new.changed_layers(&old) {
            Some(changed) => {
                let mut members = entities.p0().on(&instance.library, &changed);
                members.retain(|&member| hierarchy.space_of(member) == Some(space));
                members
            }
            None => hierarchy.members(space),
        };
        let (mut old, mut new, mut stylist) = (Palette::new(old), Palette::new(new), entities.p1());
        for entity in affected {
            if stylist.is_from(entity, instance) {
                stylist.style_insert(entity, &new.theme);
                stylist.style_mesh(entity, Some(&mut old), &mut new);
            }
        }
    }
}

pub(super) fn style_new_meshes(
    unstyled: Query<Entity, With<Unstyled>>,
    (spaces, instances): (Query<&Theme>, Query<&DxfInstance>),
    hierarchy: Hierarchy,
    mut stylist: Stylist,
) {
    let mut palettes = EntityHashMap::default();
    for entity in &unstyled {
        stylist.commands.entity(entity).remove::<Unstyled>();
        if let Some(space) = hierarchy.space_of(entity)
            && let Ok(theme) = spaces.get(space)
            && let Some(instance) = hierarchy.root_of(space).and_then(|root| instances.get(root).ok())
            && stylist.is_from(entity, instance)
        {
            stylist.style_mesh(
                entity,
                None,
                palettes.entry(space).or_insert_with(|| Palette::new(theme.clone())),
            );
        }
    }
}
