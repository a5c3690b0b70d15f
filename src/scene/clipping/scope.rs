//! Works out which volumes each mesh is clipped by, in its own coordinates.

use bevy::{ecs::query::QueryData, math::DAffine3, prelude::*};

use super::{
    changes::Stale,
    drags::{Drags, Materials},
    filters::{Prepared, filter_coordinates},
    frame::FrameOf,
};
use crate::{
    clip::ClipVolume,
    scene::components::{
        Derived, DxfFrame, DxfInsert, DxfMesh, DxfPartFilter, HiddenByTints, Hierarchy, InClip, exact,
    },
};

/// A mesh, and what it is to be cut by.
pub(super) struct Request {
    pub entity: Entity,
    pub volumes: Vec<ClipVolume>,
    /// Whether there is any filter above it, even one that is disabled.
    pub is_filtered: bool,
}

#[derive(QueryData)]
pub(super) struct Node {
    entity: Entity,
    transform: Option<&'static Transform>,
    filter: Option<&'static Prepared>,
    insert: Option<&'static DxfInsert>,
    frame: Option<&'static DxfFrame>,
    is_outline: Has<FrameOf>,
    is_marked: Has<InClip>,
    hides_parts: Has<DxfPartFilter>,
    has_hiding_tints: Has<HiddenByTints>,
    has_mesh: Has<Mesh3d>,
    has_dxf_mesh: Has<DxfMesh>,
}

/// The filters above an entity.
#[derive(Clone, Default)]
struct Scope {
    /// Those that clip, in the entity's own coordinates.
    volumes: Vec<ClipVolume>,
    is_filtered: bool,
    /// Whether the last volume belongs to the entity itself.
    has_own: bool,
    /// The entity whose planes are previewed, and the place of its volume.
    previewed: Option<(Entity, usize)>,
}

impl Scope {
    /// The scope of a child, with its own filter.
    fn enter(&self, child: &NodeItem, drags: &Drags) -> Self {
        // A clip's outline lies on the boundary, and may lie outside its planes.
        let inherited = &self.volumes[..self.volumes.len() - usize::from(child.is_outline && self.has_own)];
        let transform = child.transform.map_or(DAffine3::IDENTITY, exact);
        let mut volumes: Vec<_> = inherited.iter().map(|volume| volume.through_rounded(transform)).collect();
        let own = child.filter.filter(|own| own.filter.enabled).and_then(|own| own.volume.as_ref());
        let previewed = own.and_then(|_| drags.preview(child.entity)).map(|_| (child.entity, volumes.len()));
        volumes.extend(own.map(|volume| volume.transformed(filter_coordinates(child.insert, child.frame))));
        Self {
            volumes,
            is_filtered: self.is_filtered || child.filter.is_some(),
            has_own: own.is_some(),
            previewed: previewed.or(self.previewed),
        }
    }

    /// Without the planes that the mesh's material shows.
    fn volumes_for(mut self, mesh: Entity, drags: &mut Drags, materials: &Materials) -> Vec<ClipVolume> {
        if let Some((clip, place)) = self.previewed
            && let Some((preview, volume)) = drags.preview_mut(clip).zip(self.volumes.get_mut(place))
        {
            if materials.planes_of(mesh) == Some(&preview.planes) {
                volume.drop_planes(preview.moving);
            } else {
                preview.others.insert(mesh);
            }
        }
        self.volumes
    }
}

pub(super) fn find_volumes(
    (mut drags, materials): (ResMut<Drags>, Materials),
    mut stale: ResMut<Stale>,
    nodes: Query<Node, Without<Derived>>,
    hierarchy: Hierarchy,
    mut commands: Commands,
) -> Vec<Request> {
    let stale = std::mem::take(&mut stale.0);
    let is_top =
        |entity: &Entity| !hierarchy.parents.iter_ancestors(*entity).any(|above| stale.contains(&above));
    let mut tops: Vec<_> = stale.iter().copied().filter(is_top).collect();
    tops.sort_unstable();
    let mut requests = Vec::new();
    for top in nodes.iter_many(tops) {
        let path: Vec<_> = nodes.iter_many(hierarchy.upwards(top.entity)).collect();
        let scope = path.iter().rev().fold(Scope::default(), |scope, node| scope.enter(node, &drags));
        let mut pending = vec![(top, scope)];
        while let Some((node, scope)) = pending.pop() {
            let children = nodes.iter_many(hierarchy.children.get(node.entity).into_iter().flatten());
            pending.extend(children.map(|child| {
                let scope = scope.enter(&child, &drags);
                (child, scope)
            }));
            let is_filtered = scope.is_filtered || node.hides_parts || node.has_hiding_tints;
            if (node.has_mesh || node.has_dxf_mesh) && (is_filtered || node.is_marked) {
                let volumes = scope.volumes_for(node.entity, &mut drags, &materials);
                requests.push(Request { entity: node.entity, volumes, is_filtered });
            } else if is_filtered && !node.is_marked {
                commands.entity(node.entity).insert(InClip::default());
            } else if node.is_marked && !is_filtered {
                commands.entity(node.entity).remove::<InClip>();
            }
        }
    }
    requests
}
