//! Finds things in a spawned drawing.

use bevy::{
    camera::primitives::Aabb,
    ecs::{query::QueryData, system::SystemParam},
    math::DAffine3,
    prelude::*,
};

use super::components::{
    DxfAttributes, DxfFrame, DxfInsert, DxfInstance, DxfMesh, HandleScope, Hierarchy, Space, exact, same_name,
};
use crate::{
    document::{DxfHandle, SpatialFilter},
    geometry::plain_text,
    prefab::Bounds,
};

pub(super) type InsertData = (
    &'static DxfInsert,
    &'static Transform,
    Option<&'static ChildOf>,
    Option<&'static DxfAttributes>,
    Option<&'static SpatialFilter>,
);

/// What a walk over a drawing reads of every entity, which one lookup then gives.
#[derive(QueryData)]
struct Node {
    transform: Option<&'static Transform>,
    visibility: Option<&'static Visibility>,
    children: Option<&'static Children>,
    /// Bounds are read only with a mesh of ours, so that a system can write those of others.
    has_mesh: Has<DxfMesh>,
}

/// Searches the entities below a drawing's root, or below any entity in it.
///
/// Each search visits all of them. [`DxfIndex`](super::DxfIndex) does not.
///
/// It reads `Transform`, `Visibility`, [`DxfAttributes`] and [`SpatialFilter`], so a system that also
/// changes those needs a `ParamSet` or `Commands`.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn count_chairs(ready: On<DxfReady>, query: DxfQuery) {
///     info!("{} chairs", query.by_block(ready.entity, "Chair").count());
/// }
/// ```
#[derive(SystemParam)]
pub struct DxfQuery<'w, 's> {
    children: Query<'w, 's, &'static Children>,
    pub(super) hierarchy: Hierarchy<'w, 's>,
    pub(super) inserts: Query<'w, 's, InsertData>,
    pub(super) meshes: Query<'w, 's, (&'static DxfMesh, Option<&'static Aabb>)>,
    nodes: Query<'w, 's, Node>,
    pub(super) frames: Query<'w, 's, &'static DxfFrame>,
    pub(super) instances: Query<'w, 's, (&'static DxfInstance, &'static Space)>,
}

impl DxfQuery<'_, '_> {
    /// Every INSERT below `root`.
    pub fn inserts(&self, root: Entity) -> impl Iterator<Item = (Entity, &DxfInsert)> {
        self.children
            .iter_descendants(root)
            .filter_map(|entity| Some((entity, self.inserts.get(entity).ok()?.0)))
    }

    /// Every mesh below `root`.
    pub fn meshes(&self, root: Entity) -> impl Iterator<Item = (Entity, &DxfMesh)> {
        self.children
            .iter_descendants(root)
            .filter_map(|entity| Some((entity, self.meshes.get(entity).ok()?.0)))
    }

    /// The INSERTs that have this handle, and the meshes that hold the entity that has it. There is
    /// one for each placement of the block that it is in. For an XREF's entity, `root` is that XREF's INSERT.
    pub fn by_handle(&self, root: Entity, handle: DxfHandle) -> impl Iterator<Item = Entity> {
        let insert = |entity| self.inserts.get(entity).ok().map(|(insert, ..)| insert);
        let scope = HandleScope::of(insert(root), None);
        self.by_handle_in_any_file(root, handle).filter(move |&entity| {
            match (insert(entity), self.meshes.get(entity)) {
                (Some(insert), _) => scope.admits(&insert.library, insert.instance.parent.source, handle),
                (None, mesh) => {
                    mesh.is_ok_and(|(mesh, _)| scope.admits(&mesh.library, mesh.source(), handle))
                }
            }
        })
    }

    pub(super) fn by_handle_in_any_file(
        &self,
        root: Entity,
        handle: DxfHandle,
    ) -> impl Iterator<Item = Entity> {
        let inserts =
            self.inserts(root).filter(move |(_, insert)| insert.handle() == handle).map(|(entity, _)| entity);
        inserts.chain(self.meshes(root).filter(move |(_, mesh)| mesh.holds(handle)).map(|(entity, _)| entity))
    }

    /// The INSERTs of a block, whatever the case of its name. Those of a dynamic block are found by either name.
    pub fn by_block(&self, root: Entity, block: &str) -> impl Iterator<Item = Entity> {
        let is_of_it = |insert: &DxfInsert| {
            same_name(insert.block(), block) || same_name(insert.effective_name(), block)
        };
        self.inserts(root).filter(move |(_, insert)| is_of_it(insert)).map(|(entity, _)| entity)
    }

