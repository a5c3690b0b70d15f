//! Keyboard shortcuts.

use bevy::{
    input::keyboard::{Key, KeyboardInput},
    math::DVec2,
    prelude::*,
};
use bevy_dxf::prelude::*;

use super::{
    Focus,
    dialogs::{Dialogs, Purpose},
};
use crate::{
    Light,
    camera::{FitView, Orbit},
    drawing::Drawing,
    section::Section,
    selection::Selection,
};

pub const HELP: [(&str, &str); 16] = [
    ("Left drag", "Orbit"),
    ("Right, middle or Shift drag", "Pan"),
    ("Wheel", "Zoom to the cursor"),
    ("Click, Esc", "Select, deselect"),
    ("F", "Fit the drawing"),
    ("T, I", "Top view, isometric view"),
    ("P", "Perspective or orthographic"),
    ("C", "Clipping on or off"),
    ("K", "Section caps on or off"),
    ("Up, Down", "Move the front plane"),
    ("Right, Left", "Move the back plane"),
    ("B", "Light or dark background"),
    ("W", "Lineweights on or off"),
    ("V", "Shaded, with edges, or wireframe"),
    ("Ctrl+O, Ctrl+S", "Open, save as; or drop a file on the window"),
    ("H", "This help"),
];

pub const VISUAL_STYLES: [(VisualStyle, &str); 3] = [
    (VisualStyle::Shaded, "Shaded"),
    (VisualStyle::ShadedWithEdges, "Edges"),
    (VisualStyle::Wireframe, "Wireframe"),
];

fn next_visual_style(style: &mut DxfStyle) {
    let current = VISUAL_STYLES.iter().position(|(known, _)| *known == style.visual_style).unwrap_or(0);
    style.visual_style = VISUAL_STYLES[(current + 1) % VISUAL_STYLES.len()].0;
}

pub fn toggle_lineweights(style: &mut DxfStyle) {
    style.pixels_per_mm = if style.pixels_per_mm > 0.0 { 0.0 } else { DxfStyle::default().pixels_per_mm };
}

pub fn shortcuts(
    (mut inputs, mut control): (MessageReader<KeyboardInput>, Local<bool>),
    (focus, drawing): (Res<Focus>, Res<Drawing>),
    (mut section, mut light, mut style): (ResMut<Section>, ResMut<Light>, ResMut<DxfStyle>),
    (mut dialogs, mut selection): (ResMut<Dialogs>, ResMut<Selection>),
    mut orbit: Single<&mut Orbit>,
    mut commands: Commands,
) {
    for input in inputs.read() {
        let name = match &input.logical_key {
            Key::Control | Key::Super => {
                *control = input.state.is_pressed();
                continue;
            }
            _ if focus.is_typing || input.repeat || !input.state.is_pressed() => continue,
            Key::Character(letter) => letter.to_lowercase(),
            Key::Escape => "escape".into(),
            _ => continue,
        };
        match (name.as_str(), *control) {
            ("o", true) => dialogs.ask_path(Purpose::Open, &drawing.path),
            ("s", true) => dialogs.ask_path(Purpose::Save, &drawing.path),
            (_, true) => {}
            ("f", _) => commands.trigger(FitView::Current),
            ("t", _) => commands.trigger(FitView::Top),
            ("i", _) => commands.trigger(FitView::Isometric),
            ("p", _) => orbit.perspective ^= true,
            ("c", _) => section.enabled ^= true,
            ("k", _) => section.caps ^= true,
            ("b", _) => light.0 ^= true,
            ("w", _) => toggle_lineweights(&mut style),
            ("v", _) => next_visual_style(&mut style),
            ("h" | "?", _) => dialogs.help ^= true,
            ("escape", _) => (*selection, dialogs.help) = (Selection::Nothing, false),
            _ => {}
        }
    }
}

/// Each press of an arrow key, and each repeat while it is held, moves a plane by a fiftieth of its range.
pub fn move_planes(
    mut inputs: MessageReader<KeyboardInput>,
    (focus, section): (Res<Focus>, Res<Section>),
    filters: Query<&SpatialFilter>,
    mut commands: Commands,
) {
    let step = |input: &KeyboardInput| match input.logical_key {
        Key::ArrowLeft => DVec2::NEG_X,
        Key::ArrowRight => DVec2::X,
        Key::ArrowDown => DVec2::NEG_Y,
        Key::ArrowUp => DVec2::Y,
        _ => DVec2::ZERO,
    };
    let steps: DVec2 = inputs.read().filter(|input| input.state.is_pressed()).map(step).sum();
    if steps != DVec2::ZERO && !focus.is_typing {
        let filter = section.target.and_then(|target| filters.get(target).ok());
        let planes = DVec2::from(section.planes(filter))
            + steps * (section.range.end() - section.range.start()) / 50.0;
        section.set_planes(planes.into(), filter, &mut commands);
    }
}
