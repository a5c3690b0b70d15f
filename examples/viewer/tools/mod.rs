//! What a click in the view does, and what is drawn over the view for it.

mod boundary;
mod measuring;
mod moving;
mod overlay;
mod points;
mod section_box;

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;
pub use measuring::{Measurements, reading};
pub use points::Points;

use self::overlay::Overlay;
use crate::{drawing::Drawing, panels::Units, section::ClipEditor};

#[derive(Resource, Clone, Copy, Default, PartialEq)]
pub enum Tool {
    #[default]
    Select,
    Distance,
    Angle,
    /// The length of a path, and the area within it.
    Path,
    SectionBox,
    Boundary,
    Move,
    Copy,
    Rotate,
}

impl Tool {
    pub fn edits(self) -> bool {
        matches!(self, Self::Move | Self::Copy | Self::Rotate)
    }

    pub fn measures(self) -> bool {
        matches!(self, Self::Distance | Self::Angle | Self::Path)
    }

    pub fn hint(self, is_on_sheet: bool) -> &'static str {
        match self {
            Self::Select if is_on_sheet => "Drag to pan, scroll to zoom, click to select. H lists the keys.",
            Self::Select => {
                "Drag to orbit, right-drag to pan, scroll to zoom, click to select. H lists the keys."
            }
            Self::Distance => "Click two points.",
            Self::Angle => "Click a point, the corner, and another point.",
            Self::Path => "Click the corners. Backspace takes one back, and Enter ends the path.",
            Self::SectionBox => "Drag the handles. Click an INSERT to clip that instead.",
            Self::Boundary => "Click the corners, or two for a rectangle, then press Enter.",
            Self::Move | Self::Copy => "Click a point, and where it goes.",
            Self::Rotate => "Click the centre, a point, and the direction that this turns to.",
        }
    }
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Tool>().add_plugins((
        points::plugin,
        boundary::plugin,
        measuring::plugin,
        moving::plugin,
    ));
}

#[derive(SystemParam)]
pub struct Tools<'w, 's> {
    tool: Res<'w, Tool>,
    points: Res<'w, Points>,
    drawing: Res<'w, Drawing>,
    measurements: Res<'w, Measurements>,
    units: Res<'w, Units>,
    editor: ClipEditor<'w, 's>,
    frames: Query<'w, 's, (&'static DxfFrame, &'static DxfLabel)>,
    cameras: Query<'w, 's, (&'static Camera, &'static GlobalTransform), With<Camera3d>>,
}

impl Tools<'_, '_> {
    /// Gives the places of the handles, where a drag does not move the camera.
    pub fn show(&mut self, ui: &mut egui::Ui, view: egui::Rect) -> Vec<egui::Rect> {
        let (Ok((frame, space)), Ok((camera, transform))) =
            (self.frames.get(self.drawing.root), self.cameras.single())
        else {
            return Vec::new();
        };
        let overlay = Overlay { painter: ui.painter_at(view), camera, transform, frame };
        self.measurements.show(space, *self.units, &overlay);
        match *self.tool {
            Tool::Select => {}
            Tool::SectionBox => return section_box::show(ui, &overlay, &mut self.editor),
            tool => self.points.show(tool, &overlay),
        }
        Vec::new()
    }
}
