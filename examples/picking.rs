//! Click an entity to highlight it and log what it is.

#[path = "common/view.rs"]
mod view;

use bevy::prelude::*;
use bevy_dxf::prelude::*;

fn main() {
    App::new().add_plugins((DefaultPlugins, DxfPlugin::default())).add_systems(Startup, setup).run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    // Pointer events bubble up to the root.
    commands.spawn(DxfRoot(assets.load("building.dxf"))).observe(select);
    commands.spawn(view::camera(Vec3::new(12.0, 4.0, -8.0), 45.0));
}

fn select(
    click: On<Pointer<Click>>,
    inserts: Query<(&DxfInsert, Option<&DxfAttributes>)>,
    marked: Query<Entity, With<DxfHighlight>>,
    mut commands: Commands,
) {
    let Some(hit) = click.hit.extra_as::<DxfHit>() else { return };
    info!("{:?} on layer {:?} at {:.2}", hit.record(), hit.layer(), hit.point);
    for (insert, attributes) in inserts.iter_many(&hit.inserts) {
        info!(
            "  in {:?}, level {:?}",
            insert.block(),
            attributes.and_then(|attributes| attributes.value("LEVEL"))
        );
    }
    for entity in &marked {
        commands.entity(entity).remove::<DxfHighlight>();
    }
    commands.entity(hit.placement()).insert(DxfHighlight::new(hit.handle()));
}
