//! The components of an INSERT.

use std::sync::Arc;

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};

use super::exact;
use crate::{
    asset::Drawing,
    document::{Attribute, DxfHandle, Record},
    geometry::Style,
    prefab::{Instance, InstanceKind},
};

/// An INSERT, one cell of a MINSERT, or a paper-space viewport.
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone, Serialize)]
#[type_path = "bevy_dxf::scene::components::insert"]
pub struct DxfInsert {
    pub(crate) drawing: Arc<Drawing>,
    pub(crate) child: u32,
    pub(crate) cell: u32,
    /// With everything inherited filled in.
    pub(crate) style: Style,
    /// Whether the plugin has hidden it.
    pub(crate) hidden: bool,
}

impl DxfInsert {
    /// Its record in the document, with its tags and XDATA.
    pub fn record(&self) -> Record<'_> {
        let model = &self.drawing.model;
        model.record(model.prefabs[self.child().parent].source, self.child().record)
    }

    /// Its handle. Every placement of the block that holds it has an INSERT with this handle.
    pub fn handle(&self) -> DxfHandle {
        self.record().handle()
    }

    /// The name of the block that it places.
    pub fn block(&self) -> &str {
        &self.drawing.names[self.child().name as usize]
    }

    /// Its effective layer: that of its parent if it is on layer `0`.
    pub fn layer(&self) -> &str {
        &self.drawing.model.tables.layers[self.style.layer as usize].name
    }

    /// Its column and row in a MINSERT.
    pub fn cell(&self) -> UVec2 {
        UVec2::new(self.cell % self.child().cells.x, self.cell / self.child().cells.x)
    }

    /// The point of the block that is at this entity's origin. That is the base point, unless the
    /// block's content lies far from it.
    pub fn origin(&self) -> DVec3 {
        self.child().origin
    }

    /// Whether it is a viewport onto model space.
    pub fn is_viewport(&self) -> bool {
        matches!(self.child().kind, InstanceKind::Viewport(_))
    }

    /// From its block's coordinates to those of the block that holds it, given its `Transform`. Until that is
    /// changed, this is as exact as the file.
    pub fn block_to_parent(&self, transform: &Transform) -> DAffine3 {
        let child = self.child();
        if *transform == self.transform() {
            return DAffine3::from_translation(child.cell_offset(self.cell.into())) * child.matrix();
        }
        let parent_origin = self.drawing.model.prefabs[child.parent].origin;
        DAffine3::from_translation(parent_origin)
            * exact(transform)
            * DAffine3::from_translation(-child.origin)
    }

    pub(crate) fn child(&self) -> &Instance {
        &self.drawing.model.children[self.child as usize]
    }

    /// The transform that it is spawned with.
    pub(crate) fn transform(&self) -> Transform {
        let child = self.child();
        let origin = child.place(child.origin) - self.drawing.model.prefabs[child.parent].origin;
        let offset = if self.cell == 0 { DVec3::ZERO } else { child.cell_offset(self.cell.into()) };
        let (rotation, scale) = (child.placement.rotation.as_quat(), child.placement.scale.as_vec3());
        Transform { translation: (origin + offset).as_vec3(), rotation, scale }
    }
}

/// The attributes of an INSERT that has any. Changing a value does not redraw its text.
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
