//! Finding and watching the files that a drawing names.

use std::{
    path::Path,
    sync::{Arc, OnceLock},
};

use bevy::{
    asset::io::{
        AssetReader, AssetReaderError, AssetSourceBuilder, AssetSourceEvent, AssetWatcher, PathStream,
        Reader, ReaderNotSeekableError, SeekableReader, VecReader,
        memory::{Dir, MemoryAssetReader},
    },
    prelude::*,
    tasks::futures_lite::AsyncRead,
};
use bevy_dxf::{Limits, prelude::*};

use crate::{
    common::{assert_about, entities, file},
    devices::with_image,
    references::{drawing, picture},
    shx,
    stage::{Ready, Stage, usual_plugins},
};

const XREF: u8 = 4;
const OVERLAY: u8 = 12;

#[test]
fn xrefs_images_and_fonts_are_found_in_any_case() {
    let mut stage = Stage::new();
    stage.write("Refs/Grid Plan.dxf", drawing(20, &[]));
    let root = stage.show(drawing(1, &[("Grid", XREF, r".\REFS\grid pLan.DXF")]), ());
    assert_about(stage.length(root), 21.0, 1e-4);

    let mut stage = Stage::new();
    stage.write("Scans/Übersicht.png", picture());
    let root = stage.show(with_image(r"scans\üBERSICHT.PNG"), ());
    assert_eq!(stage.dxf(root).warnings(), []);

    let mut stage = Stage::new();
    stage.write("OwnSigns.Shx", shx::shapes(&[(1, "POST", shx::POST)]));
    let style = "0 TABLE|2 STYLE|0 STYLE|2 |70 1|3 ownsigns.shx|0 ENDTAB";
    let root = stage.show(file(&[("TABLES", style), ("ENTITIES", "0 SHAPE|2 POST|40 1")]), ());
    assert_eq!(stage.dxf(root).warnings(), []);
}

#[test]
fn the_warning_for_a_missing_file_has_only_the_path_that_the_drawing_gives() {
    let mut stage = Stage::new();
    stage.write("inner/plan.dxf", drawing(1, &[("Grid", XREF, "grid.dxf")]));
    let root = stage.spawn_ready(DxfRoot(stage.server().load("inner/plan.dxf")));
    let message = &stage.dxf(root).warnings()[0].message;
    assert!(message.contains("\"grid.dxf\"") && !message.contains("inner"), "{message}");
}

type Announce = Box<dyn Fn(AssetSourceEvent) + Send + Sync>;

struct Watcher;

impl AssetWatcher for Watcher {}

/// A stage that watches its files, and what tells it of a change.
fn watching() -> (Stage, impl Fn(AssetSourceEvent)) {
    let (files, announce) = (Dir::default(), Arc::new(OnceLock::<Announce>::new()));
    let (root, slot) = (files.clone(), announce.clone());
    let source = AssetSourceBuilder::new(move || Box::new(MemoryAssetReader { root: root.clone() }))
        .with_watcher(move |sender| {
            slot.get_or_init(|| Box::new(move |event| sender.try_send(event).unwrap()));
            Some(Box::new(Watcher))
        });
    let assets = AssetPlugin { watch_for_changes_override: Some(true), ..default() };
    let stage = Stage::build_with(assets, source, files, DxfPlugin::default(), usual_plugins);
    (stage, move |event| announce.get().unwrap()(event))
}

#[test]
fn two_drawings_that_name_each_other_both_reload() {
    for flags in [XREF, OVERLAY] {
        let (mut stage, announce) = watching();
        stage.write("a.dxf", drawing(1, &[("B", flags, "b.dxf")]));
        stage.write("b.dxf", drawing(20, &[("A", flags, "a.dxf")]));
        let [a, b] = ["a.dxf", "b.dxf"].map(|path| stage.spawn_ready(DxfRoot(stage.server().load(path))));
        let before = [stage.length(a), stage.length(b)];
        stage.write("b.dxf", drawing(320, &[("A", flags, "a.dxf")]));
        announce(AssetSourceEvent::ModifiedAsset("b.dxf".into()));
        stage.until(|world| world.resource::<Ready>().0.len() == 4);
        assert_eq!([stage.length(a), stage.length(b)], before.map(|length| length + 300.0));
    }
}

