//! Keyboard shortcuts.

use bevy::prelude::*;
use bevy_dxf::prelude::*;

use super::dialogs::{Dialogs, Purpose};
use crate::{
    Light,
    camera::{FitView, Orbit},
    drawing::Drawing,
    section::Section,
    selection::Selection,
};

pub const HELP: [(&str, &str); 15] = [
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
    ("Ctrl+O, Ctrl+S", "Open, save as; or drop a file on the window"),
    ("H", "This help"),
];

pub fn toggle_lineweights(style: &mut DxfStyle) {
    style.pixels_per_mm = if style.pixels_per_mm > 0.0 { 0.0 } else { DxfStyle::default().pixels_per_mm };
}

pub fn handle(
    (keys, time, drawing): (Res<ButtonInput<KeyCode>>, Res<Time>, Res<Drawing>),
    (mut section, mut light, mut style): (ResMut<Section>, ResMut<Light>, ResMut<DxfStyle>),
    (mut dialogs, mut selection): (ResMut<Dialogs>, ResMut<Selection>),
    mut orbit: Single<&mut Orbit>,
    filters: Query<&SpatialFilter>,
    mut commands: Commands,
) {
    let modifiers = [KeyCode::ControlLeft, KeyCode::ControlRight, KeyCode::SuperLeft, KeyCode::SuperRight];
    let control = keys.any_pressed(modifiers) || keys.any_just_released(modifiers);
    for key in keys.get_just_pressed() {
        match (key, control) {
            (KeyCode::KeyO, true) => dialogs.ask_path(Purpose::Open, &drawing.path),
            (KeyCode::KeyS, true) => dialogs.ask_path(Purpose::Save, &drawing.path),
            (_, true) => {}
            (KeyCode::KeyF | KeyCode::Home, _) => commands.trigger(FitView::Current),
            (KeyCode::KeyT, _) => commands.trigger(FitView::Top),
            (KeyCode::KeyI, _) => commands.trigger(FitView::Isometric),
            (KeyCode::KeyP, _) => orbit.perspective ^= true,
            (KeyCode::KeyC, _) => section.enabled ^= true,
            (KeyCode::KeyK, _) => section.caps ^= true,
            (KeyCode::KeyB, _) => light.0 ^= true,
            (KeyCode::KeyW, _) => toggle_lineweights(&mut style),
            (KeyCode::KeyH | KeyCode::F1, _) => dialogs.help ^= true,
            (KeyCode::Escape, _) => (*selection, dialogs.help) = (Selection::Nothing, false),
            _ => {}
        }
    }
    // A tap moves a plane by a step, and holding the key sweeps it across in four seconds.
    let share = |key| match keys.just_pressed(key) {
        true => 0.02,
        false => f64::from(keys.pressed(key)) * time.delta_secs_f64() / 4.0,
    };
    let shares = [
        share(KeyCode::ArrowRight) - share(KeyCode::ArrowLeft),
        share(KeyCode::ArrowUp) - share(KeyCode::ArrowDown),
    ];
    if shares != [0.0; 2] {
        let (filter, depth) = (
            section.target.and_then(|target| filters.get(target).ok()),
            section.range.end() - section.range.start(),
        );
        let [back, front] = section.planes(filter);
        section.set_planes([back + shares[0] * depth, front + shares[1] * depth], filter, &mut commands);
    }
}
