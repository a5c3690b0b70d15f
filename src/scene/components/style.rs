//! How all drawings are shown.

use bevy::prelude::*;

use crate::document::{DxfColor, entities::Shading};

/// How all drawings are shown. A change takes effect at once.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// App::new().insert_resource(ClearColor(Color::WHITE)).insert_resource(DxfStyle::default().with_foreground(Color::BLACK));
/// ```
#[derive(Resource, Reflect, Clone, Debug, PartialEq)]
#[reflect(Resource, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::style"]
pub struct DxfStyle {
    /// What colour index 7 stands for. Make it black on a light background.
    pub foreground: Color,
    /// The colour of wipeouts and text masks. `None` follows the `ClearColor` resource.
    pub background: Option<Color>,
    /// Physical pixels for each millimetre of lineweight, at any zoom. 0 draws every line one pixel wide.
    pub pixels_per_mm: f32,
    /// How solids and meshes are shown, unless a drawing's root has a [`VisualStyle`] of its own.
    pub visual_style: VisualStyle,
    /// The colour of edges on shaded faces. `None` is a dark shade of the face's own.
    pub edge_color: Option<Color>,
    /// Gives text meshes the triangles and lines of their glyphs, for an app that reads them. That takes far
    /// more memory.
    pub text_as_outlines: bool,
}

impl Default for DxfStyle {
    fn default() -> Self {
        Self {
            foreground: Color::WHITE,
            background: None,
            pixels_per_mm: 96.0 / 25.4,
            visual_style: default(),
            edge_color: None,
            text_as_outlines: false,
        }
    }
}

impl DxfStyle {
    /// Sets [`Self::foreground`].
    pub fn with_foreground(self, foreground: impl Into<Color>) -> Self {
        Self { foreground: foreground.into(), ..self }
    }

    /// Sets [`Self::background`].
    pub fn with_background(self, background: impl Into<Color>) -> Self {
        Self { background: Some(background.into()), ..self }
    }

    /// Sets [`Self::pixels_per_mm`].
    pub fn with_pixels_per_mm(self, pixels_per_mm: f32) -> Self {
        Self { pixels_per_mm, ..self }
    }

    /// Sets [`Self::visual_style`].
    pub fn with_visual_style(self, visual_style: VisualStyle) -> Self {
        Self { visual_style, ..self }
    }

    /// Sets [`Self::edge_color`].
    pub fn with_edge_color(self, color: impl Into<Color>) -> Self {
        Self { edge_color: Some(color.into()), ..self }
    }

    /// Sets [`Self::text_as_outlines`].
    pub fn with_text_as_outlines(self, text_as_outlines: bool) -> Self {
        Self { text_as_outlines, ..self }
    }

    /// The colour that a layer or entity colour is drawn in.
    pub fn color(&self, color: DxfColor) -> Color {
        match color {
            DxfColor::FOREGROUND | DxfColor::ByLayer | DxfColor::ByBlock => self.foreground,
            _ => Srgba::from_u8_array_no_alpha(color.to_rgb()).into(),
        }
    }
}

/// How solids and meshes are shown. It is a field of [`DxfStyle`], and as a component on
/// a drawing's root it takes the place of that field, and of the styles of the drawing's viewports.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[reflect(Component, Default)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::style"]
pub enum VisualStyle {
    /// Lit faces.
    #[default]
    Shaded,
    /// Lit faces, and their edges in a darker colour.
    ShadedWithEdges,
    /// The edges alone, and lines across the curved faces of solids.
    Wireframe,
    /// The edges that no face covers. In a viewport, the silhouettes of curved faces too.
    HiddenLine,
}

impl From<Shading> for VisualStyle {
    fn from(shading: Shading) -> Self {
        match shading {
            Shading::Wireframe => Self::Wireframe,
            Shading::HiddenLine => Self::HiddenLine,
            Shading::Shaded => Self::Shaded,
            Shading::ShadedWithEdges => Self::ShadedWithEdges,
        }
    }
}
