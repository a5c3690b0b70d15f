//! Moves, copies or turns the selection by the clicked points.

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};

use super::{Points, Tool, points};
use crate::{
    drawing::Notice,
    editing::{Edit, Subjects},
    selection::Selection,
};

pub fn plugin(app: &mut App) {
    let is_in_use = |tool: Res<Tool>| tool.edits();
    let start = (check_selection, |mut subjects: Subjects| subjects.widen_selection()).chain();
    app.add_systems(
        Update,
        (start.run_if(resource_changed::<Tool>), finish).run_if(is_in_use).after(points::take),
    );
}

fn check_selection(selection: Res<Selection>, mut tool: ResMut<Tool>, mut commands: Commands) {
    if selection.entity().is_none() {
        *tool.bypass_change_detection() = Tool::Select;
        commands.trigger(Notice("Select something to edit first.".into()));
    }
}

fn finish(points: Res<Points>, mut tool: ResMut<Tool>, mut commands: Commands) {
    let edit = match (*tool, &points.clicked[..]) {
        (Tool::Move, &[from, to, ..]) => Edit::Transform(DAffine3::from_translation(to - from)),
        (Tool::Copy, &[from, to, ..]) => Edit::Copy(DAffine3::from_translation(to - from)),
        (Tool::Rotate, &[center, from, to, ..]) => Edit::Transform(turn(center, from, to)),
        _ => return,
    };
    *tool = Tool::Select;
    commands.trigger(edit);
}

/// About the drawing's Z axis.
fn turn(center: DVec3, from: DVec3, to: DVec3) -> DAffine3 {
    let [from, to] = [from, to].map(|point| (point - center).truncate().to_angle());
    DAffine3::from_translation(center)
        * DAffine3::from_rotation_z(to - from)
        * DAffine3::from_translation(-center)
}
