//! Baked files, without Bevy.

use bevy_dxf::{
    BakedFlaw, DxfError, DxfSettings,
    document::{Document, Format},
    geometry::{Fonts, Registry},
    prefab::Model,
};
use proptest::prelude::*;

use crate::{
    common::entities,
    drawn::{Drawn, compile},
    sealing::reseal,
};

const SAMPLES: [&[u8]; 2] =
    [include_bytes!("../../assets/entities.dxf"), include_bytes!("../../assets/building.dxf")];

fn bake(file: impl AsRef<[u8]>, keep_document: bool) -> Vec<u8> {
    compile(file, &DxfSettings::default()).unwrap().bake(keep_document).unwrap()
}

fn unbake(baked: &[u8], settings: &DxfSettings) -> Result<Model, DxfError> {
    Model::from_baked(baked, settings, &Registry::default(), &Fonts::default().without_system_fonts())
}

fn walked(model: &Model) -> Vec<String> {
    let mut seen = Vec::new();
    for layout in model.document().layouts() {
        model.walk(layout.block(), |batch| {
            seen.push(format!(
                "{:?}",
                (
                    batch.geometry,
                    batch.transform,
                    batch.clips.len(),
                    batch.layer,
                    batch.color,
                    batch.lineweight
                )
            ));
        });
    }
    seen
}

#[test]
fn a_baked_model_is_its_source_and_the_same_input_gives_the_same_bytes() {
    for sample in SAMPLES {
        let (source, baked) = (compile(sample, &DxfSettings::default()).unwrap(), bake(sample, false));
        let again = unbake(&baked, &DxfSettings::default()).unwrap();
        assert!(!walked(&source).is_empty() && walked(&source) == walked(&again));
        assert!(Drawn::of(&source) == Drawn::of(&again));
        assert!((0..3).all(|_| bake(sample, false) == baked));
        assert!(matches!(again.document().to_bytes(Format::Text), Err(DxfError::TagsDropped)));
    }
}

#[test]
fn a_kept_document_is_saved_and_edited_as_the_first_was() {
    for sample in SAMPLES {
        let kept = unbake(&bake(sample, true), &DxfSettings::default()).unwrap().document().clone();
        let saved = [kept, Document::from_bytes(sample).unwrap()].map(|mut document| {
            let first = document.model_space().entities().next().unwrap().handle();
            document.set(first, 62, 3).unwrap();
            document.add_block("New", Default::default()).unwrap();
            document.to_bytes(Format::Text).unwrap()
        });
        assert!(saved[0] == saved[1]);
    }
}

#[test]
fn a_stale_cut_flipped_or_foreign_file_says_which_it_is() {
    let baked = bake(entities("0 LINE|11 3|0 TEXT|40 1|1 a"), false);
    let flaw = |bytes: &[u8]| match unbake(bytes, &DxfSettings::default()) {
        Err(DxfError::Baked(flaw)) => flaw,
        other => panic!("{:?}", other.err()),
    };
    let flipped = |place: usize| [&baked[..place], &[baked[place] ^ 4], &baked[place + 1..]].concat();
    assert_eq!(flaw(&flipped(9)), BakedFlaw::Stale);
    assert!((0..baked.len()).all(|length| flaw(&baked[..length]) == BakedFlaw::CutShort));
    assert!((16..baked.len()).all(|place| flaw(&flipped(place)) != BakedFlaw::Stale));
    assert_eq!(flaw(SAMPLES[0]), BakedFlaw::Damaged("it has no header"));
    assert_eq!(flaw(&[&baked[..], b" "].concat()), BakedFlaw::Damaged("it goes on after its end"));
    assert!(matches!(Document::from_bytes(&baked), Err(DxfError::OtherFormat { what: "baked", .. })));
}

#[test]
fn warnings_are_kept_and_the_readers_limits_hold() {
    let baked = bake(entities("0 LINE|11 3|0 INSERT|2 Gone"), false);
    assert_eq!(unbake(&baked, &DxfSettings::default()).unwrap().warnings().len(), 1);
    assert!(matches!(unbake(&baked, &DxfSettings::default().with_strict(true)), Err(DxfError::Strict(_))));
    let mut settings = DxfSettings::default();
    settings.limits.expanded_entities = 1;
    assert!(matches!(unbake(&baked, &settings), Err(DxfError::Limit { setting: "expanded_entities", .. })));
}

#[test]
fn a_baked_file_is_replaced_whatever_its_name() {
    let folder = tempfile::tempdir().unwrap();
    let (path, baked) = (folder.path().join("plan.dxf"), bake(entities("0 LINE|11 3"), false));
    (0..2).for_each(|_| bevy_dxf::write_file(&path, |out| out.write_all(&baked)).unwrap());
    assert_eq!(std::fs::read(path).unwrap(), baked);
}

proptest! {
    #[test]
    fn a_forged_file_is_refused_or_has_sound_geometry(changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4)) {
        static BAKED: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(|| bake(SAMPLES[0], false));
        let mut forged = BAKED.clone();
        changes.into_iter().for_each(|(place, byte)| *place.get_mut(&mut forged) = byte);
        if let Ok(model) = unbake(&reseal(forged), &DxfSettings::default()) {
            model.walk(model.document().model_space(), |batch| {
                assert!(batch.geometry.indices.iter().all(|&index| (index as usize) < batch.geometry.positions.len()));
            });
        }
    }
}
