//! Why something that was found is not to be seen.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::{prelude::*, printable, scene::DxfMatch};

use crate::hiding::AnyHidden;

#[derive(SystemParam)]
pub struct Absence<'w, 's> {
    query: DxfQuery<'w, 's>,
    parents: Query<'w, 's, &'static ChildOf>,
    inserts: Query<'w, 's, (&'static DxfInsert, &'static Visibility)>,
    hidden: Query<'w, 's, (), AnyHidden>,
    history: Query<'w, 's, &'static SpatialFilter>,
    layers: Query<'w, 's, &'static DxfLayers>,
}

impl Absence<'_, '_> {
    /// The entity and those above it.
    fn lineage(&self, entity: Entity) -> impl Iterator<Item = Entity> {
        [entity].into_iter().chain(self.parents.iter_ancestors(entity))
    }

    pub fn is_under_hidden(&self, entity: Entity) -> bool {
        self.inserts.iter_many(self.lineage(entity)).any(|(_, visibility)| visibility == Visibility::Hidden)
    }

    pub fn reason(&self, root: Entity, found: &DxfMatch) -> String {
        let any_above = |is_it: &dyn Fn(Entity) -> bool| self.lineage(found.entity).any(is_it);
        if any_above(&|entity| self.hidden.contains(entity)) {
            "You have hidden it. U shows all.".into()
        } else if let Some(reason) = self.by_layer(root, found.entity) {
            reason
        } else if any_above(&|entity| self.history.get(entity).is_ok_and(|clip| clip.enabled)) {
            "It is cut away. C switches clipping off.".into()
        } else {
            "It is invisible in the drawing, or has nothing to draw.".into()
        }
    }

    /// An INSERT goes with its frozen layer, and a mesh also with one that is off.
    fn by_layer(&self, root: Entity, entity: Entity) -> Option<String> {
        let layers = self.layers.get(root).ok()?;
        let of_inserts = self.inserts.iter_many(self.lineage(entity)).map(|(insert, _)| insert.layer());
        let holder =
            if self.inserts.contains(entity) { entity } else { self.parents.get(entity).ok()?.parent() };
        let meshes = self.query.meshes(holder).filter(|&(mesh, _)| holder == entity || mesh == entity);
        let layer =
            (of_inserts.filter_map(|name| layers.get(name)).find(|layer| layer.frozen)).or_else(|| {
                meshes
                    .filter_map(|(_, mesh)| layers.get(mesh.layer()))
                    .find(|layer| layer.frozen || !layer.on)
            })?;
        let state = if layer.frozen { "frozen" } else { "off" };
        Some(format!("The layer {} is {state}.", printable(&layer.name)))
    }
}
