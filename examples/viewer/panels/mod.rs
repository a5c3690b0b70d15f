//! The panels around the view, and the keys that do what they do.

mod blocks;
mod dialogs;
mod keys;
mod layers;
mod properties;
mod status;
mod toolbar;

use bevy::{
    camera::{CameraOutputMode, Viewport, visibility::RenderLayers},
    core_pipeline::tonemapping::Tonemapping,
    prelude::*,
    render::render_resource::BlendState,
};
use bevy_egui::{
    EguiContexts, EguiGlobalSettings, EguiPlugin, EguiPrimaryContextPass, PrimaryEguiContext, egui,
};

use crate::{Light, camera::Orbit};

/// Where input goes.
#[derive(Resource, Default)]
pub struct Focus {
    view: Option<egui::Rect>,
    /// Windows and pop-ups over the view.
    covers: Vec<egui::Rect>,
    is_typing: bool,
}

impl Focus {
    /// Whether a position is on the drawing, with no panel or dialog in between.
    pub fn is_on_view(&self, position: Vec2) -> bool {
        let holds = |area: &egui::Rect| area.contains(egui::pos2(position.x, position.y));
        self.view.as_ref().is_some_and(holds) && !self.covers.iter().any(holds)
    }
}

pub fn plugin(app: &mut App) {
    app.add_plugins(EguiPlugin::default())
        .init_resource::<Focus>()
        .init_resource::<dialogs::Dialogs>()
        .add_systems(Startup, spawn_camera)
        .add_systems(Update, (keys::shortcuts, keys::move_planes))
        .add_systems(EguiPrimaryContextPass, show);
}

/// The panels have their own camera, so that the drawing's can be confined to the space between them.
fn spawn_camera(mut commands: Commands, mut settings: ResMut<EguiGlobalSettings>) {
    settings.auto_create_primary_context = false;
    let output_mode = CameraOutputMode::Write {
        blend_state: Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING),
        clear_color: ClearColorConfig::None,
    };
    let camera =
        Camera { order: 1, output_mode, clear_color: ClearColorConfig::Custom(Color::NONE), ..default() };
    commands.spawn((
        PrimaryEguiContext,
        Camera2d,
        camera,
        Msaa::Off,
        Tonemapping::None,
        RenderLayers::none(),
    ));
}

type Panels<'w, 's> = (
    toolbar::Toolbar<'w, 's>,
    status::Status<'w, 's>,
    layers::Layers<'w, 's>,
    blocks::Blocks<'w, 's>,
    properties::Properties<'w, 's>,
    (ResMut<'w, dialogs::Dialogs>, Commands<'w, 's>),
    Res<'w, Light>,
);

fn show(
    mut contexts: EguiContexts,
    mut panels: ParamSet<Panels>,
    mut camera: Single<&mut Camera, With<Orbit>>,
    window: Single<&Window>,
    mut focus: ResMut<Focus>,
) -> Result {
    let context = contexts.ctx_mut()?.clone();
    context.set_theme(if panels.p6().0 { egui::Theme::Light } else { egui::Theme::Dark });
    let area = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.viewport_rect());
    let ui = &mut egui::Ui::new(context.clone(), "window".into(), area);
    egui::Panel::top("toolbar").show(ui, |ui| panels.p0().show(ui));
    egui::Panel::bottom("status").show(ui, |ui| panels.p1().show(ui));
    egui::Panel::left("contents").default_size(230.0).show(ui, |ui| {
        ui.take_available_width();
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        panels.p2().show(ui);
        ui.separator();
        panels.p3().show(ui);
    });
    egui::Panel::right("properties").default_size(250.0).show(ui, |ui| {
        ui.take_available_width();
        panels.p4().show(ui);
    });
    let view = ui.available_rect_before_wrap();
    panels.p1().show_over_view(&context, view);
    let (mut dialogs, mut commands) = panels.p5();
    dialogs.show(&context, &mut commands);

    context.memory(|memory| {
        let floating = memory.areas().visible_layer_ids().into_iter().filter(|layer| *layer != ui.layer_id());
        focus.covers = floating.filter_map(|layer| memory.area_rect(layer.id)).collect();
        // The margin is where the panels are resized.
        focus.view = memory.top_modal_layer().is_none().then(|| view.shrink(4.0));
    });
    focus.is_typing = context.text_edit_focused();
    let [min, max] = [view.min, view.max].map(|at| {
        (Vec2::new(at.x, at.y) * context.pixels_per_point()).as_uvec2().min(window.physical_size())
    });
    camera.viewport = min.cmplt(max).all().then(|| Viewport {
        physical_position: min,
        physical_size: max - min,
        ..default()
    });
    Ok(())
}
