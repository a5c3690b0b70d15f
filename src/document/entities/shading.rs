//! How a view shows solids and meshes.

use serde::{Deserialize, Serialize};

use crate::document::{Record, Tags};

/// What a visual style comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Shading {
    /// All edges, and no faces.
    Wireframe,
    /// The edges and silhouettes that no face covers.
    HiddenLine,
    /// Lit faces.
    Shaded,
    /// Lit faces and their edges.
    ShadedWithEdges,
}

impl Shading {
    /// That of a VIEWPORT, VPORT or VIEW: by its VISUALSTYLE, or else by the render mode of before R2007.
    pub(in crate::document) fn of_view(view: Record, tags: Tags) -> Self {
        view.document().pointee(tags, 348).and_then(Self::of_visual_style).unwrap_or(match tags.flags(281) {
            2 => Self::HiddenLine,
            3 | 4 => Self::Shaded,
            5 | 6 => Self::ShadedWithEdges,
            _ => Self::Wireframe,
        })
    }

    /// By the "shade plot" setting and the object that goes with it. `None` is "as displayed".
    pub(in crate::document) fn of_shade_plot(mode: i64, style: Option<Record>) -> Option<Self> {
        match mode {
            0 => None,
            1 => Some(Self::Wireframe),
            2 => Some(Self::HiddenLine),
            _ => Some(style.and_then(Self::of_visual_style).unwrap_or(Self::Shaded)),
        }
    }

    fn of_visual_style(style: Record) -> Option<Self> {
        let name = style.tags().name(2).filter(|_| style.kind() == "VISUALSTYLE")?.to_lowercase();
        let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
        Some(if has(&["wireframe"]) {
            Self::Wireframe
        } else if has(&["hidden", "sketchy"]) {
            Self::HiddenLine
        } else if has(&["edges", "conceptual", "gray", "x-ray"]) {
            Self::ShadedWithEdges
        } else {
            Self::Shaded
        })
    }
}
