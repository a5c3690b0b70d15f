//! The properties of a dynamic block, as a component.

use std::sync::Arc;

use bevy::prelude::*;

use crate::{
    DxfError,
    document::EditError,
    dynamic::{Property, PropertyValue},
};

/// On an INSERT of a [dynamic block](crate::dynamic): its properties. On a live root, changing a value edits the
/// drawing, and the INSERT follows in that frame.
///
/// On a root that shows a dynamic block's definition: the values to show it with, which are set in this order.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn widen(mut doors: Query<&mut DxfProperties, Added<DxfInsert>>) -> Result {
///     for mut door in doors.iter_mut().filter(|door| door.value("Width").is_some()) {
///         door.set("Width", 1.2)?;
///     }
///     Ok(())
/// }
/// ```
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq, Deref)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::components::properties"]
pub struct DxfProperties(pub(crate) Vec<Property>);

impl DxfProperties {
    /// For a root. The value is checked when that is spawned.
    pub fn with(mut self, name: impl Into<String>, value: impl Into<PropertyValue>) -> Self {
        let wish = Property::wish(name.into(), value.into());
        self.0.retain(|own| own.name != wish.name);
        self.0.push(wish);
        self
    }

    /// The value of the property with this name, whatever its case.
    pub fn value(&self, name: &str) -> Option<&PropertyValue> {
        self.iter().find(|own| super::same_name(&own.name, name)).map(|own| &own.value)
    }

    /// Fails for a name that it lacks, and for a value that is not allowed.
    pub fn set(&mut self, name: &str, value: impl Into<PropertyValue>) -> Result<(), EditError> {
        let place = Property::find(self.iter(), name)?;
        self.0[place].value = self.0[place].admit(value.into())?;
        Ok(())
    }
}

/// Triggered on an INSERT whose [`DxfProperties`] cannot have their new values, and have got the old ones back.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct DxfRefused {
    /// The INSERT.
    pub entity: Entity,
    /// Why they cannot.
    pub cause: Arc<DxfError>,
}
