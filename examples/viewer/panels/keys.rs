//! Keyboard shortcuts.

use bevy::{ecs::system::SystemParam, input::keyboard::Key, prelude::*};
use bevy_dxf::prelude::*;

use super::{
    Focus,
    dialogs::{NO_PLOTS, OpenDialogs, Purpose},
    search::Wanted,
    toolbox::FLAT,
};
use crate::{
    Light,
    camera::Orbit,
    drawing::Drawing,
    drawing::Notice,
    editing::Edit,
    framing::{Frame, StandardView},
    hiding::Hiding,
    input::ViewKey,
    saving::Leave,
    section::ClipEditor,
    section::{BACK, FRONT},
    selection::Selection,
    tools::{Points, Tool},
};

pub const HELP: &[(&str, &str)] = &[
    ("Left drag", "Orbit, or pan a sheet"),
    ("Right, middle or Shift drag", "Pan"),
    ("Wheel", "Zoom to the cursor"),
    ("Click, Esc", "Select; deselect, or leave a tool"),
    ("F, E", "Fit the drawing, or its extents with any strays"),
    ("1 to 7, T, I", "Standard views; top, isometric"),
    ("P", "Perspective or orthographic"),
    ("V", "Shaded, with edges, hidden lines, or wireframe"),
    ("B, W", "Light background, lineweights"),
    ("D, A, L", "Measure a distance, an angle, or a length and area"),
    ("Ctrl+F", "Search"),
    ("Delete, O, U", "Hide the selection, show only it, unhide all"),
    ("S, X, N", "Section box, draw a boundary, invert it"),
    ("Up, Down; Right, Left", "Move the front plane; the back plane"),
    ("C, K", "Clipping, section caps"),
    ("M, R, Ctrl+D", "Move, rotate or copy the selection"),
    ("Ctrl+Delete", "Delete it from the drawing"),
    ("Ctrl+Z, Ctrl+Y", "Undo, redo"),
    ("Ctrl+O, Ctrl+S, Ctrl+E", "Open, save as, export; or drop a file on the window"),
    ("Ctrl+P", "Plot as PDF"),
    ("Ctrl+Q", "Quit"),
    ("H", "This help"),
];

pub const VISUAL_STYLES: [(VisualStyle, &str); 4] = [
    (VisualStyle::Shaded, "Shaded"),
    (VisualStyle::ShadedWithEdges, "Edges"),
    (VisualStyle::Wireframe, "Wireframe"),
    (VisualStyle::HiddenLine, "Hidden"),
];

/// A press of an arrow key moves a plane by this share of the depth.
const PLANE_STEP: f64 = 0.02;

fn next_visual_style(style: &mut DxfStyle) {
    let current = VISUAL_STYLES.iter().position(|(known, _)| *known == style.visual_style).unwrap_or(0);
    style.visual_style = VISUAL_STYLES[(current + 1) % VISUAL_STYLES.len()].0;
}

pub fn toggle_lineweights(style: &mut DxfStyle) {
    style.pixels_per_mm = if style.pixels_per_mm > 0.0 { 0.0 } else { DxfStyle::default().pixels_per_mm };
}

#[derive(SystemParam)]
pub struct Shortcuts<'w, 's> {
    drawing: Res<'w, Drawing>,
    editor: ClipEditor<'w, 's>,
    light: ResMut<'w, Light>,
    style: ResMut<'w, DxfStyle>,
    dialogs: ResMut<'w, OpenDialogs>,
    wanted: ResMut<'w, Wanted>,
    selection: ResMut<'w, Selection>,
    tool: ResMut<'w, Tool>,
    points: ResMut<'w, Points>,
    orbit: Single<'w, 's, &'static mut Orbit>,
    commands: Commands<'w, 's>,
}

