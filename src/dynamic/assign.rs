//! Sets a property, and keeps the lookup tables in step.

use glam::DVec2;

use super::{
    property::{self, Aspect, Property, PropertyValue, is_near},
    rig::Rig,
};
use crate::document::{
    EditError,
    dynamic::{Column, Graph, Lookup, ParameterKind, Pose},
};

/// The poses of the definition, with the labels that its lookup tables give those.
pub(super) fn defaults(graph: &Graph) -> Vec<Pose> {
    let mut poses: Vec<_> = graph.parameters.iter().map(|parameter| parameter.pose.clone()).collect();
    relabel(graph, &mut poses, None);
    poses
}

/// Gives the id of its parameter, and the property with its new value.
pub(super) fn assign(rig: &mut Rig, name: &str, value: PropertyValue) -> Result<(i64, Property), EditError> {
    let graph = rig.graph;
    let mut all = property::with_places(graph, &rig.poses);
    let (mut property, index, aspect) =
        all.swap_remove(Property::find(all.iter().map(|(property, ..)| property), name)?);
    property.value = property.admit(value)?;
    let stored = crate::document::Tag::new(0, property.stored_value());
    set(rig, index, aspect, stored.real(), stored.text())?;

    // A label gives its row's values, and those can give another label. Each table has one turn.
    let is_label = matches!(graph.parameters[index].kind, ParameterKind::Lookup { .. });
    let mut labeled = if is_label { vec![index] } else { relabel(graph, &mut rig.poses, None) };
    let mut tables: Vec<_> = graph.lookups.iter().collect();
    while let Some(label) = labeled.pop() {
        rig.charge(graph.lookups.iter().map(|table| table.rows().count() * table.columns.len()).sum())?;
        let id = graph.parameters[label].id;
        for table in tables.extract_if(.., |table| table.label_column(id).is_some()).collect::<Vec<_>>() {
            labeled.extend(apply_row(rig, table, label)?);
        }
        labeled
            .extend(relabel(graph, &mut rig.poses, Some(label)).into_iter().filter(|_| !tables.is_empty()));
    }
    Ok((graph.parameters[index].id, property))
}

/// The value is `number`, in radians for an angle and as 1 for a flip, or else `label`.
fn set(rig: &mut Rig, index: usize, aspect: Aspect, number: f64, label: &str) -> Result<(), EditError> {
    let (parameter, pose) = (&rig.graph.parameters[index], &rig.poses[index]);
    let axes = pose.frame().matrix2;
    let new = match aspect {
        Aspect::Distance => parameter.resized(pose, pose.span().normalize_or(pose.axis) * number),
        Aspect::Angle => {
            Pose { end: pose.base + axes * DVec2::from_angle(number) * pose.span().length(), ..pose.clone() }
        }
        Aspect::Extent(axis) => {
            let mut extent = pose.extent();
            extent[axis] = number.copysign(extent[axis]);
            parameter.resized(pose, axes * extent)
        }
        Aspect::Coordinate(axis) => {
            let mut base = pose.base;
            base[axis] = number;
            Pose { base, end: base, ..pose.clone() }
        }
        Aspect::Flip => Pose { is_flipped: number != 0.0, ..pose.clone() },
        Aspect::Label => Pose { label: label.into(), ..pose.clone() },
    };
    rig.change(index, new)
}

/// The place of its parameter, and which value of that it holds.
fn subject_of(graph: &Graph, column: &Column) -> Option<(usize, Aspect)> {
    let index = graph.index_of(column.parameter)?;
    let axis = usize::from(column.property.contains('Y'));
    let aspect = match graph.parameters[index].kind {
        ParameterKind::Polar { .. } if column.property.contains("Angle") => Aspect::Angle,
        ParameterKind::Linear(_) | ParameterKind::Polar { .. } => Aspect::Distance,
        ParameterKind::Rotation(_) => Aspect::Angle,
        ParameterKind::Xy(_) => Aspect::Extent(axis),
        ParameterKind::Point { .. } => Aspect::Coordinate(axis),
        ParameterKind::Flip { .. } => Aspect::Flip,
        _ => Aspect::Label,
    };
    Some((index, aspect))
}

/// An empty cell matches any value.
fn matches(cell: &str, aspect: Aspect, pose: &Pose) -> bool {
    let own = if aspect == Aspect::Flip {
        Some(f64::from(u8::from(pose.is_flipped)))
    } else {
        aspect.number_in(pose)
    };
    cell.is_empty()
        || own.map_or(cell == pose.label, |own| cell.trim().parse().is_ok_and(|number| is_near(own, number)))
}

/// Sets the values that a table has for the label of a parameter. Gives the other labels among those.
fn apply_row(rig: &mut Rig, table: &Lookup, label: usize) -> Result<Vec<usize>, EditError> {
    let column = table.label_column(rig.graph.parameters[label].id);
    let row = column.and_then(|column| table.rows().find(|row| row[column] == rig.poses[label].label));
    let mut labels = Vec::new();
    for (column, cell) in
        table.columns.iter().zip(row.unwrap_or_default()).filter(|(column, _)| !column.has_labels)
    {
        let Some((index, aspect)) = subject_of(rig.graph, column) else { continue };
        let number = if aspect == Aspect::Label { Ok(0.0) } else { cell.trim().parse() };
        if let Some(number) = number.ok().filter(|_| !matches(cell, aspect, &rig.poses[index])) {
            set(rig, index, aspect, number, cell)?;
            labels.extend((aspect == Aspect::Label).then_some(index));
        }
    }
    Ok(labels)
}

/// Gives each lookup but `chosen` the label of the first row that the values match. Gives those that got another row's.
fn relabel(graph: &Graph, poses: &mut [Pose], chosen: Option<usize>) -> Vec<usize> {
    let mut found = foldhash::HashMap::<usize, (Vec<&str>, &str)>::default();
    for table in &graph.lookups {
        let subjects: Vec<_> = table.columns.iter().map(|column| subject_of(graph, column)).collect();
        let is_match = |&row: &&[String]| {
            let mut inputs =
                table.columns.iter().zip(&subjects).zip(row).filter(|((column, _), _)| !column.has_labels);
            inputs.all(|((_, subject), cell)| {
                subject.is_some_and(|(index, aspect)| matches(cell, aspect, &poses[index]))
            })
        };
        let row = table.rows().find(is_match);
        for (number, column) in table.columns.iter().enumerate().filter(|(_, column)| column.has_labels) {
            if let Some((index, _)) = subjects[number].filter(|&(index, _)| Some(index) != chosen) {
                found
                    .entry(index)
                    .or_insert((Vec::new(), &column.unmatched))
                    .0
                    .extend(row.map(|row| &row[number][..]));
            }
        }
    }
    let mut changed = Vec::new();
    for (index, (labels, unmatched)) in found {
        // Where two tables disagree, the one with the new label has had its values changed.
        match labels.iter().find(|label| **label != poses[index].label) {
            Some(&label) => {
                poses[index].label = label.into();
                changed.push(index);
            }
            None if labels.is_empty() => poses[index].label = unmatched.into(),
            None => {}
        }
    }
    changed.sort_unstable();
    changed
}
