//! The tree of INSERTs.

use bevy::{ecs::system::SystemParam, platform::collections::HashSet, prelude::*};
use bevy_dxf::prelude::*;
use bevy_egui::egui;

use crate::{drawing::Drawing, selection::Selection};

#[derive(SystemParam)]
pub struct Blocks<'w, 's> {
    drawing: Res<'w, Drawing>,
    selection: ResMut<'w, Selection>,
    children: Query<'w, 's, &'static Children>,
    inserts: Query<'w, 's, (&'static DxfInsert, Has<SpatialFilter>)>,
    expanded: Local<'s, HashSet<Entity>>,
}

impl Blocks<'_, '_> {
    pub fn show(&mut self, ui: &mut egui::Ui) {
        ui.heading("Blocks");
        let spaces = self.children.get(self.drawing.root).into_iter().flatten();
        let mut pending: Vec<_> =
            spaces.flat_map(|&space| self.inserts_in(space)).rev().map(|insert| (insert, 0_u8)).collect();
        let mut rows = Vec::new();
        while let Some((entity, depth)) = pending.pop() {
            rows.push((entity, depth));
            if self.expanded.contains(&entity) {
                pending.extend(self.inserts_in(entity).rev().map(|insert| (insert, depth.saturating_add(1))));
            }
        }
        if rows.is_empty() {
            ui.weak("No INSERTs");
        }
        let area = egui::ScrollArea::vertical().id_salt("blocks").auto_shrink(false);
        area.show_rows(ui, ui.spacing().interact_size.y, rows.len(), |ui, shown| {
            rows[shown]
                .iter()
                .for_each(|&(entity, depth)| _ = ui.horizontal(|ui| self.row(ui, entity, depth)));
        });
    }

    fn inserts_in(&self, entity: Entity) -> impl DoubleEndedIterator<Item = Entity> {
        self.children.get(entity).into_iter().flatten().copied().filter(|&child| self.inserts.contains(child))
    }

    fn row(&mut self, ui: &mut egui::Ui, entity: Entity, depth: u8) {
        let Ok((insert, is_clipped)) = self.inserts.get(entity) else { return };
        ui.add_space(12.0 * f32::from(depth));
        let arrow = egui::Button::new(if self.expanded.contains(&entity) { "⏷" } else { "⏵" }).frame(false);
        if ui.add_visible(self.inserts_in(entity).next().is_some(), arrow).clicked()
            && !self.expanded.remove(&entity)
        {
            self.expanded.insert(entity);
        }
        let is_selected = match &*self.selection {
            Selection::Insert(selected) => *selected == entity,
            Selection::Hit(hit) => hit.inserts.contains(&entity),
            Selection::Nothing => false,
        };
        if ui
            .selectable_label(
                is_selected,
                format!("{}{}", insert.block(), if is_clipped { " ✂" } else { "" }),
            )
            .on_hover_text(insert.block())
            .clicked()
        {
            *self.selection = Selection::Insert(entity);
        }
    }
}
