//! Hands on clicks and keys in the order in which they came, since a slow frame may hold several of each.

use std::collections::VecDeque;

use bevy::{input::keyboard::KeyboardInput, prelude::*, window::WindowEvent};

use crate::panels::Focus;

/// A press that moves further than this many pixels is a drag of the camera.
const CLICK_SLOP: f32 = 4.0;

/// A click on the drawing, at a position in the window.
#[derive(Message)]
pub struct ViewClick(pub Vec2);

#[derive(Message)]
pub struct ViewKey(pub KeyboardInput);

enum Input {
    Click(Vec2),
    Key(KeyboardInput),
}

#[derive(Resource, Default)]
pub struct Waiting(VecDeque<Input>);

pub fn plugin(app: &mut App) {
    app.init_resource::<Waiting>()
        .add_message::<ViewClick>()
        .add_message::<ViewKey>()
        .add_systems(PreUpdate, (gather, hand_on).chain());
}

fn gather(
    mut events: MessageReader<WindowEvent>,
    focus: Res<Focus>,
    mut waiting: ResMut<Waiting>,
    (mut cursor, mut pressed_at): (Local<Vec2>, Local<Option<Vec2>>),
) {
    for event in events.read() {
        match event {
            WindowEvent::CursorMoved(moved) => {
                *cursor = moved.position;
                pressed_at.take_if(|start| start.distance(*cursor) > CLICK_SLOP);
            }
            WindowEvent::MouseButtonInput(input) if input.button == MouseButton::Left => {
                if input.state.is_pressed() {
                    *pressed_at = focus.is_on_view(*cursor).then_some(*cursor);
                } else if let Some(position) = pressed_at.take() {
                    waiting.0.push_back(Input::Click(position));
                }
            }
            WindowEvent::KeyboardInput(key) => waiting.0.push_back(Input::Key(key.clone())),
            _ => {}
        }
    }
}

/// A frame gets either clicks or keys, so that each sees what the other did.
pub fn hand_on(
    mut waiting: ResMut<Waiting>,
    mut clicks: MessageWriter<ViewClick>,
    mut keys: MessageWriter<ViewKey>,
) {
    let kind = waiting.0.front().map(std::mem::discriminant);
    let count = waiting.0.iter().take_while(|&input| Some(std::mem::discriminant(input)) == kind).count();
    for input in waiting.0.drain(..count) {
        match input {
            Input::Click(position) => _ = clicks.write(ViewClick(position)),
            Input::Key(key) => _ = keys.write(ViewKey(key)),
        }
    }
}
