//! Transforms the bodies of SAT or SAB data, by giving each another transform record.

use std::ops::Range;

use glam::DAffine3;

use super::{
    body,
    budget::Budget,
    error::AcisError,
    records::{Class, Place, Record, Records},
    sab, sat,
};
use crate::Limits;

/// From this version on, each record has an id after its attribute.
const VERSION_WITH_IDS: u32 = 700;

/// `matrix` must scale all axes alike.
pub(crate) fn transformed(data: &[u8], matrix: DAffine3) -> Result<Vec<u8>, AcisError> {
    let budget = Budget::new(&Limits::default());
    let is_binary = sab::is_binary(data);
    let records = if is_binary { sab::read(data, &budget)? } else { sat::read(data, &budget)? };
    let has_id = records.version >= VERSION_WITH_IDS;
    let record_for = |own: DAffine3| {
        let values = values(matrix * own);
        if is_binary {
            sab::transform_record(data, has_id, &values)
        } else {
            sat::transform_record(has_id, &values)
        }
    };
    // In SAT, a record that is added starts a line.
    let in_place = |record: Vec<u8>| record[usize::from(!is_binary)..].to_vec();
    let mut edits = Vec::<(Range<usize>, Vec<u8>)>::new();
    let mut added = Vec::new();
    for (body, place) in bodies(&records) {
        if let Some(own) = body.pointee(Class::Transform) {
            let old = body::transform(own).ok_or(AcisError::Invalid("has a transform that is not valid"))?;
            edits.extend(
                records.place_of(own.number).map(|place| (place.bytes.clone(), in_place(record_for(old)))),
            );
        } else {
            let number = records.len() + added.len();
            let pointer = if is_binary { sab::pointer(data, number) } else { format!("${number}").into() };
            edits.push((place.last_pointer.clone(), pointer));
            added.push(record_for(DAffine3::IDENTITY));
        }
    }
    if edits.is_empty() || (records.has_history && !added.is_empty()) {
        return Err(AcisError::Invalid("has no body that can take a transform"));
    }
    if !added.is_empty() {
        let count = records.len() + added.len();
        edits.extend(if is_binary {
            sab::with_record_count(data, count)
        } else {
            sat::with_record_count(data, count)
        });
        edits.push((records.end..records.end, added.concat()));
    }
    edits.sort_by_key(|(range, _)| std::cmp::Reverse((range.start, range.end)));
    edits.dedup_by_key(|(range, _)| range.clone());
    let mut out = data.to_vec();
    edits.into_iter().for_each(|(range, bytes)| _ = out.splice(range, bytes));
    Ok(out)
}

fn bodies<'a>(records: &'a Records<'a>) -> impl Iterator<Item = (Record<'a>, &'a Place)> {
    let placed = records.places.iter().filter_map(|place| Some((records.get(place.number)?, place)));
    placed.filter(|(record, place)| record.class == Class::Body && !place.last_pointer.is_empty())
}

/// Its axes at a length of 1, its translation, its scale, and what it does.
fn values(transform: DAffine3) -> String {
    let scale = transform.x_axis.length();
    let axes = transform.matrix3 / scale;
    let numbers = axes.to_cols_array().into_iter().chain(transform.translation.to_array()).chain([scale]);
    let numbers: String = numbers.map(|number| format!("{number} ")).collect();
    let turn = if axes == glam::DMat3::IDENTITY { "no_rotate" } else { "rotate" };
    let mirror = if axes.determinant() < 0.0 { "reflect" } else { "no_reflect" };
    format!("{numbers}{turn} {mirror} no_shear ")
}
