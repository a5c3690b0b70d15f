//! Hides single source entities, which share their mesh with others.

use std::ops::Range;

use bevy::prelude::*;

use super::DxfMesh;
use crate::document::DxfHandle;

/// On an entity with a [`DxfMesh`]: which of its source entities it shows. The others are taken out of its mesh
/// as a clip would, so they are not picked either.
#[derive(Component, Reflect, Clone, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::part_filter"]
pub enum DxfPartFilter {
    /// All but these.
    Except(Vec<DxfHandle>),
    /// None but these.
    Only(Vec<DxfHandle>),
}

impl DxfPartFilter {
    /// The runs of the uncut mesh's primitives that any of the filters hides, or `None` if that is all.
    pub(crate) fn hidden_in(filters: &[&Self], mesh: &DxfMesh) -> Option<Vec<Range<u32>>> {
        let listed = |filter: &&Self| {
            let (Self::Except(handles) | Self::Only(handles)) = filter;
            let ids = handles.iter().filter_map(|&handle| Some(mesh.record(handle)?.id()));
            (ids.collect::<foldhash::HashSet<_>>(), matches!(filter, Self::Except(_)))
        };
        let lists: Vec<_> = filters.iter().map(listed).collect();
        let Some(spans) = mesh.spans().filter(|_| !lists.is_empty()) else {
            return lists.iter().all(|&(_, hides_listed)| hides_listed).then(Vec::new);
        };
        let (mut hidden, mut start, mut shows_any) = (Vec::<Range<u32>>::new(), 0, false);
        for span in spans {
            if lists.iter().all(|(listed, hides_listed)| listed.contains(&span.record) != *hides_listed) {
                shows_any = true;
            } else {
                let joined = hidden.pop_if(|last| last.end == start);
                hidden.push(joined.map_or(start, |last| last.start)..span.end);
            }
            start = span.end;
        }
        shows_any.then_some(hidden)
    }
}
