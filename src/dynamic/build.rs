//! Makes the anonymous block for the state of a rig, and has attributes follow it.

use foldhash::HashSet;
use glam::{DAffine2, DAffine3, DMat3, DVec2};

use super::{
    hatches, property,
    rig::{Grid, Rig, Step},
};
use crate::document::{
    Block, Document, EditError, Id, Insert, Record, dynamic::ParameterKind, entities::Attrib,
};

const MOST_COPIES: f64 = 20_000.0;
const INVISIBLE: i16 = 60;

pub(super) fn build(document: &mut Document, definition: Block, rig: &Rig) -> Result<Id, EditError> {
    let block = document.add_representation(definition)?;
    let originals: Vec<_> = definition.dynamic_entities().collect();
    let copies = document.copy_entities(&Vec::from_iter(originals.iter().map(|own| own.id())), block);
    let hidden = property::hidden_by_states(rig.graph, &rig.poses);
    let governed = governed(rig);
    let mut arrays = Vec::new();
    for (original, &copy) in originals.iter().zip(&copies) {
        if governed.contains(&original.handle()) {
            set_visible(document, copy, !hidden.contains(&original.handle()))?;
        }
        let Some(track) = rig.tracks.get(&original.handle()) else { continue };
        track.steps.iter().try_for_each(|step| take(document, copy, step))?;
        arrays.push((copy, &track.grids[..]));
    }
    hatches::follow_boundaries(document, &originals, &copies, rig);
    add_cells(document, block, &arrays)?;
    if rig.shift != DVec2::ZERO {
        let all: Vec<_> =
            document.record(block).as_block().into_iter().flat_map(Block::entities).map(Record::id).collect();
        all.into_iter().try_for_each(|entity| translate(document, entity, rig.shift))?;
    }
    Ok(block)
}

fn governed(rig: &Rig) -> HashSet<crate::document::DxfHandle> {
    let of_parameter = |kind: &ParameterKind| match kind {
        ParameterKind::Visibility { governed, .. } => governed.clone(),
        _ => Vec::new(),
    };
    rig.graph.parameters.iter().flat_map(|parameter| of_parameter(&parameter.kind)).collect()
}

fn set_visible(document: &mut Document, entity: Id, is_visible: bool) -> Result<(), EditError> {
    let record = document.record(entity);
    match (record.is_visible(), is_visible) {
        (true, false) => document.set(record.handle(), INVISIBLE, true),
        (false, true) => document.unset(record.handle(), INVISIBLE),
        _ => Ok(()),
    }
}

fn take(document: &mut Document, entity: Id, step: &Step) -> Result<(), EditError> {
    match *step {
        Step::Transform(matrix) => transform(document, entity, matrix),
        Step::Stretch(numbers, offset) if numbers.is_empty() || document.stretch(entity, numbers, offset) => {
            Ok(())
        }
        Step::Stretch(_, offset) => translate(document, entity, offset),
    }
}

fn translate(document: &mut Document, entity: Id, offset: DVec2) -> Result<(), EditError> {
    transform(document, entity, DAffine2::from_translation(offset))
}

fn transform(document: &mut Document, entity: Id, matrix: DAffine2) -> Result<(), EditError> {
    if matrix.abs_diff_eq(DAffine2::IDENTITY, 1e-12) {
        return Ok(());
    }
    let DAffine2 { matrix2, translation } = matrix;
    let axes = DMat3::from_cols(
        matrix2.x_axis.extend(0.0),
        matrix2.y_axis.extend(0.0),
        glam::DVec3::Z * matrix2.x_axis.length(),
    );
    let in_space = DAffine3::from_mat3_translation(axes, translation.extend(0.0));
    let keeps_text_readable = matrix2.determinant() < 0.0 && document.header().int("$MIRRTEXT") != Some(1);
    if keeps_text_readable && document.mirror_readably(entity, in_space)? {
        return Ok(());
    }
    document.transform(document.record(entity).handle(), in_space)
}

fn add_cells(document: &mut Document, block: Id, arrays: &[(Id, &[Grid])]) -> Result<(), EditError> {
    let copies_of = |&(entity, grids): &(Id, &[Grid])| {
        let cells: f64 = grids.iter().map(|grid| grid.counts.element_product()).product();
        (cells - 1.0) * (1 + document.record(entity).owned().count()) as f64
    };
    if arrays.iter().map(copies_of).sum::<f64>() > MOST_COPIES {
        return Err(EditError::Unchangeable(format!(
            "its arrays would make more than {MOST_COPIES} entities"
        )));
    }
    for &(entity, grids) in arrays {
        let mut offsets = vec![DVec2::ZERO];
        for grid in grids {
            let counts = grid.counts.as_uvec2();
            let cells =
                (0..counts.y).flat_map(|row| (0..counts.x).map(move |column| glam::uvec2(column, row)));
            offsets = cells
                .flat_map(|cell| offsets.iter().map(move |offset| offset + grid.spacing * cell.as_dvec2()))
                .collect();
        }
        for &offset in &offsets[1..] {
            let copy = document.copy_entities(&[entity], block)[0];
            document.mark_as_array_copy(copy)?;
            translate(document, copy, offset)?;
        }
    }
    Ok(())
}

/// `before` is the INSERT as it was. An attribute whose definition has not changed stays where its user has put it.
pub(super) fn follow_attributes(document: &mut Document, before: Insert) -> Result<(), EditError> {
    if before.attribs().next().is_none() {
        return Ok(());
    }
    let after = document.snapshot();
    let Some(insert) = after.record(before.record().id()).as_insert() else { return Ok(()) };
    let [mut old, mut new] = [before, insert].map(|insert| definitions_by_tag(insert.block()));
    for attribute in insert.attribs() {
        let tag = attribute.tag().to_uppercase();
        let [old, new] = [&mut old, &mut new].map(|definitions| definitions.get_mut(&tag).and_then(Vec::pop));
        let Some(new) = new else { continue };
        set_visible(document, attribute.record().id(), new.record().is_visible())?;
        let is_moved = |old: Attrib| {
            !place_of(old).abs_diff_eq(place_of(new), 1e-9) || insert.matrix() != before.matrix()
        };
        if old.is_none_or(is_moved) {
            document.place_attribute(attribute.record().id(), new, insert.matrix());
        }
    }
    Ok(())
}

fn place_of(definition: Attrib) -> DMat3 {
    let text = definition.text();
    let form =
        glam::DVec3::new(text.rotation(), text.height().unwrap_or(0.0), definition.record().extrusion().z);
    DMat3::from_cols(text.position(), text.alignment_point(), form)
}

/// Those with one tag are in reverse order.
fn definitions_by_tag(block: Option<Block<'_>>) -> foldhash::HashMap<String, Vec<Attrib<'_>>> {
    let mut all = foldhash::HashMap::<_, Vec<_>>::default();
    for definition in block.into_iter().flat_map(Block::attribute_definitions) {
        all.entry(definition.tag().to_uppercase()).or_default().push(definition);
    }
    all.values_mut().for_each(|definitions| definitions.reverse());
    all
}
