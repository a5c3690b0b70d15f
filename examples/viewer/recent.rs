//! The files that were last opened, which outlast the viewer.

use std::path::PathBuf;

use bevy::prelude::*;
use bevy_dxf::{DxfError, write_file};

use crate::drawing::Opened;

const MOST_FILES: usize = 10;

/// The latest comes first.
#[derive(Resource, Deref)]
pub struct RecentFiles(Vec<PathBuf>);

pub fn plugin(app: &mut App) {
    let list = list_path().and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default();
    app.insert_resource(RecentFiles(list.lines().take(MOST_FILES).map(PathBuf::from).collect()))
        .add_observer(remember);
}

fn list_path() -> Option<PathBuf> {
    Some(directories::ProjectDirs::from("", "", "bevy_dxf")?.data_local_dir().join("recent.txt"))
}

fn remember(opened: On<Opened>, mut recent: ResMut<RecentFiles>) {
    recent.0.retain(|path| *path != opened.0);
    recent.0.insert(0, opened.0.clone());
    recent.0.truncate(MOST_FILES);
    let lines: Vec<_> =
        recent.iter().filter_map(|path| path.to_str()).filter(|path| !path.contains('\n')).collect();
    let Some(path) = list_path() else { return };
    let written = std::fs::create_dir_all(path.with_file_name(""))
        .map_err(DxfError::from)
        .and_then(|()| write_file(&path, |out| out.write_all(lines.join("\n").as_bytes())));
    if let Err(error) = written {
        warn!("the list of recent files cannot be kept in {}: {error}", path.display());
    }
}
