//! Small tools that several systems share.

use std::sync::{Arc, Weak};

use bevy::{
    asset::StrongHandle,
    math::DAffine3,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};

use crate::clip::{Primitives, Topology};

/// An entity and all below it, parents first. The walk does not go below an entity that `enter` refuses.
pub(super) fn descendants(world: &World, top: Entity, enter: impl Fn(EntityRef) -> bool) -> Vec<Entity> {
    let (mut found, mut next) = (vec![top], 0);
    while let Some(&entity) = found.get(next) {
        let entity = world.get_entity(entity).ok().filter(|&entity| next == 0 || enter(entity));
        found.extend(entity.and_then(|entity| entity.get::<Children>()).into_iter().flatten());
        next += 1;
    }
    found
}

/// Shares equal assets without keeping any alive.
pub(super) struct Shared<K, A: Asset> {
    assets: foldhash::HashMap<K, Weak<StrongHandle>>,
    /// Entries of dropped assets are swept out when there are this many entries.
    sweep_at: usize,
    asset: std::marker::PhantomData<A>,
}

impl<K, A: Asset> Default for Shared<K, A> {
    fn default() -> Self {
        Self { assets: Default::default(), sweep_at: 0, asset: Default::default() }
    }
}

impl<K: Eq + std::hash::Hash, A: Asset> Shared<K, A> {
    pub fn get_or_add(&mut self, key: K, assets: &mut Assets<A>, make: impl FnOnce() -> A) -> Handle<A> {
        self.try_get_or_add(key, assets, |_| Some(make())).expect("making it cannot fail")
    }

    pub fn try_get_or_add(
        &mut self,
        key: K,
        assets: &mut Assets<A>,
        make: impl FnOnce(&Assets<A>) -> Option<A>,
    ) -> Option<Handle<A>> {
        if let Some(handle) = self.assets.get(&key).and_then(Weak::upgrade) {
            return Some(Handle::Strong(handle));
        }
        if self.assets.len() >= self.sweep_at {
            self.assets.retain(|_, handle| handle.strong_count() > 0);
            self.sweep_at = 2 * self.assets.len() + 64;
        }
        let asset = make(assets)?;
        let handle = assets.add(asset);
        if let Handle::Strong(strong) = &handle {
            self.assets.insert(key, Arc::downgrade(strong));
        }
        Some(handle)
    }
}

/// The geometry of a mesh that this crate made, which always is a list with 32-bit indices.
pub(super) fn primitives(mesh: &Mesh) -> Option<Primitives<'_>> {
    let Ok(Indices::U32(indices)) = mesh.try_indices() else { return None };
    let topology = match mesh.primitive_topology() {
        PrimitiveTopology::PointList => Topology::Points,
        PrimitiveTopology::LineList => Topology::Lines,
        PrimitiveTopology::TriangleList => Topology::Triangles,
        PrimitiveTopology::LineStrip | PrimitiveTopology::TriangleStrip => return None,
    };
    Some(Primitives {
        positions: mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok()?.as_float3()?,
        indices,
        topology,
    })
}

pub(super) fn despawn(world: &mut World, entity: Option<Entity>) {
    if let Some(Ok(entity)) = entity.map(|entity| world.get_entity_mut(entity)) {
        entity.despawn();
    }
}

/// Marks an entity that is made from its parent's cut mesh, and is not clipped itself.
#[derive(Component)]
pub(super) struct Derived;

/// A transform's matrix, computed without further rounding.
pub(super) fn exact(&Transform { translation, rotation, scale }: &Transform) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        scale.as_dvec3(),
        rotation.as_dquat().normalize(),
        translation.as_dvec3(),
    )
}
