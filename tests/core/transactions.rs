//! Transactions, undo and redo.

use bevy_dxf::{
    document::{Document, Draft, DxfColor, DxfHandle, EditError, Format, Tag},
    glam::{DAffine3, DVec3},
};

use crate::common::{SAMPLE, without_handle_seed};

fn text(document: &Document) -> String {
    without_handle_seed(&document.to_bytes(Format::Text).unwrap())
}

fn add_line(document: &mut Document) -> Result<DxfHandle, EditError> {
    document.add(document.model_space().handle(), Draft::line(DVec3::ZERO, DVec3::X))
}

#[test]
fn a_transaction_lists_what_it_changed_and_its_undo_the_reverse() {
    let mut document = Document::default();
    let [moved, deleted] = [(); 2].map(|()| add_line(&mut document).unwrap());
    let before = text(&document);
    let edit = |document: &mut Document| {
        document.transform(moved, DAffine3::from_translation(DVec3::Y))?;
        document.destroy(deleted)?;
        document.set_header("$LTSCALE", &[Tag::new(40, 2.0)])?;
        add_line(document)
    };
    let (added, change) = document.transact(edit).unwrap();
    assert_eq!(
        (change.added(), change.changed(), change.removed()),
        (&[added][..], &[moved][..], &[deleted][..])
    );
    assert_eq!(change.variables(), ["$LTSCALE"]);
    let after = text(&document);

    let undone = document.undo().unwrap();
    assert_eq!(
        (undone.added(), undone.changed(), undone.removed()),
        (&[deleted][..], &[moved][..], &[added][..])
    );
    assert_eq!((text(&document), document.undo()), (before, None));
    assert_eq!((document.redo(), text(&document)), (Some(change), after));
}

#[test]
fn a_failed_transaction_changes_nothing() {
    let mut document = Document::from_bytes(SAMPLE).unwrap();
    document.transact(add_line).unwrap();
    let before = text(&document);
    let failed = document.transact(|document| {
        document.add_layer("New", DxfColor::Index(1))?;
        let first = document.model_space().entities().next().unwrap().handle();
        document.destroy(first)?;
        document.destroy(first)
    });
    assert!(failed.is_err());
    assert_eq!((text(&document), document.undo_steps()), (before, 1));
}

#[test]
fn a_handle_is_never_used_twice_even_after_saving() {
    let mut document = Document::default();
    let (first, _) = document.transact(add_line).unwrap();
    document.undo();
    let mut opened = Document::from_bytes(document.to_bytes(Format::Text).unwrap()).unwrap();
    assert!(add_line(&mut opened).unwrap() > first);
    assert!(document.transact(add_line).unwrap().0 > first);
    assert_eq!(document.redo_steps(), 0);
}

#[test]
fn an_edit_outside_a_transaction_ends_the_history() {
    let mut document = Document::default();
    let (line, _) = document.transact(add_line).unwrap();
    document.set_color(line, DxfColor::Index(1)).unwrap();
    assert!(document.undo().is_none() && document.get(line).is_some());
}

#[test]
fn a_transaction_can_put_another_document_in_place() {
    let mut document = Document::from_bytes(SAMPLE).unwrap();
    let mut other = Document::from_bytes(SAMPLE).unwrap();
    let line = add_line(&mut other).unwrap();
    let replace = |document: &mut Document| {
        *document = other;
        Ok::<_, EditError>(())
    };
    let ((), change) = document.transact(replace).unwrap();
    assert_eq!((change.added(), change.removed(), document.undo_steps()), (&[line][..], &[][..], 0));
}