pub fn hear(
    mut inputs: MessageReader<ViewKey>,
    mut has_control: Local<bool>,
    focus: Res<Focus>,
    mut shortcuts: Shortcuts,
) {
    for ViewKey(input) in inputs.read() {
        match &input.logical_key {
            Key::Control | Key::Super => *has_control = input.state.is_pressed(),
            _ if focus.takes_keys || !input.state.is_pressed() => {}
            Key::ArrowLeft => shortcuts.move_plane(BACK, -PLANE_STEP, input.repeat),
            Key::ArrowRight => shortcuts.move_plane(BACK, PLANE_STEP, input.repeat),
            Key::ArrowDown => shortcuts.move_plane(FRONT, -PLANE_STEP, input.repeat),
            Key::ArrowUp => shortcuts.move_plane(FRONT, PLANE_STEP, input.repeat),
            _ if input.repeat => {}
            Key::Character(letter) if *has_control => shortcuts.with_control(&letter.to_lowercase()),
            Key::Character(letter) => shortcuts.plain(&letter.to_lowercase()),
            Key::Delete if *has_control => shortcuts.commands.trigger(Edit::Delete),
            Key::Delete => shortcuts.commands.trigger(Hiding::Hide),
            Key::Enter => shortcuts.points.is_finished = true,
            Key::Backspace => {
                shortcuts.points.clicked.pop();
                shortcuts.points.is_finished = false;
            }
            Key::Escape => shortcuts.escape(),
            _ => {}
        }
    }
}

impl Shortcuts<'_, '_> {
    fn with_control(&mut self, letter: &str) {
        match letter {
            "o" => self.dialogs.browse(Purpose::Open, &self.drawing),
            "s" => self.dialogs.browse(Purpose::Save(None), &self.drawing),
            "e" => self.dialogs.browse(Purpose::Export, &self.drawing),
            "q" => self.commands.trigger(Leave::Quit),
            "f" => self.wanted.wants_focus = true,
            "d" => *self.tool = Tool::Copy,
            "z" => self.editor.history.undo(),
            "y" => self.editor.history.redo(),
            "p" if cfg!(feature = "plot") => {
                self.dialogs.browse(Purpose::Plot { has_all_sheets: false }, &self.drawing)
            }
            "p" => self.commands.trigger(Notice(NO_PLOTS.into())),
            _ => {}
        }
    }

    fn plain(&mut self, letter: &str) {
        match letter {
            "f" => self.commands.trigger(Frame::Fit),
            "e" => self.commands.trigger(Frame::Extents),
            "t" => self.commands.trigger(Frame::Standard(StandardView::Top)),
            "i" => self.commands.trigger(Frame::Standard(StandardView::Isometric)),
            "p" => self.orbit.perspective ^= true,
            "v" => next_visual_style(&mut self.style),
            "b" => self.light.0 ^= true,
            "w" => toggle_lineweights(&mut self.style),
            "d" => *self.tool = Tool::Distance,
            "a" => *self.tool = Tool::Angle,
            "l" => *self.tool = Tool::Path,
            "s" => *self.tool = Tool::SectionBox,
            "x" => *self.tool = Tool::Boundary,
            "m" => *self.tool = Tool::Move,
            "r" => *self.tool = Tool::Rotate,
            "n" => self.editor.invert(),
            "c" => self.editor.section.enabled ^= true,
            "k" => self.editor.section.caps ^= true,
            "o" => self.commands.trigger(Hiding::Isolate),
            "u" => self.commands.trigger(Hiding::ShowAll),
            "h" | "?" => self.dialogs.help ^= true,
            other => {
                if let Some((_, view)) =
                    (1..).zip(StandardView::ALL).find(|(number, _)| other.parse() == Ok(*number))
                {
                    self.commands.trigger(Frame::Standard(view));
                }
            }
        }
    }

    fn escape(&mut self) {
        if !std::mem::take(&mut self.dialogs.help) && !self.tool.set_if_neq(Tool::Select) {
            *self.selection = Selection::Nothing;
        }
    }

    /// By a share of the depth. A key that is held is one step to undo.
    fn move_plane(&mut self, side: usize, share: f64, is_repeat: bool) {
        let Some(target) = self.editor.target() else { return };
        if target.is_flat() {
            return self.commands.trigger(Notice(FLAT.into()));
        }
        if !is_repeat {
            self.editor.history.begin_step();
        }
        let z = target.planes()[side] + share * target.content.size().z;
        self.editor.history.set(target.holder, Some(target.with_plane(side, z)));
    }
}
