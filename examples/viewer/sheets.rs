//! Going from one space to another, and the plot preview.

use bevy::prelude::*;
use bevy_dxf::prelude::*;

use crate::{Light, camera::Orbit, drawing::Drawing, framing::Frame};

/// Whether the drawing is shown as it is plotted.
#[derive(Resource, Default)]
pub struct Preview(pub bool);

/// The view that the user has left each space with.
#[derive(Default)]
struct Visited {
    root: Option<Entity>,
    current: Option<DxfLabel>,
    views: Vec<(DxfLabel, Orbit)>,
}

pub fn plugin(app: &mut App) {
    app.add_systems(Update, (apply_background, apply_preview, overrule_viewports))
        .add_observer(return_to_view);
}

fn apply_background(
    (light, preview, drawing): (Res<Light>, Res<Preview>, Res<Drawing>),
    labels: Query<&DxfLabel>,
    mut style: ResMut<DxfStyle>,
    mut clear: ResMut<ClearColor>,
) {
    let is_model = labels.get(drawing.root).is_ok_and(|label| *label == DxfLabel::Model);
    let (background, foreground) = match (light.0, is_model) {
        // Model space has no paper of its own.
        (_, true) if preview.0 => (Color::WHITE, Color::BLACK),
        (true, true) => (Color::srgb(0.97, 0.97, 0.96), Color::BLACK),
        (true, false) => (Color::srgb(0.78, 0.79, 0.8), Color::BLACK),
        (false, _) => (Color::srgb(0.11, 0.125, 0.15), Color::WHITE),
    };
    clear.reborrow().map_unchanged(|clear| &mut clear.0).set_if_neq(background);
    style.reborrow().map_unchanged(|style| &mut style.foreground).set_if_neq(foreground);
}

fn apply_preview(
    preview: Res<Preview>,
    roots: Query<(Entity, Has<DxfPlotPreview>), With<DxfRoot>>,
    mut commands: Commands,
) {
    for (root, _) in roots.iter().filter(|&(_, has_it)| has_it != preview.0) {
        commands
            .entity(root)
            .try_remove::<DxfPlotPreview>()
            .try_insert_if(DxfPlotPreview::default(), || preview.0);
    }
}

/// Viewports have their own visual styles, until the user chooses one while looking at them.
fn overrule_viewports(
    style: Res<DxfStyle>,
    root: Single<(Entity, Ref<DxfLabel>), With<DxfRoot>>,
    mut last: Local<VisualStyle>,
    mut commands: Commands,
) {
    if std::mem::replace(&mut *last, style.visual_style) != style.visual_style {
        commands.entity(root.0).try_insert(style.visual_style);
    } else if root.1.is_changed() {
        commands.entity(root.0).try_remove::<VisualStyle>();
    }
}

fn return_to_view(
    ready: On<DxfReady>,
    labels: Query<&DxfLabel>,
    mut orbit: Single<&mut Orbit>,
    mut visited: Local<Visited>,
    mut commands: Commands,
) {
    let Ok(label) = labels.get(ready.entity) else { return };
    if visited.root != Some(ready.entity) {
        *visited = Visited { root: Some(ready.entity), ..default() };
    }
    match visited.current.replace(label.clone()) {
        Some(left) if left == *label => return,
        Some(left) => visited.views.push((left, orbit.clone())),
        None => {}
    }
    match visited.views.iter().position(|(known, _)| known == label) {
        Some(index) => **orbit = visited.views.swap_remove(index).1,
        None => commands.trigger(Frame::Opening),
    }
}
