//! Has Bevy reload a drawing when a file that it names changes or appears.
//!
//! The files are dependencies of a label, whose reload is that of the whole drawing. As dependencies of the drawing
//! itself, two drawings that name each other would send Bevy's search for dependents round in a circle.

use std::convert::Infallible;

use bevy::{
    asset::{
        AssetLoader, AssetPath, LoadContext,
        io::{Reader, VecReader},
    },
    prelude::*,
};

const LABEL: &str = "References";

/// It has no content, and is there for its dependencies.
#[derive(Asset, TypePath)]
pub(super) struct Watch;

/// Loading from a reader of one's own is how to depend on a path without reading it, or needing it to exist.
#[derive(TypePath)]
pub(super) struct WatchLoader;

impl AssetLoader for WatchLoader {
    type Asset = Watch;
    type Settings = ();
    type Error = Infallible;

    async fn load(&self, _: &mut dyn Reader, (): &(), _: &mut LoadContext<'_>) -> Result<Watch, Infallible> {
        Ok(Watch)
    }
}

pub(super) async fn add_label(
    context: &mut LoadContext<'_>,
    paths: Vec<AssetPath<'static>>,
) -> Handle<Watch> {
    let mut own = context.begin_labeled_asset();
    depend_on(&mut own, paths).await;
    let watch = own.finish(Watch);
    context.add_loaded_labeled_asset(LABEL, watch)
}

pub(super) async fn depend_on(context: &mut LoadContext<'_>, paths: Vec<AssetPath<'static>>) {
    for path in paths {
        let mut nothing = VecReader::new(Vec::new());
        if let Err(error) = context.load_builder().load_value_from_reader::<Watch>(path, &mut nothing).await {
            warn!("a file that a drawing names is not watched: {error}");
        }
    }
}
