//! Makes the clicked points a clip's boundary.

use bevy::prelude::*;

use super::{Points, Tool, points};
use crate::{drawing::Drawing, section::ClipEditor};

pub fn plugin(app: &mut App) {
    let is_drawn = |tool: Res<Tool>, points: Res<Points>| *tool == Tool::Boundary && points.is_finished;
    app.add_systems(Update, apply.pipe(report).run_if(is_drawn).after(points::take));
}

fn apply(mut points: ResMut<Points>, mut tool: ResMut<Tool>, mut editor: ClipEditor) -> Option<String> {
    let (corners, target) = (std::mem::take(&mut *points).clicked, editor.target()?);
    let (mut clip, to_clip) = (target.switched_on(), target.to_drawing.inverse());
    clip.boundary = corners.iter().map(|&corner| to_clip.transform_point3(corner).truncate()).collect();
    (clip.inverted, clip.show_frame) = (false, true);
    if corners.is_empty() {
        return None;
    } else if let Err(error) = clip.validate() {
        return Some(error.to_string());
    }
    editor.change(|_| Some(clip));
    *tool = Tool::SectionBox;
    None
}

fn report(In(flaw): In<Option<String>>, mut drawing: ResMut<Drawing>) {
    drawing.notice = flaw;
}
