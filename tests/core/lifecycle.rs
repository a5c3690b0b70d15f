//! Virtual, unlinked and live records.

use std::collections::HashSet;

use bevy_dxf::{
    document::*,
    glam::{DVec2, DVec3},
};
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

use crate::{
    common::entities,
    copying::library,
    editing::{reloaded, with_insert},
};

fn clipped() -> (Document, DxfHandle) {
    let (mut document, insert) = with_insert(Placement::default());
    document
        .set_clip(insert, &SpatialFilter::rectangle(DVec2::ZERO, DVec2::ONE).invert(), ClipCoordinates::Block)
        .unwrap();
    (document, insert)
}

#[test]
fn only_live_records_are_saved() {
    let (mut document, insert) = clipped();
    let model = document.model_space().handle();
    assert_eq!(document.link(insert, model), Err(EditError::AlreadyLinked(insert)));
    document.unlink(insert).unwrap();
    assert_eq!(document.unlink(insert), Err(EditError::NotLinked(insert)));
    assert!(document.get(insert).is_some() && document.audit().is_empty());
    assert_eq!(
        (reloaded(&document).entities().count(), reloaded(&document).objects().count()),
        (0, Document::default().objects().count())
    );
    document.link(insert, model).unwrap();
    assert!(reloaded(&document).get(insert).unwrap().as_insert().unwrap().clip().unwrap().inverted);
}

#[test]
fn a_copy_has_its_own_clip_and_destroying_takes_all_that_is_owned() {
    let (mut document, insert) = clipped();
    let copy = document.add(document.model_space().handle(), document.copy(insert).unwrap()).unwrap();
    document.edit_clip(copy, |clip| clip.front = Some(3.0)).unwrap();
    let front = |document: &Document, handle| {
        document.get(handle).unwrap().as_insert().unwrap().clip().unwrap().front
    };
    assert_eq!((front(&document, insert), front(&reloaded(&document), copy)), (None, Some(3.0)));
    document.destroy(insert).unwrap();
    let draft = document.unbind(copy).unwrap();
    assert_eq!(
        (document.entities().count(), document.objects().count()),
        (0, Document::default().objects().count())
    );
    assert_eq!((draft.kind(), document.destroy(copy)), ("INSERT", Err(EditError::UnknownHandle(copy))));
}

#[test]
fn an_entity_from_another_document_loses_what_neither_document_defines() {
    let source = Document::from_bytes(entities(
        "0 TEXT|5 A|8 Notes|6 Dotted|7 Fancy|347 1|1 Hi|73 1|1001 APP|1005 2|0 INSERT|5 B|2 Door",
    ))
    .unwrap();
    let mut target = Document::default();
    let text = target.add(target.model_space().handle(), source.copy(DxfHandle(0xA)).unwrap()).unwrap();
    let tags = target.get(text).unwrap().tags();
    assert_eq!(
        [6, 7, 347, 1005, 8].map(|code| tags.text(code)),
        [None, None, None, Some("0"), Some("Notes")]
    );
    assert!(tags.all(100).map(Tag::text).eq(["AcDbEntity", "AcDbText", "AcDbText"]));
    assert!(
        target.entry::<Layer>("Notes").is_some()
            && target.entry::<AppId>("APP").is_some()
            && target.audit().is_empty()
    );
    assert!(matches!(
        target.bind(source.copy(DxfHandle(0xB)).unwrap()),
        Err(EditError::MissingResource { .. })
    ));
}

#[test]
fn adding_to_a_file_without_handles_gives_every_record_one() {
    let mut document = Document::from_bytes(entities("0 POINT|0 POINT")).unwrap();
    document.add(document.model_space().handle(), Draft::point(DVec3::ONE)).unwrap();
    let saved = reloaded(&document);
    assert!(
        saved.entities().map(Record::handle).eq(document.entities().map(Record::handle))
            && saved.warnings().is_empty()
    );
}

