//! Finds the entities that depend on a layer, so that switching it costs nothing for all others.

use bevy::{
    ecs::{change_detection::Tick, system::SystemParam},
    prelude::*,
};
use foldhash::HashMap;

use crate::{
    asset::Library,
    geometry::{By, LayerId},
    scene::components::{DxfInsert, DxfInstance, DxfMesh, EntitySetHash},
};

/// It is built at the first switch, and again after meshes or INSERTs have come or gone, or a drawing has changed.
#[derive(Default)]
pub(super) struct LayerIndex {
    set: [EntitySetHash; 2],
    changes: Vec<Tick>,
    members: HashMap<LayerKey, Vec<Entity>>,
}

#[derive(PartialEq, Eq, Hash)]
struct LayerKey {
    drawing_address: usize,
    layer: LayerId,
}

#[derive(SystemParam)]
pub(super) struct LayerMembers<'w, 's> {
    meshes: Query<'w, 's, (Entity, Ref<'static, DxfMesh>)>,
    inserts: Query<'w, 's, (Entity, Ref<'static, DxfInsert>)>,
    instances: Query<'w, 's, Ref<'static, DxfInstance>>,
    index: Local<'s, LayerIndex>,
}

impl LayerMembers<'_, '_> {
    /// In every spawn of the drawing. An entity can come twice.
    pub fn on(&mut self, library: &Library, layers: &[LayerId]) -> Vec<Entity> {
        let set = [EntitySetHash::of(&self.meshes), EntitySetHash::of(&self.inserts)];
        let changes: Vec<_> = self.instances.iter().map(|instance| instance.last_changed()).collect();
        if set != self.index.set || changes != self.index.changes {
            *self.index = LayerIndex { set, changes, members: self.gather() };
        }
        let members = layers.iter().filter_map(|&layer| self.index.members.get(&key(library, layer)));
        members.flatten().copied().collect()
    }

    fn gather(&self) -> HashMap<LayerKey, Vec<Entity>> {
        let mut members = HashMap::<_, Vec<_>>::default();
        let mut add =
            |library: &Library, layer, entity| members.entry(key(library, layer)).or_default().push(entity);
        for (entity, mesh) in &self.meshes {
            add(&mesh.library, mesh.style.layer, entity);
            let of_color = if let By::Layer(layer) = mesh.style.color { layer } else { mesh.style.layer };
            for other in
                [mesh.style.host_layer, of_color].into_iter().filter(|&other| other != mesh.style.layer)
            {
                add(&mesh.library, other, entity);
            }
        }
        for (entity, insert) in &self.inserts {
            add(&insert.library, insert.style.layer, entity);
        }
        members
    }
}

fn key(library: &Library, layer: LayerId) -> LayerKey {
    LayerKey { drawing_address: library.drawing_address(), layer }
}
