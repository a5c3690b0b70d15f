//! Counts the blocks that are placed, by their properties, as CSV.

use std::collections::BTreeMap;

use bevy::prelude::*;
use bevy_dxf::{dynamic::PropertyValue, prelude::*};

/// A column for each name of a property, and a row for each block with each set of values.
pub fn to_csv(In(root): In<Entity>, query: DxfQuery, properties: Query<&DxfProperties>) -> String {
    let mut counts = BTreeMap::<(&str, BTreeMap<&str, String>), usize>::new();
    for (entity, insert) in query.inserts(root).filter(|(_, insert)| !insert.is_viewport()) {
        let shown = properties.get(entity).into_iter().flat_map(|all| all.iter()).filter(|own| own.is_shown);
        let values = shown.map(|own| match &own.value {
            PropertyValue::Text(text) => (own.name.as_str(), text_cell(text)),
            other => (own.name.as_str(), other.to_string()),
        });
        *counts.entry((insert.effective_name(), values.collect())).or_default() += 1;
    }
    let names: std::collections::BTreeSet<_> =
        counts.keys().flat_map(|(_, values)| values.keys().copied()).collect();
    let mut rows =
        vec![["Block", "Count"].into_iter().chain(names.iter().copied()).map(text_cell).collect::<Vec<_>>()];
    for ((block, values), count) in &counts {
        let values = names.iter().map(|name| values.get(name).cloned().unwrap_or_default());
        rows.push([text_cell(block), count.to_string()].into_iter().chain(values).collect());
    }
    // Without the mark, Excel reads the file in a legacy code page.
    rows.iter().fold("\u{feff}".into(), |file, row| file + &row.join(",") + "\r\n")
}

/// A spreadsheet takes a cell that starts with some signs for a formula, even within quotes.
fn text_cell(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    format!("\"{}{}\"", if is_formula { "'" } else { "" }, text.replace('"', "\"\""))
}
