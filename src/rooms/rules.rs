//! What to build from a plan.

#[cfg(feature = "bevy")]
use bevy::{ecs::reflect::ReflectComponent, reflect::std_traits::ReflectDefault};
use serde::{Deserialize, Serialize};

/// Which layers become solids, and which enclose rooms. Lengths are in drawing units.
///
/// It is one of the loader's settings. As a component on a drawing's root, it takes the place of that.
///
/// ```
/// # use bevy_dxf::rooms::{Extrusion, FloorPlan, RoomRule};
/// let plan = FloorPlan::default()
///     .with_extrusion(Extrusion::new("Walls", 2.7))
///     .with_extrusion(Extrusion::new("Lintels", 0.6).with_base(2.1))
///     .with_rooms(RoomRule::new("Walls", 1.3));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "bevy", derive(bevy::ecs::component::Component, bevy::reflect::Reflect))]
#[cfg_attr(feature = "bevy", reflect(Component, Default), type_path = "bevy_dxf::rooms")]
#[serde(default)]
#[non_exhaustive]
pub struct FloorPlan {
    /// A layer may have several.
    pub extrusions: Vec<Extrusion>,
    /// Without this, there are no rooms.
    pub rooms: Option<RoomRule>,
    /// The widest gap between curves that counts as closed. `None` is 2 mm, or less for a small drawing.
    pub tolerance: Option<f64>,
}

/// Raises the areas of a layer along Z.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::rooms")]
#[serde(default)]
#[non_exhaustive]
pub struct Extrusion {
    /// Its name, whatever the case.
    pub layer: String,
    /// How far above the layer's curves the solids start.
    pub base: f64,
    /// From there to their top. A negative one leads down.
    pub height: f64,
}

/// Finds the spaces that walls enclose.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::rooms")]
#[serde(default)]
#[non_exhaustive]
pub struct RoomRule {
    /// Those of the walls.
    pub layers: Vec<String>,
    /// The widest opening that parts two rooms.
    pub gap: f64,
    /// The layer of the texts that name rooms. `None` takes any.
    pub name_layer: Option<String>,
}

impl FloorPlan {
    /// Adds to [`Self::extrusions`].
    pub fn with_extrusion(mut self, extrusion: Extrusion) -> Self {
        self.extrusions.push(extrusion);
        self
    }

    /// Sets [`Self::rooms`].
    pub fn with_rooms(self, rule: RoomRule) -> Self {
        Self { rooms: Some(rule), ..self }
    }

    /// Sets [`Self::tolerance`].
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }
}

impl Extrusion {
    /// One that starts where the layer is drawn.
    pub fn new(layer: impl Into<String>, height: f64) -> Self {
        Self { layer: layer.into(), base: 0.0, height }
    }

    /// Sets [`Self::base`].
    pub fn with_base(self, base: f64) -> Self {
        Self { base, ..self }
    }
}

impl RoomRule {
    /// For the walls of one layer.
    pub fn new(layer: impl Into<String>, gap: f64) -> Self {
        Self { layers: vec![layer.into()], gap, name_layer: None }
    }

    /// Adds to [`Self::layers`].
    pub fn with_layer(mut self, layer: impl Into<String>) -> Self {
        self.layers.push(layer.into());
        self
    }

    /// Sets [`Self::name_layer`].
    pub fn with_name_layer(self, layer: impl Into<String>) -> Self {
        Self { name_layer: Some(layer.into()), ..self }
    }
}
