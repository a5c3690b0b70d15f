//! The components of an INSERT.

use std::sync::Arc;

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};

use super::{Veil, exact};
use crate::{
    asset::Library,
    document::{Attribute, DxfHandle, Record},
    geometry::Style,
    prefab::Instance,
};

/// An INSERT, one cell of a MINSERT, or a paper-space viewport.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn open_doors(mut inserts: Query<(&DxfInsert, &mut Transform), Added<DxfInsert>>) {
///     for (_, mut transform) in inserts.iter_mut().filter(|(insert, _)| insert.block() == "Door") {
///         transform.rotate_local_z(0.5);
///     }
/// }
/// ```
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone, Serialize)]
#[type_path = "bevy_dxf::scene::components::insert"]
pub struct DxfInsert {
    pub(crate) library: Arc<Library>,
    pub(crate) instance: Arc<Instance>,
    pub(crate) cell: u32,
    /// With everything inherited filled in.
    pub(crate) style: Style,
    /// Whether the plugin has hidden it.
    pub(crate) hidden: bool,
    pub(crate) veil: Veil,
}

impl DxfInsert {
    /// Its record in the document, with its tags and XDATA.
    pub fn record(&self) -> Record<'_> {
        self.library.record(self.instance.parent.source, self.instance.record)
    }

    /// Its handle. Every placement of the block that holds it has an INSERT with this handle.
    pub fn handle(&self) -> DxfHandle {
        self.record().handle()
    }

    /// The name of the XREF whose file has it, or `None` for the drawing's own.
    pub fn xref(&self) -> Option<&str> {
        self.library.inputs.sources[self.instance.parent.source].xref_name.as_deref()
    }

    /// The name of the block that it places.
    pub fn block(&self) -> &str {
        &self.instance.name
    }

    /// The name of its block, or that of the definition if it places an anonymous form of a dynamic block.
    pub fn effective_name(&self) -> &str {
        self.instance.definition.as_ref().map_or(self.block(), |definition| &definition.name)
    }

    /// Its effective layer: that of its parent if it is on layer `0`.
    pub fn layer(&self) -> &str {
        self.library.layer_name(self.style.layer)
    }

    /// Its column and row in a MINSERT.
    pub fn cell(&self) -> UVec2 {
        UVec2::new(self.cell % self.instance.cells.x, self.cell / self.instance.cells.x)
    }

    /// The point of the block that is at this entity's origin. That is the base point, unless the
    /// block's content lies far from it.
    pub fn origin(&self) -> DVec3 {
        self.instance.origin
    }

    /// Whether it is a viewport onto model space.
    pub fn is_viewport(&self) -> bool {
        self.instance.is_viewport()
    }

    /// From its block's coordinates to those of the block that holds it, given its `Transform`. Until that is
    /// changed, this is as exact as the file.
    pub fn block_to_parent(&self, transform: &Transform) -> DAffine3 {
        let instance = &*self.instance;
        if *transform == self.transform() {
            return instance.cell_matrix(self.cell);
        }
        DAffine3::from_translation(instance.parent_origin)
            * exact(transform)
            * DAffine3::from_translation(-instance.origin)
    }

    pub(crate) fn set_hidden(&mut self, is_hidden: bool, visibility: &mut Mut<Visibility>) {
        let was_hidden = std::mem::replace(&mut self.hidden, is_hidden);
        self.veil.set(was_hidden, is_hidden, &self.library, visibility);
    }

    /// The transform that the file gives it.
    pub(crate) fn transform(&self) -> Transform {
        let instance = &*self.instance;
        let origin = instance.place(instance.origin) - instance.parent_origin;
        let offset = if self.cell == 0 { DVec3::ZERO } else { instance.cell_offset(self.cell.into()) };
        Transform {
            translation: (origin + offset).as_vec3(),
            rotation: instance.placement.rotation.as_quat(),
            scale: instance.placement.scale.as_vec3(),
        }
    }
}

/// The attributes of an INSERT that has any. Changing a value redraws its text on a live root only.
#[derive(Component, Reflect, Clone, Debug, Default, Deref, DerefMut)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::components::insert"]
pub struct DxfAttributes(pub Vec<Attribute>);

impl DxfAttributes {
    /// The value of the attribute with this tag, whatever its case.
    pub fn value(&self, tag: &str) -> Option<&str> {
        self.iter().find(|attribute| same_name(&attribute.tag, tag)).map(|attribute| attribute.value.as_str())
    }

    /// Sets the value of the attribute with this tag, and says whether there is one.
    pub fn set(&mut self, tag: &str, value: impl Into<String>) -> bool {
        let found = self.iter_mut().find(|attribute| same_name(&attribute.tag, tag));
        found.map(|attribute| attribute.value = value.into()).is_some()
    }
}

pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}