    /// The INSERTs and meshes that are effectively on a layer.
    pub fn by_layer(&self, root: Entity, layer: &str) -> impl Iterator<Item = Entity> {
        let inserts = self.inserts(root).map(|(entity, insert)| (entity, insert.layer()));
        let all = inserts.chain(self.meshes(root).map(|(entity, mesh)| (entity, mesh.layer())));
        all.filter(|(_, own)| same_name(own, layer)).map(|(entity, _)| entity)
    }

    /// The INSERTs that have an attribute with this tag and, if one is given, this value.
    pub fn by_attribute(&self, root: Entity, tag: &str, value: Option<&str>) -> impl Iterator<Item = Entity> {
        self.children.iter_descendants(root).filter(move |&entity| {
            let found =
                self.inserts.get(entity).ok().and_then(|(_, _, _, attributes, _)| attributes?.value(tag));
            found.is_some_and(|found| value.is_none_or(|value| value == found))
        })
    }

    /// Each placement of each text that is not clipped away: its mesh, its handle and its plain string.
    pub fn texts(&self, root: Entity) -> impl Iterator<Item = (Entity, DxfHandle, String)> {
        // Text in several colours is in several meshes of one parent.
        let groups = [root]
            .into_iter()
            .chain(self.children.iter_descendants(root))
            .filter_map(|parent| self.children.get(parent).ok());
        groups.flat_map(|siblings| {
            let mut seen = foldhash::HashSet::default();
            let meshes = siblings.iter().filter_map(|entity| Some((entity, self.meshes.get(entity).ok()?.0)));
            let parts = meshes
                .flat_map(|(entity, mesh)| mesh.parts().into_iter().map(move |part| (entity, part.record)));
            parts.filter_map(move |(entity, record)| {
                let text = plain_text(record).filter(|_| seen.insert(record.handle()))?;
                Some((entity, record.handle(), text))
            })
        })
    }

    /// A box around what a drawing shows now, after layers and clipping, in drawing coordinates.
    /// Endless lines and clip outlines do not count.
    pub fn bounds(&self, root: Entity) -> Option<Bounds> {
        self.bounds_in(root, self.frames.get(root).ok()?.local_to_drawing())
    }

    /// Like [`Self::bounds`], in the coordinates that `from_root` leads to from the root's local ones.
    pub fn bounds_in(&self, root: Entity, from_root: DAffine3) -> Option<Bounds> {
        let mut bounds = Bounds::EMPTY;
        self.visit_shown(root, from_root, |_, _, own, placed| bounds = bounds.union(own.transformed(placed)));
        bounds.non_empty()
    }

    pub(super) fn local_matrix(&self, entity: Entity) -> Option<DAffine3> {
        self.nodes.get(entity).ok()?.transform.map(exact)
    }

    /// Visits each mesh that counts towards bounds, with its own box and the transform from its coordinates.
    pub(super) fn visit_shown(
        &self,
        top: Entity,
        from_top: DAffine3,
        mut visit: impl FnMut(Entity, &DxfMesh, Bounds, DAffine3),
    ) {
        let mut visit_mesh = |entity, node: &NodeItem, placed| {
            if node.has_mesh
                && let Ok((mesh, Some(aabb))) = self.meshes.get(entity)
                && mesh.batch().is_some_and(|batch| !batch.unbounded)
            {
                visit(
                    entity,
                    mesh,
                    Bounds { min: aabb.min().as_dvec3(), max: aabb.max().as_dvec3() },
                    placed,
                );
            }
        };
        let Ok(node) = self.nodes.get(top) else { return };
        visit_mesh(top, &node, from_top);
        // Depth first and in order, which is how they were spawned, and so how they lie in memory.
        let mut path = Vec::from_iter(node.children.map(|children| (children.into_iter(), from_top)));
        while let Some((children, parent_placed)) = path.last_mut() {
            let Some(&child) = children.next() else {
                path.pop();
                continue;
            };
            if let Ok(node) = self.nodes.get(child)
                && let (Some(transform), Some(Visibility::Inherited | Visibility::Visible)) =
                    (node.transform, node.visibility)
            {
                let placed = *parent_placed * exact(transform);
                visit_mesh(child, &node, placed);
                path.extend(node.children.map(|children| (children.into_iter(), placed)));
            }
        }
    }
}
