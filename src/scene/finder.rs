//! Searches a spawned drawing, and says where things are in it.

use bevy::{ecs::system::SystemParam, math::DAffine3, prelude::*};
use foldhash::HashSet;

use super::{
    components::{DxfMesh, ShapeSource},
    query::DxfQuery,
};
use crate::{
    asset::primitives,
    document::{DxfHandle, Record},
    prefab::Bounds,
};

/// What a search found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DxfMatch {
    /// What matched.
    pub kind: MatchKind,
    /// The INSERT, or else a mesh that holds the source entity.
    pub entity: Entity,
    /// The handle of that INSERT or source entity.
    pub handle: DxfHandle,
    /// The text, the attribute as `TAG = value`, the block's name or the entity's type.
    pub text: String,
}

/// What a [`DxfMatch`] matched by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatchKind {
    /// The whole of a handle.
    Handle,
    /// The name of an INSERT's block.
    Block,
    /// The tag or the value of an attribute, even an invisible one.
    Attribute,
    /// What a text says.
    Text,
}

/// Searches a drawing, and finds the boxes for a camera to frame. All boxes are in drawing coordinates, and hold
/// what is shown now.
///
/// It reads what [`DxfQuery`] does, and `Assets<Mesh>`.
#[derive(SystemParam)]
pub struct DxfFinder<'w, 's> {
    query: DxfQuery<'w, 's>,
    parents: Query<'w, 's, &'static ChildOf>,
    shown: Query<'w, 's, AnyOf<(&'static Mesh3d, &'static ShapeSource)>>,
    meshes: Res<'w, Assets<Mesh>>,
}

