//! The search for text, attributes, blocks and handles.

use bevy::{ecs::system::SystemParam, prelude::*};
use bevy_dxf::{
    prelude::*,
    scene::{DxfFinder, DxfMatch, MatchKind},
};
use bevy_egui::egui;

use super::{absence::Absence, names::own_part_first};
use crate::{drawing::Drawing, framing::Frame, selection::Selection};

const MOST_MATCHES: usize = 2000;
/// How much of a text is listed.
const MOST_CHARACTERS: usize = 80;

#[derive(Resource, Default)]
pub struct Wanted {
    text: String,
    matches: Vec<DxfMatch>,
    /// The one that was last gone to.
    current: Option<usize>,
    /// The drawing has been spawned again.
    is_outdated: bool,
    pub wants_focus: bool,
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Wanted>()
        .add_observer(|_: On<DxfReady>, mut wanted: ResMut<Wanted>| wanted.is_outdated = true)
        .add_observer(|_: On<DxfChanged>, mut wanted: ResMut<Wanted>| wanted.is_outdated = true);
}

#[derive(SystemParam)]
pub struct Search<'w, 's> {
    wanted: ResMut<'w, Wanted>,
    drawing: Res<'w, Drawing>,
    selection: ResMut<'w, Selection>,
    finder: DxfFinder<'w, 's>,
    inserts: Query<'w, 's, (), With<DxfInsert>>,
    absence: Absence<'w, 's>,
    commands: Commands<'w, 's>,
}

impl Search<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.heading("Search");
        let field =
            egui::TextEdit::singleline(&mut self.wanted.text).hint_text("Text, attribute, block or handle");
        let field = ui.add(field.desired_width(f32::INFINITY));
        if field.changed() | std::mem::take(&mut self.wanted.is_outdated) {
            let wanted = Some(self.wanted.text.trim()).filter(|text| !text.is_empty());
            let matches = wanted.into_iter().flat_map(|wanted| self.finder.search(self.drawing.root, wanted));
            (self.wanted.matches, self.wanted.current) = (matches.take(MOST_MATCHES).collect(), None);
        }
        let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
        if is_entered | std::mem::take(&mut self.wanted.wants_focus) {
            field.request_focus();
        }
        let count = self.wanted.matches.len();
        if is_entered && count > 0 {
            self.go_to(self.wanted.current.map_or(0, |current| (current + 1) % count));
        }
        match count {
            0 if self.wanted.text.trim().is_empty() => return,
            MOST_MATCHES => ui.weak(format!("The first {count}. Enter goes to the next.")),
            _ => ui.weak(format!("{count} found. Enter goes to the next.")),
        };
        if let Some(found) = self.wanted.current.map(|current| &self.wanted.matches[current])
            && self.finder.bounds_of(self.drawing.root, found.entity, found.handle).is_none()
                | self.absence.is_under_hidden(found.entity)
        {
            ui.colored_label(ui.visuals().warn_fg_color, self.absence.reason(self.drawing.root, found));
        }
        let area =
            egui::ScrollArea::vertical().id_salt("matches").max_height(170.0).auto_shrink([false, true]);
        area.show_rows(ui, ui.spacing().interact_size.y, count, |ui, rows| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            for number in rows {
                if ui
                    .selectable_label(
                        self.wanted.current == Some(number),
                        title(&self.wanted.matches[number]),
                    )
                    .clicked()
                {
                    self.go_to(number);
                }
            }
        });
    }

    fn go_to(&mut self, number: usize) {
        self.wanted.current = Some(number);
        let DxfMatch { entity, handle, .. } = self.wanted.matches[number];
        *self.selection = if self.inserts.contains(entity) {
            Selection::Insert(entity)
        } else {
            Selection::Source { mesh: entity, handle, point: None }
        };
        self.commands.trigger(Frame::Entity(entity, handle));
    }
}

fn title(found: &DxfMatch) -> String {
    let text: String =
        found.text.chars().take(MOST_CHARACTERS).map(|c| if c.is_control() { ' ' } else { c }).collect();
    match found.kind {
        MatchKind::Block => format!("Block {} #{}", own_part_first(&text), found.handle),
        MatchKind::Handle => format!("{text} #{}", found.handle),
        _ => text,
    }
}
