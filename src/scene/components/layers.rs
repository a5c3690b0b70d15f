//! The layers of one spawned drawing.

use bevy::{platform::collections::HashMap, prelude::*};

use super::same_name;
use crate::{
    document::{Document, DxfColor, EditError, Layer},
    prefab::{Tables, appearance::LayerView},
};

/// A layer as one spawned drawing shows it.
#[derive(Reflect, Clone, Debug, PartialEq)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::layers"]
pub struct LayerState {
    /// Its name. A layer of an XREF is `xref|layer`.
    pub name: String,
    /// A layer that is off hides what is effectively on it.
    pub on: bool,
    /// A frozen layer also hides all that its INSERTs hold.
    pub frozen: bool,
    /// The colour of its BYLAYER entities.
    pub color: DxfColor,
}

#[derive(Reflect, Clone, Copy, Debug, Default)]
#[type_path = "bevy_dxf::scene::components::layers"]
struct Override {
    on: Option<bool>,
    frozen: Option<bool>,
    color: Option<DxfColor>,
}

/// On a drawing's root: turns layers on and off, freezes them and recolours them.
///
/// Names ignore case. Changes may be made before the drawing has loaded, and outlast a reload.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     let mut layers = DxfLayers::default();
///     layers.set_on("Furniture", false);
///     commands.spawn((DxfRoot(assets.load("building.dxf")), layers));
/// }
/// ```
#[derive(Component, Reflect, Clone, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::components::layers"]
pub struct DxfLayers {
    /// As the file has them.
    stored: Vec<LayerState>,
    overrides: HashMap<String, Override>,
}

impl DxfLayers {
    /// Every layer, declared or merely used. There are none until the drawing has loaded.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = LayerState> {
        self.stored.iter().map(|stored| {
            let changed = self.overrides.get(&stored.name.to_lowercase()).copied().unwrap_or_default();
            LayerState {
                name: stored.name.clone(),
                on: changed.on.unwrap_or(stored.on),
                frozen: changed.frozen.unwrap_or(stored.frozen),
                color: changed.color.unwrap_or(stored.color),
            }
        })
    }

    /// The layer of this name.
    pub fn get(&self, name: &str) -> Option<LayerState> {
        self.iter().find(|layer| same_name(&layer.name, name))
    }

    /// Turns a layer on or off.
    pub fn set_on(&mut self, name: &str, on: bool) {
        self.change(name).on = Some(on);
    }

    /// Freezes or thaws a layer.
    pub fn set_frozen(&mut self, name: &str, frozen: bool) {
        self.change(name).frozen = Some(frozen);
    }

    /// Recolours a layer.
    pub fn set_color(&mut self, name: &str, color: DxfColor) {
        self.change(name).color = Some(color);
    }

    /// Returns every layer to its state in the file.
    pub fn reset(&mut self) {
        self.overrides.clear();
    }

    /// Gives the layers of a document what has been changed here, as before saving a layer state.
    pub fn write_to(&self, document: &mut Document) -> Result<(), EditError> {
        for (name, changed) in &self.overrides {
            let Some(layer) = document.entry::<Layer>(name) else { continue };
            let (handle, is_on, is_frozen) = (layer.record().handle(), layer.is_on(), layer.is_frozen());
            changed.color.into_iter().try_for_each(|color| document.set_color(handle, color))?;
            document.switch_layer(
                handle,
                changed.on.unwrap_or(is_on),
                changed.frozen.unwrap_or(is_frozen),
            )?;
        }
        Ok(())
    }

    fn change(&mut self, name: &str) -> &mut Override {
        self.overrides.entry(name.to_lowercase()).or_default()
    }

    pub(crate) fn views(&self) -> impl Iterator<Item = LayerView> {
        self.iter().map(|LayerState { on, frozen, color, .. }| LayerView { on, frozen, color })
    }

    pub(crate) fn describe(&mut self, tables: &Tables) {
        let layers = tables.layers.iter();
        self.stored = layers
            .map(|layer| LayerState {
                name: layer.name.clone(),
                on: layer.on,
                frozen: layer.frozen,
                color: layer.color,
            })
            .collect();
    }
}