fn check_ownership(document: &Document) {
    let records: Vec<_> = document.entities().chain(document.objects()).collect();
    assert_eq!(records.iter().map(|record| record.handle()).collect::<HashSet<_>>().len(), records.len());
    let blocks = document.table::<Block>().map(Block::record);
    let mut owned = HashSet::new();
    for owner in records.iter().copied().chain(blocks) {
        for child in owner.owned() {
            assert!(owned.insert(child.handle()), "{child:?} has two owners");
            assert_eq!(document.get(child.handle()).unwrap().owner().unwrap().handle(), owner.handle());
        }
        let listed = owner.as_dictionary().into_iter().flat_map(Dictionary::iter);
        listed.for_each(|(_, object)| assert_eq!(object.owner().unwrap().handle(), owner.handle()));
    }
    assert!(records.iter().all(|record| record.owner().is_some() == owned.contains(&record.handle())));
}

/// Every record that has an owner all the way up, with that owner.
fn live(document: &Document) -> HashSet<(DxfHandle, String, Option<DxfHandle>)> {
    let root = document.root_dictionary().unwrap().record().handle();
    let is_live = |&record: &Record| {
        let top = std::iter::successors(Some(record), |record| record.owner()).last().unwrap();
        top.handle() == root || top.kind() == "TABLE"
    };
    let records = document.entities().chain(document.objects()).filter(is_live);
    records
        .map(|record| (record.handle(), record.kind().into(), record.owner().map(Record::handle)))
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_sequence_of_actions_keeps_the_ownership_rules(actions in vec((0..17, any::<[Index; 2]>()), 1..80)) {
        let (mut document, first) = clipped();
        let mut blocks = vec![document.model_space().handle(), document.layouts()[1].block().handle()];
        blocks.extend(["A", "B"].map(|name| document.add_block(name, DVec3::ZERO).unwrap()));
        // Handles stay in this list after their records are gone.
        let (mut handles, mut drafts) = (vec![first, document.root_dictionary().unwrap().record().handle()], Vec::new());
        let (library, mut elsewhere) = (library(2), Document::new(Version::R2000));
        for (action, [one, other]) in actions {
            let (handle, block) = (*one.get(&handles), *other.get(&blocks));
            let before = document.to_bytes(Format::Text).unwrap();
            let new = match action {
                0 => document.bind(Draft::line(DVec3::ZERO, DVec3::ONE).on_layer("New")).map(Some),
                1 => document.add(block, Draft::insert(["A", "B"][one.index(2)], Placement::default()).with_attribute("T", "v", DVec3::ZERO, 1.0)).map(Some),
                2 => document.bind(if other.index(2) == 0 { Draft::dictionary() } else { Draft::xrecord(&[]) }).map(Some),
                3 => document.link(handle, block).map(|()| None),
                4 => document.link_object(handle, *other.get(&handles), &format!("K{}", one.index(3))).map(|()| None),
                5 => document.unlink(handle).map(|()| None),
                6 => document.unbind(handle).map(|draft| drafts.push(draft)).map(|()| None),
                7 => document.copy(handle).map(|draft| drafts.push(draft)).map(|()| None),
                8 => drafts.pop().map(|draft| document.bind(draft)).transpose(),
                9 => document.destroy(handle).map(|()| None),
                10 => document.set_clip(handle, &SpatialFilter::rectangle(DVec2::ZERO, DVec2::ONE).invert(), ClipCoordinates::World).map(|()| None),
                11 => document.ensure_extension_dictionary(handle).map(Some),
                12 => document.add(block, library.copy(DxfHandle(*one.get(&[0xA, 0xB, 0xC, 0x25]))).unwrap()).map(Some),
                13 => document.copy(handle).and_then(|draft| elsewhere.add(elsewhere.model_space().handle(), draft)).map(|_| None),
                14 => {
                    let placed: Vec<_> = elsewhere.model_space().entities().map(Record::handle).chain([DxfHandle(0)]).collect();
                    elsewhere.unbind(*one.get(&placed)).and_then(|draft| document.add(block, draft)).map(Some)
                }
                15 => Ok(document.table::<Block>().last().map(Block::handle)),
                _ => Ok(document.get(handle).and_then(|record| record.owned().last()).map(Record::handle)),
            };
            match new {
                Ok(new) => handles.extend(new),
                Err(_) => prop_assert!(document.to_bytes(Format::Text).unwrap() == before),
            }
            check_ownership(&document);
        }
        let mut saved = reloaded(&document);
        check_ownership(&saved);
        prop_assert_eq!(live(&saved), live(&document));
        prop_assert_eq!(saved.audit(), []);
        check_ownership(&elsewhere);
        prop_assert_eq!(reloaded(&elsewhere).audit(), []);
    }
}
