//! The panels around the view, and the keys that do what they do.

mod absence;
mod blocks;
#[cfg(feature = "rooms")]
mod building;
mod dialogs;
mod dynamic;
mod fonts;
mod keys;
mod layers;
mod names;
mod properties;
mod search;
mod site;
mod status;
mod toolbar;
mod toolbox;
mod units;

use bevy::{
    camera::{CameraOutputMode, Viewport, visibility::RenderLayers},
    core_pipeline::tonemapping::Tonemapping,
    prelude::*,
    render::render_resource::BlendState,
};
use bevy_egui::{
    EguiContexts, EguiGlobalSettings, EguiPlugin, EguiPrimaryContextPass, PrimaryEguiContext, egui,
};

pub use units::Units;

use crate::{Light, input, tools::Tools};

/// Where input goes.
#[derive(Resource, Default)]
pub struct Focus {
    view: Option<egui::Rect>,
    /// Windows, pop-ups and handles over the view.
    covers: Vec<egui::Rect>,
    /// A text field or a dialog has the keyboard.
    takes_keys: bool,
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
        .init_resource::<dialogs::OpenDialogs>()
        .add_plugins((blocks::plugin, search::plugin, site::plugin, units::plugin))
        .add_systems(Startup, spawn_camera)
        .add_systems(PreUpdate, keys::hear.after(input::hand_on))
        .add_systems(Update, status::name_window)
        .add_systems(EguiPrimaryContextPass, show.pipe(confine_camera));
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

/// What makes a model of a plan.
#[derive(bevy::ecs::system::SystemParam)]
struct Model<'w, 's> {
    site: site::Site<'w, 's>,
    #[cfg(feature = "rooms")]
    building: building::Building<'w, 's>,
}

impl Model<'_, '_> {
    fn show(&mut self, ui: &mut egui::Ui) {
        ui.collapsing("Walls, rooms and sections", |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
            #[cfg(feature = "rooms")]
            self.building.show(ui);
            #[cfg(not(feature = "rooms"))]
            ui.weak("Walls and rooms need a build with `--features rooms`.");
            self.site.sections(ui);
        });
    }

    fn show_over_view(&self, ui: &egui::Ui, view: egui::Rect) {
        let painter = ui.painter_at(view);
        #[cfg(feature = "rooms")]
        self.building.mark(&painter);
        if let Some(text) =
            ui.pointer_hover_pos().filter(|&at| view.contains(at)).and_then(|at| self.site.position(at))
        {
            let corner = view.left_bottom() + egui::vec2(8.0, -8.0);
            painter.text(
                corner,
                egui::Align2::LEFT_BOTTOM,
                text,
                default(),
                ui.visuals().strong_text_color(),
            );
        }
    }
}

type Panels<'w, 's> = (
    toolbar::Toolbar<'w, 's>,
    toolbox::Toolbox<'w, 's>,
    status::Status<'w, 's>,
    (layers::Layers<'w, 's>, blocks::Blocks<'w, 's>),
    ParamSet<'w, 's, (search::Search<'w, 's>, properties::Properties<'w, 's>)>,
    Model<'w, 's>,
    Tools<'w, 's>,
    (dialogs::Dialogs<'w, 's>, Res<'w, Light>),
);

/// Gives what is left for the view, in physical pixels.
fn show(
    mut contexts: EguiContexts,
    mut panels: ParamSet<Panels>,
    mut focus: ResMut<Focus>,
    mut scripts: Local<fonts::Scripts>,
) -> Option<egui::Rect> {
    let context = contexts.ctx_mut().ok()?.clone();
    context.set_theme(if panels.p7().1.0 { egui::Theme::Light } else { egui::Theme::Dark });
    let area = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.viewport_rect());
    let ui = &mut egui::Ui::new(context.clone(), "window".into(), area);
    egui::Panel::top("toolbar").show(ui, |ui| {
        panels.p0().show(ui);
        panels.p1().show(ui);
    });
    egui::Panel::bottom("status").show(ui, |ui| panels.p2().show(ui));
    egui::Panel::left("contents").default_size(230.0).show(ui, |ui| {
        ui.take_available_width();
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        panels.p3().0.show(ui);
        panels.p5().show(ui);
        ui.separator();
        panels.p3().1.show(ui);
    });
    egui::Panel::right("properties").default_size(250.0).show(ui, |ui| {
        ui.take_available_width();
        panels.p4().p0().show(ui);
        ui.separator();
        panels.p4().p1().show(ui);
    });
    let view = ui.available_rect_before_wrap();
    panels.p5().show_over_view(ui, view);
    focus.covers = panels.p6().show(ui, view);
    panels.p2().show_over_view(&context, view);
    let is_modal = panels.p7().0.show(&context);
    scripts.cover(&context);

    context.memory(|memory| {
        let floating = memory.areas().visible_layer_ids().into_iter().filter(|layer| *layer != ui.layer_id());
        focus.covers.extend(floating.filter_map(|layer| memory.area_rect(layer.id)));
    });
    // The margin is where the panels are resized.
    focus.view = (!is_modal && !context.any_popup_open()).then(|| view.shrink(4.0));
    focus.takes_keys = is_modal || context.text_edit_focused();
    Some(view * context.pixels_per_point())
}

fn confine_camera(
    In(view): In<Option<egui::Rect>>,
    mut cameras: Query<&mut Camera, With<Camera3d>>,
    windows: Query<&Window>,
) {
    let (Some(view), Ok(mut camera), Ok(window)) = (view, cameras.single_mut(), windows.single()) else {
        return;
    };
    let [min, max] =
        [view.min, view.max].map(|at| Vec2::new(at.x, at.y).as_uvec2().min(window.physical_size()));
    camera.viewport = min.cmplt(max).all().then(|| Viewport {
        physical_position: min,
        physical_size: max - min,
        ..default()
    });
}