#[test]
fn a_missing_xref_is_picked_up_when_it_appears() {
    let (mut stage, announce) = watching();
    let root = stage.show(drawing(1, &[("Grid", XREF, "grid.dwg")]), ());
    stage.write("grid.dxf", drawing(20, &[]));
    announce(AssetSourceEvent::AddedAsset("grid.dxf".into()));
    stage.until(|world| world.resource::<Ready>().0.len() == 2);
    assert_about(stage.length(root), 21.0, 1e-4);
}

/// Any file but the plan has no end.
struct Bottomless(Vec<u8>);

struct Spaces;

impl AsyncRead for Spaces {
    fn poll_read(
        self: std::pin::Pin<&mut Self>,
        _: &mut std::task::Context,
        buffer: &mut [u8],
    ) -> std::task::Poll<std::io::Result<usize>> {
        buffer.fill(b' ');
        Ok(buffer.len()).into()
    }
}

impl Reader for Spaces {
    fn seekable(&mut self) -> Result<&mut dyn SeekableReader, ReaderNotSeekableError> {
        Err(ReaderNotSeekableError)
    }
}

impl AssetReader for Bottomless {
    async fn read<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        let is_plan = path == Path::new("plan.dxf");
        Ok::<Box<dyn Reader>, _>(if is_plan {
            Box::new(VecReader::new(self.0.clone()))
        } else {
            Box::new(Spaces)
        })
    }

    async fn read_meta<'a>(&'a self, path: &'a Path) -> Result<impl Reader + 'a, AssetReaderError> {
        Err::<VecReader, _>(AssetReaderError::NotFound(path.into()))
    }

    async fn read_directory<'a>(&'a self, path: &'a Path) -> Result<Box<PathStream>, AssetReaderError> {
        Err(AssetReaderError::NotFound(path.into()))
    }

    async fn is_directory<'a>(&'a self, _: &'a Path) -> Result<bool, AssetReaderError> {
        Ok(false)
    }
}

#[test]
fn an_xref_is_read_no_further_than_the_limit() {
    let plan = drawing(1, &[("Grid", XREF, "grid.dxf")]).into_bytes();
    let source = AssetSourceBuilder::new(move || Box::new(Bottomless(plan.clone())));
    let mut stage = Stage::build(source, Dir::default(), DxfPlugin::default(), usual_plugins);
    let small = |settings: &mut DxfSettings| settings.limits = Limits::default().with_file_bytes(100_000);
    let root =
        stage.spawn_ready(DxfRoot(stage.server().load_builder().with_settings(small).load("plan.dxf")));
    assert!(stage.dxf(root).warnings()[0].message.contains("file_bytes"));
}

#[test]
fn a_drawing_at_an_absolute_path_finds_an_xref_in_another_case() {
    let folder = tempfile::tempdir().unwrap();
    let blocks = "0 BLOCK|2 Grid|70 4|1 GRID.DXF|0 ENDBLK";
    std::fs::write(folder.path().join("grid.dxf"), entities("0 LINE|11 3")).unwrap();
    let host = folder.path().join("host.dxf");
    std::fs::write(&host, file(&[("BLOCKS", blocks), ("ENTITIES", "0 INSERT|2 Grid")])).unwrap();
    let assets = AssetPlugin { unapproved_path_mode: bevy::asset::UnapprovedPathMode::Allow, ..default() };
    let source = AssetSourceBuilder::platform_default("assets", None);
    let mut stage = Stage::build_with(assets, source, Dir::default(), DxfPlugin::default(), usual_plugins);
    let root = stage.spawn_ready(DxfRoot(stage.server().load(host)));
    assert_eq!(stage.length(root), 3.0);
}
