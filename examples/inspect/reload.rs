//! Gives a live root another file's content, and counts what it keeps.

use std::{error::Error, path::Path, time::Duration};

use bevy::{
    asset::AssetLoadFailedEvent, ecs::entity::EntityHashSet, platform::collections::HashSet, prelude::*,
};
use bevy_dxf::prelude::*;

use crate::files::{self, Files};

/// Gives the line for the summary.
pub fn reload(app: &mut App, drawing: &Handle<Dxf>, file: &Path) -> Result<String, Box<dyn Error>> {
    let old_inserts: EntityHashSet = inserts(app.world_mut()).into_iter().collect();
    let old_meshes: HashSet<_> = meshes(app.world_mut()).into_iter().collect();

    let path = drawing.path().ok_or("the drawing has no path")?;
    app.world().resource::<Files>().replace(path, file)?;
    let mut changes = app.world().resource::<Messages<AssetEvent<Dxf>>>().get_cursor_current();
    app.world().resource::<AssetServer>().reload(path.clone());
    loop {
        app.update();
        let failures = app.world().resource::<Messages<AssetLoadFailedEvent<Dxf>>>();
        if let Some(failure) = failures.get_cursor().read(failures).next() {
            return Err(
                format!("cannot reload {}: {}", file.display(), files::describe(&failure.error)).into()
            );
        }
        if changes.read(app.world().resource()).any(|event| event.is_modified(drawing)) {
            break;
        }
        std::thread::sleep(Duration::from_millis(1));
    }

    let (inserts, meshes) = (inserts(app.world_mut()), meshes(app.world_mut()));
    let kept_inserts = inserts.iter().filter(|&insert| old_inserts.contains(insert)).count();
    let kept_meshes = meshes.iter().filter(|&mesh| old_meshes.contains(mesh)).count();
    Ok(format!(
        "reloaded: kept {kept_inserts} of {} INSERTs, {kept_meshes} of {} meshes\n",
        inserts.len(),
        meshes.len()
    ))
}

fn inserts(world: &mut World) -> Vec<Entity> {
    world.query_filtered::<Entity, With<DxfInsert>>().iter(world).collect()
}

/// A mesh is kept if the same entity shows the same asset.
fn meshes(world: &mut World) -> Vec<(Entity, AssetId<Mesh>)> {
    let mut meshes = world.query_filtered::<(Entity, &Mesh3d), With<DxfMesh>>();
    meshes.iter(world).map(|(entity, mesh)| (entity, mesh.id())).collect()
}