impl DxfFinder<'_, '_> {
    /// The entity with this handle, then the INSERTs and the texts that contain this, whatever its case.
    pub fn search<'a>(&'a self, root: Entity, wanted: &str) -> impl Iterator<Item = DxfMatch> + 'a {
        let handle = wanted.trim().trim_start_matches('#').parse().ok();
        let wanted = wanted.trim().to_lowercase();
        let matches = move |found: &DxfMatch| {
            found.kind == MatchKind::Handle || found.text.to_lowercase().contains(&wanted)
        };
        let by_handle = handle.into_iter().flat_map(move |handle| self.with_handle(root, handle));
        let inserts = self.query.inserts(root).filter(|(_, insert)| !insert.is_viewport()).flat_map(
            |(entity, insert)| {
                let found = move |kind, text| DxfMatch { kind, entity, handle: insert.handle(), text };
                let attributes =
                    self.query.inserts.get(entity).ok().and_then(|(_, _, _, attributes, _)| attributes);
                let attributes = attributes.into_iter().flat_map(|attributes| attributes.iter());
                let attributes = attributes
                    .map(move |own| found(MatchKind::Attribute, format!("{} = {}", own.tag, own.value)));
                let definition = Some(insert.effective_name()).filter(|&name| name != insert.block());
                let blocks = definition.into_iter().chain([insert.block()]);
                blocks.map(move |name| found(MatchKind::Block, name.into())).chain(attributes)
            },
        );
        let texts = self
            .query
            .texts(root)
            .filter(|&(entity, handle, _)| self.kind_of(entity, handle) != Some("ATTRIB"));
        let texts =
            texts.map(|(entity, handle, text)| DxfMatch { kind: MatchKind::Text, entity, handle, text });
        by_handle.chain(inserts).chain(texts).filter(matches)
    }

    /// One match for each placement, though an entity can be in several of its meshes.
    fn with_handle(&self, root: Entity, handle: DxfHandle) -> impl Iterator<Item = DxfMatch> {
        let mut placements = HashSet::default();
        let is_first = move |&entity: &Entity| {
            self.query.inserts.contains(entity)
                || placements.insert(self.parents.get(entity).ok().map(ChildOf::parent))
        };
        self.query.by_handle_in_any_file(root, handle).filter(is_first).map(move |entity| {
            let text = self.kind_of(entity, handle).unwrap_or("INSERT").into();
            DxfMatch { kind: MatchKind::Handle, entity, handle, text }
        })
    }

    fn kind_of(&self, mesh: Entity, handle: DxfHandle) -> Option<&str> {
        self.query.meshes.get(mesh).ok()?.0.record(handle).map(Record::kind)
    }

    /// The box around an INSERT. For a mesh, that around the source entity with this handle, in the same placement.
    pub fn bounds_of(&self, root: Entity, entity: Entity, handle: DxfHandle) -> Option<Bounds> {
        if self.query.inserts.contains(entity) {
            return self.query.bounds_in(entity, self.to_drawing(root, entity)?);
        }
        let (parent, mut bounds) = (self.parents.get(entity).ok()?.parent(), Bounds::EMPTY);
        self.query.visit_shown(parent, self.to_drawing(root, parent)?, |entity, mesh, _, placed| {
            if mesh.holds(handle) && self.parents.get(entity).is_ok_and(|own| own.parent() == parent) {
                let parts = self.part_boxes(entity, mesh).into_iter().filter(|(own, _)| *own == handle);
                bounds = parts.fold(bounds, |bounds, (_, own)| bounds.union(own.transformed(placed)));
            }
        });
        bounds.non_empty()
    }

    /// A box for each source entity. Further placements of a mesh give one for all of it.
    pub fn boxes(&self, root: Entity) -> Vec<Bounds> {
        let (mut boxes, mut seen) = (Vec::new(), HashSet::default());
        let Some(to_drawing) = self.to_drawing(root, root) else { return boxes };
        self.query.visit_shown(root, to_drawing, |entity, mesh, whole, placed| {
            if self.mesh_of(entity, mesh).is_some_and(|shown| seen.insert(shown)) {
                boxes.extend(
                    self.part_boxes(entity, mesh).into_iter().map(|(_, own)| own.transformed(placed)),
                );
            } else {
                boxes.push(whole.transformed(placed));
            }
        });
        boxes
    }

    /// Like [`DxfQuery::bounds`], without the few entities that lie far from the rest.
    pub fn bounds_without_strays(&self, root: Entity) -> Option<Bounds> {
        Bounds::without_strays(&self.boxes(root))
    }

    fn mesh_of(&self, entity: Entity, mesh: &DxfMesh) -> Option<AssetId<Mesh>> {
        let (shown, shapes) = self.shown.get(entity).ok()?;
        let uncut = shown.map(|shown| &shown.0).or(shapes.map(|shapes| &shapes.uncut));
        mesh.cut.as_ref().map(|cut| &cut.handle).or(uncut).map(Handle::id)
    }

    /// In the mesh's own coordinates.
    fn part_boxes(&self, entity: Entity, mesh: &DxfMesh) -> Vec<(DxfHandle, Bounds)> {
        let geometry = self.mesh_of(entity, mesh).and_then(|shown| primitives(self.meshes.get(shown)?));
        let Some(geometry) = geometry else { return Vec::new() };
        let size = geometry.topology as usize;
        let boxes = mesh.parts().into_iter().filter_map(|part| {
            let corners = geometry.indices.get(part.primitives.start * size..part.primitives.end * size)?;
            let points = corners.iter().filter_map(|&corner| geometry.positions.get(corner as usize));
            Some((
                part.record.handle(),
                Bounds::of(points.map(|&point| Vec3::from(point).as_dvec3())).non_empty()?,
            ))
        });
        boxes.collect()
    }

    /// From the local coordinates of an entity below a drawing's root to the drawing's.
    pub fn to_drawing(&self, root: Entity, entity: Entity) -> Option<DAffine3> {
        let (mut to_root, mut current) = (DAffine3::IDENTITY, entity);
        while current != root {
            to_root = self.query.local_matrix(current)? * to_root;
            current = self.parents.get(current).ok()?.parent();
        }
        Some(self.query.frames.get(root).ok()?.local_to_drawing() * to_root)
    }
}
