//! What the user has clicked.

use bevy::prelude::*;
use bevy_dxf::prelude::*;

use crate::section::TargetClip;

#[derive(Resource, Default)]
pub enum Selection {
    #[default]
    Nothing,
    Hit(Box<DxfHit>),
    Insert(Entity),
}

pub fn plugin(app: &mut App) {
    app.init_resource::<Selection>()
        .add_systems(Update, (click, highlight.run_if(resource_changed::<Selection>)).chain())
        .add_observer(|_: On<DxfReady>, mut selection: ResMut<Selection>| *selection = Selection::Nothing);
}

/// A press and release in one place selects what is there. Anything longer is a drag of the camera.
fn click(
    (mut presses, mut releases): (MessageReader<Pointer<Press>>, MessageReader<Pointer<Release>>),
    focus: Res<crate::panels::Focus>,
    mut selection: ResMut<Selection>,
    mut pressed_at: Local<Vec2>,
) {
    if let Some(press) = presses.read().last() {
        *pressed_at = press.pointer_location.position;
    }
    let is_click = |release: &&Pointer<Release>| {
        release.button == PointerButton::Primary
            && release.pointer_location.position.distance(*pressed_at) < 4.0
    };
    let clicks: Vec<_> = releases.read().filter(is_click).collect();
    if !clicks.is_empty() && focus.is_on_view(*pressed_at) {
        let hit = clicks.iter().find_map(|click| click.hit.extra_as::<DxfHit>());
        *selection = hit.map_or(Selection::Nothing, |hit| Selection::Hit(Box::new(hit.clone())));
    }
}

fn highlight(
    selection: Res<Selection>,
    marked: Query<Entity, With<DxfHighlight>>,
    inserts: Query<(&DxfInsert, Has<SpatialFilter>)>,
    mut commands: Commands,
) {
    marked.iter().for_each(|entity| _ = commands.entity(entity).remove::<DxfHighlight>());
    let (entity, handle, chain) = match &*selection {
        Selection::Nothing => return,
        Selection::Hit(hit) => (hit.placement(), Some(hit.handle()), hit.inserts.clone()),
        &Selection::Insert(entity) => {
            (entity, inserts.get(entity).ok().map(|(insert, _)| insert.handle()), vec![entity])
        }
    };
    if let (Ok(mut entity), Some(handle)) = (commands.get_entity(entity), handle) {
        entity.insert(DxfHighlight::new(handle));
    }
    let is_clipped = |&entity: &Entity| {
        inserts.get(entity).is_ok_and(|(insert, clipped)| clipped && !insert.is_viewport())
    };
    if let Some(clipped) = chain.into_iter().rfind(is_clipped) {
        commands.trigger(TargetClip(clipped));
    }
}
