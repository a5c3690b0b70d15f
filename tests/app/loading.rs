//! Labels, settings and images on their way through the asset server.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::render_resource::{TextureDimension, TextureFormat},
};
use bevy_dxf::{
    WarningKind,
    document::{Record, Version},
    geometry::{Canvas, DrawError, EntityType},
    prelude::*,
};

use crate::{
    common::SAMPLE,
    common::file,
    drawings::chairs,
    stage::{Ready, Stage, bytes},
};

/// Counts how often it is drawn.
struct Counter(Arc<AtomicUsize>);

impl EntityType for Counter {
    type Data = ();

    fn read(&self, _: Record) -> Result<(), DrawError> {
        Ok(())
    }

    fn draw(&self, (): (), _: &mut Canvas) -> Result<(), DrawError> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }
}

/// Runs frames until a load that is under way has replaced the asset, and Bevy has respawned its labels.
fn until_replaced(stage: &mut Stage) {
    let is_replaced = |event: &AssetEvent<Dxf>| matches!(event, AssetEvent::Modified { .. });
    stage.until(|world| {
        world.resource::<Messages<AssetEvent<Dxf>>>().iter_current_update_messages().any(is_replaced)
    });
    stage.run(6);
}

#[test]
fn the_same_bytes_are_compiled_once_and_leave_every_root_alone() {
    let compiled = Arc::new(AtomicUsize::new(0));
    let mut stage =
        Stage::with(DxfPlugin::default().with_entity_type("TALLY", Counter(compiled.clone())), |_| {});
    let root = stage.show(chairs("0 INSERT|2 Chair|0 TALLY"), ());
    let block =
        stage.spawn_ready(WorldAssetRoot(stage.dxf(root).scene(&DxfLabel::block("Chair")).unwrap().clone()));
    stage.run(6);
    let meshes = [root, block].map(|top| stage.below::<DxfMesh>(top));
    stage.server().reload("plan.dxf");
    until_replaced(&mut stage);
    assert_eq!([root, block].map(|top| stage.below::<DxfMesh>(top)), meshes);
    assert_eq!(
        (compiled.load(Ordering::Relaxed), &stage.world().resource::<Ready>().0),
        (1, &vec![root, block])
    );
}

#[test]
fn a_changed_xref_is_not_mistaken_for_the_same_drawing() {
    let mut stage = Stage::new();
    stage.write("part.dxf", chairs("0 LINE|11 1"));
    let host =
        file(&[("BLOCKS", "0 BLOCK|2 Part|70 4|1 part.dxf|0 ENDBLK"), ("ENTITIES", "0 INSERT|2 Part")]);
    let root = stage.show(host, ());
    stage.write("part.dxf", chairs("0 LINE|11 2"));
    stage.server().reload("plan.dxf");
    until_replaced(&mut stage);
    assert_eq!(stage.length(root), 2.0);
}

#[test]
fn settings_given_in_code_hold_for_labels() {
    let mut stage = Stage::new();
    stage.write("plan.dxf", chairs("0 INSERT|2 Chair"));
    let flat = |settings: &mut DxfSettings| settings.y_up = false;
    let root = DxfRoot(stage.server().load_builder().with_settings(flat).load("plan.dxf"));
    let block = WorldAssetRoot(stage.server().load("plan.dxf#Block/Chair"));
    let roots = [stage.world_mut().spawn(root).id(), stage.world_mut().spawn(block).id()];
    until_replaced(&mut stage);
    for root in roots {
        let frame = stage.world().get::<DxfFrame>(root).unwrap();
        assert_eq!(frame.to_drawing(&GlobalTransform::IDENTITY, Vec3::Z).z, 1.0);
    }
}

#[test]
fn layouts_past_the_label_limit_are_reported() {
    let mut document = Document::new(Version::R2018);
    document.add_layout("Second").unwrap();
    let mut stage = Stage::new();
    stage.write("plan.dxf", bytes(&document));
    let few = |settings: &mut DxfSettings| settings.limits.labeled_blocks = 2;
    let root = stage.spawn_ready(DxfRoot(stage.server().load_builder().with_settings(few).load("plan.dxf")));
    let [warning] = stage.dxf(root).warnings() else { panic!("not one warning") };
    assert!(warning.kind == WarningKind::Limit && warning.message.contains("later layouts"));
}

#[test]
fn sixteen_bit_images_load() {
    let picture = Image::new_fill(
        default(),
        TextureDimension::D2,
        &[0, 128, 255, 255],
        TextureFormat::Rgba8UnormSrgb,
        RenderAssetUsages::all(),
    );
    let picture = picture.try_into_dynamic().unwrap();
    let deep = [picture.to_rgb16().into(), picture.to_luma16().into(), picture];
    let folder = tempfile::tempdir().unwrap();
    for (picture, expected) in deep.into_iter().zip([[0, 128, 255], [110; 3], [0, 128, 255]]) {
        picture.save(folder.path().join("scan.png")).unwrap();
        let mut stage = Stage::new();
        stage.write("scan.png", std::fs::read(folder.path().join("scan.png")).unwrap());
        let image = "0 IMAGE|10 0|11 1|12 0|22 1|13 1|23 1|340 D1";
        let root = stage.show(file(&[("ENTITIES", image), ("OBJECTS", "0 IMAGEDEF|5 D1|1 scan.png")]), ());
        assert_eq!(stage.dxf(root).warnings(), []);
        let (_, loaded) = stage.world().resource::<Assets<Image>>().iter().next().unwrap();
        assert_eq!(loaded.data.as_ref().unwrap()[..3], expected);
    }
}

#[test]
fn without_its_tags_a_drawing_shows_the_same_and_refuses_to_be_saved() {
    let (mut whole, root) = Stage::showing(SAMPLE);
    let mut stage = Stage::new();
    stage.write("plan.dxf", SAMPLE);
    let settings = |settings: &mut DxfSettings| settings.keep_tags = false;
    let lean =
        stage.spawn_ready(DxfRoot(stage.server().load_builder().with_settings(settings).load("plan.dxf")));
    assert!(stage.seen(lean) == whole.seen(root));
    assert_eq!(stage.inserts(lean, "Chair").len(), whole.inserts(root, "Chair").len());
    let document = stage.dxf(lean).document();
    let line = document.entities().find(|entity| entity.kind() == "LINE").unwrap();
    assert_eq!(
        (line.tags().len(), line.layer()),
        (2, whole.dxf(root).document().get(line.handle()).unwrap().layer())
    );
    let refusals =
        [document.to_bytes(bevy_dxf::document::Format::Text).err(), Dxf::new(document.clone()).err()];
    assert!(refusals.iter().all(|error| matches!(error, Some(bevy_dxf::DxfError::TagsDropped))));
}
