//! Everything that decides how one spawned drawing looks.

use std::sync::Arc;

use bevy::{ecs::system::SystemParam, prelude::*};

use crate::{
    asset::Library,
    geometry::LayerId,
    prefab::{
        PrefabKey,
        appearance::{self, LayerView, Pens},
    },
    scene::components::{
        DxfColors, DxfInsert, DxfLayers, DxfMaterials, DxfMesh, DxfPaper, DxfPlotPreview, DxfStyle,
        MeshSource, VisualStyle,
    },
};

/// On a space: what its meshes were last styled with.
#[derive(Component, Clone, PartialEq)]
pub(crate) struct Theme {
    pub layers: Arc<[LayerView]>,
    /// With the root's own visual style and colours, and with a background.
    pub style: DxfStyle,
    /// The root has a visual style, which then holds in its viewports too.
    pub overrules_viewports: bool,
    pub has_paper: bool,
    /// Set for a plot preview.
    pub pens: Option<Pens>,
    pub materials: Option<DxfMaterials>,
    /// The meshes become lyon shapes.
    pub as_shapes: bool,
}

impl Theme {
    pub fn hides_mesh(&self, mesh: &DxfMesh) -> bool {
        appearance::hides_batch(&mesh.style, &self.layers)
            || (self.visual_style_of(mesh) == VisualStyle::Wireframe && mesh.is_surface())
            || (self.pens.is_some() && !is_plotted(mesh))
    }

    pub fn visual_style_of(&self, mesh: &DxfMesh) -> VisualStyle {
        mesh.nesting
            .shading
            .filter(|_| !self.overrules_viewports)
            .map_or(self.style.visual_style, VisualStyle::from)
    }

    pub fn has_edges(&self, mesh: &DxfMesh) -> bool {
        mesh.is_surface() && self.visual_style_of(mesh) != VisualStyle::Shaded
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

fn is_plotted(mesh: &DxfMesh) -> bool {
    let is_frame = matches!(mesh.content, MeshSource::Frame { .. });
    appearance::is_plotted(&mesh.style, mesh.paint(), &mesh.library.tables)
        && (!is_frame || mesh.library.inputs.sources.main().plots_clip_frames())
}

type RootChoices = (
    Option<&'static DxfMaterials>,
    Option<&'static VisualStyle>,
    Option<&'static DxfColors>,
    Has<DxfPaper>,
    Option<&'static DxfPlotPreview>,
);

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
    pub fn of(
        &self,
        root: Entity,
        layers: &mut DxfLayers,
        (library, top): (&Library, PrefabKey),
        as_shapes: bool,
    ) -> Theme {
        layers.describe(&library.tables);
        let (materials, own_style, colors, wants_paper, preview) = self.choices.get(root).unwrap_or_default();
        let sources = &library.inputs.sources;
        let block = sources.main().try_record(top.block).and_then(|record| record.as_block());
        let has_paper = wants_paper && !as_shapes && block.is_some_and(|block| block.is_paper_space());
        let colors = colors.copied().or((has_paper || preview.is_some()).then_some(DxfColors::PAPER));
        let clear_color = self.clear_color.as_ref().map_or(Color::BLACK, |clear| clear.0);
        let visual_style = own_style.copied().unwrap_or(self.style.visual_style);
        let style = DxfStyle {
            foreground: colors.map_or(self.style.foreground, |colors| colors.foreground),
            background: colors
                .map(|colors| colors.background)
                .or(self.style.background)
                .or(Some(clear_color)),
            visual_style: if as_shapes { VisualStyle::Shaded } else { visual_style },
            ..*self.style
        };
        Theme {
            layers: layers.views().collect(),
            style,
            overrules_viewports: as_shapes || own_style.is_some(),
            has_paper,
            pens: preview
                .zip(block)
                .map(|(preview, block)| Pens::new(&block.page_setup(), preview.plot_styles.clone(), sources)),
            materials: materials.cloned(),
            as_shapes,
        }
    }
}
