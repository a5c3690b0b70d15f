//! What a root can choose of how its layout looks: colours, paper, plot styles and the annotation scale.

use std::sync::Arc;

use bevy::prelude::*;

use crate::document::PlotStyleTable;

/// On a drawing's root: takes the place of the two colours of [`DxfStyle`](super::DxfStyle).
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::sheet"]
pub struct DxfColors {
    /// What colour index 7 stands for.
    pub foreground: Color,
    /// The colour of wipeouts, text masks and [`DxfPaper`].
    pub background: Color,
}

impl DxfColors {
    /// Black on white.
    pub const PAPER: Self = Self::new(Color::BLACK, Color::WHITE);

    /// A pair of them.
    pub const fn new(foreground: Color, background: Color) -> Self {
        Self { foreground, background }
    }
}

/// On a drawing's root: lays a sheet of paper under a layout, and draws black on white unless the root has
/// [`DxfColors`]. It does nothing for model space, a block or shapes.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn setup(mut commands: Commands, assets: Res<AssetServer>) {
///     commands.spawn((DxfRoot(assets.load("plan.dxf")), DxfLabel::layout("Sheet 1"), DxfPaper));
/// }
/// ```
#[derive(Component, Reflect, Clone, Copy, Debug, Default)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::components::sheet"]
pub struct DxfPaper;

/// On a drawing's root: shows it with the pens of its plot styles, and without what is not plotted.
#[derive(Component, Reflect, Clone, Debug, Default)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::sheet"]
pub struct DxfPlotPreview {
    /// Takes the place of the table that the layout names. A saved scene leaves it out.
    #[reflect(ignore)]
    pub plot_styles: Option<Arc<PlotStyleTable>>,
}

impl DxfPlotPreview {
    /// Sets [`Self::plot_styles`].
    pub fn with_plot_styles(self, table: impl Into<Arc<PlotStyleTable>>) -> Self {
        Self { plot_styles: Some(table.into()) }
    }
}

/// On a drawing's root: the name of the scale at which annotative entities are shown, in place of that of model space
/// or of each viewport. Changing it draws nothing again. A live root keeps its entities, and any other is spawned anew.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn zoom_out(root: Single<Entity, With<DxfRoot>>, mut commands: Commands) {
///     commands.entity(*root).insert(DxfAnnotationScale("1:200".into()));
/// }
/// ```
#[derive(Component, Reflect, Clone, Debug, PartialEq, Eq)]
#[reflect(Component)]
#[type_path = "bevy_dxf::scene::components::sheet"]
pub struct DxfAnnotationScale(pub String);
