//! Everything that decides how one spawned drawing looks.

use std::sync::Arc;

use bevy::{ecs::system::SystemParam, prelude::*};

use crate::{
    geometry::LayerId,
    prefab::{
        Tables,
        appearance::{self, LayerView},
    },
    scene::components::{DxfInsert, DxfLayers, DxfMaterials, DxfMesh, DxfStyle, VisualStyle},
};

/// On a space: what its meshes were last styled with.
#[derive(Component, Clone, PartialEq)]
pub(crate) struct Theme {
    pub layers: Arc<[LayerView]>,
    /// With the root's own visual style, and with a background.
    pub style: DxfStyle,
    pub materials: Option<DxfMaterials>,
    /// The meshes become lyon shapes.
    pub as_shapes: bool,
}

impl Theme {
    pub fn hides_mesh(&self, mesh: &DxfMesh) -> bool {
        appearance::hides_batch(&mesh.style, &self.layers)
            || (self.style.visual_style == VisualStyle::Wireframe && mesh.is_surface())
    }

    /// The layers that differ, if nothing else does.
    pub fn changed_layers(&self, old: &Self) -> Option<Vec<LayerId>> {
        let is_alike = self.layers.len() == old.layers.len()
            && *old == Self { layers: old.layers.clone(), ..self.clone() };
        let pairs = (0..).map(LayerId::at).zip(self.layers.iter().zip(old.layers.iter()));
        is_alike.then(|| pairs.filter(|(_, (new, old))| new != old).map(|(number, _)| number).collect())
    }

    pub fn hides_insert(&self, insert: &DxfInsert) -> bool {
        appearance::hides_instance(&insert.instance, &insert.style, &self.layers)
    }
}

type RootChoices = (Option<&'static DxfMaterials>, Option<&'static VisualStyle>);

/// What themes are made from.
#[derive(SystemParam)]
pub(crate) struct Themes<'w, 's> {
    style: Res<'w, DxfStyle>,
    clear_color: Option<Res<'w, ClearColor>>,
    choices: Query<'w, 's, RootChoices>,
}

impl Themes<'_, '_> {
    /// Whether something has changed that all themes depend on.
    pub fn is_changed(&self) -> bool {
        self.style.is_changed() || self.clear_color.as_ref().is_some_and(|color| color.is_changed())
    }

    /// Also fills in the drawing's layers in `layers`, which are the root's.
    pub fn of(&self, root: Entity, layers: &mut DxfLayers, tables: &Tables, as_shapes: bool) -> Theme {
        layers.describe(tables);
        let (materials, own_style) = self.choices.get(root).unwrap_or_default();
        let clear_color = self.clear_color.as_ref().map_or(Color::BLACK, |clear| clear.0);
        let visual_style = own_style.copied().unwrap_or(self.style.visual_style);
        let style = DxfStyle {
            background: self.style.background.or(Some(clear_color)),
            visual_style: if as_shapes { VisualStyle::Shaded } else { visual_style },
            ..*self.style
        };
        Theme { layers: layers.views().collect(), style, materials: materials.cloned(), as_shapes }
    }
}
