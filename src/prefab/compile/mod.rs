//! The stages that turn blocks into prefabs, in order.

mod coplanar;
mod draw;
mod graph;
mod inherited;
mod instances;
mod levels;
mod origins;
mod oversized;
mod pass;
mod remote;
mod scan;
mod symbols;
mod translucent;
mod viewport;

pub(super) use pass::Compiled;
use tracing::info_span;

use self::pass::{OpenPrefab, Pass};
use super::{Batch, Inputs, PrefabKey, SourceId};
use crate::{DxfError, geometry::FontChoice, parallel, warning::Warnings};

/// Adds the prefabs with these keys, and all that they place. On an error it adds none.
pub(super) fn fill(
    inputs: &Inputs,
    compiled: &mut Compiled,
    keys: Vec<PrefabKey>,
    warnings: &mut Warnings,
) -> Result<(), DxfError> {
    let Inputs { sources, .. } = inputs;
    let fonts =
        FontChoice::new(&inputs.fonts, sources.0.iter().rev().flat_map(|source| source.fonts.clone()));
    let is_first = compiled.prefabs.is_empty();
    let mut pass = Pass::new(inputs, compiled, warnings);
    info_span!("dxf_scan").in_scope(|| {
        parallel::join(|| pass.gather(keys), || is_first.then(|| fonts.choose_early(sources.main())));
    });
    let order = pass.break_cycles()?;
    for (id, source) in sources.iter().filter(|_| is_first) {
        fonts.flaws(&source.document).for_each(|warning| pass.warn(id, warning));
    }
    let inherited = pass.inherited(&order);
    info_span!("dxf_draw").in_scope(|| pass.draw(&inherited, &fonts))?;
    pass.add_linetype_symbols(&fonts);
    fonts.report().into_iter().for_each(|warning| pass.warn(SourceId::MAIN, warning));
    info_span!("dxf_arrange").in_scope(|| {
        for &id in &order {
            let hulls = pass.choose_origin(id);
            pass.assign_levels(id, &hulls);
        }
        coplanar::sink_covered_faces(&mut pass.open);
        translucent::divide_by_level(&mut pass, &order);
        for batches in pass.open.iter_mut().flat_map(OpenPrefab::batch_lists) {
            oversized::divide(batches);
            batches.iter_mut().for_each(Batch::note_first_vertex);
        }
    });
    pass.count_entities(&order)?;
    info_span!("dxf_finish").in_scope(|| pass.finish(fonts.into_glyphs()));
    Ok(())
}
