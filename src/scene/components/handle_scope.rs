//! Which of a drawing's documents a handle is from. An XREF's handles overlap its host's.

use super::{DxfInsert, DxfMesh};
use crate::{
    asset::Library,
    document::{DxfHandle, Role},
    prefab::SourceId,
};

/// The document of the handles that are given for an entity: that of what the entity holds.
#[derive(Clone, Copy)]
pub(crate) struct HandleScope(pub SourceId);

impl HandleScope {
    /// From the entity's components.
    pub fn of(insert: Option<&DxfInsert>, mesh: Option<&DxfMesh>) -> Self {
        let of_insert = insert.map(|insert| insert.instance.prefab.unwrap_or(insert.instance.parent).source);
        Self(of_insert.or(mesh.map(DxfMesh::source)).unwrap_or(SourceId::MAIN))
    }

    /// Whether a handle can mean an entity of this source. One that the scope's own document has no entity for is
    /// looked for in its XREFs, unless an edit could give it one.
    pub fn admits(self, library: &Library, source: SourceId, handle: DxfHandle) -> bool {
        let own = || library.inputs.sources.0.get(self.0.index())?.document.get(handle);
        source == self.0
            || (!library.inputs.is_editable && own().is_none_or(|own| own.role() != Role::Entity))
    }
}
