//! The stages that turn blocks into prefabs, in order.

mod arrange;
mod coplanar;
mod draw;
mod graph;
mod inherited;
mod instances;
mod ledgers;
mod levels;
mod members;
mod origins;
mod oversized;
mod pass;
mod relevel;
mod remote;
mod revise;
mod scan;
mod symbols;
mod translucent;
mod viewport;

pub(super) use pass::Compiled;
pub(super) use revise::{Work, revise};
use tracing::info_span;

use self::pass::Pass;
use super::{Inputs, PrefabKey, SourceId};
use crate::{DxfError, LoadStage, parallel, warning::Warnings};

/// Adds the prefabs with these keys, and all that they place. On an error it adds none.
pub(super) fn fill(
    inputs: &Inputs,
    compiled: &mut Compiled,
    keys: Vec<PrefabKey>,
    warnings: &mut Warnings,
) -> Result<(), DxfError> {
    let Inputs { sources, .. } = inputs;
    let fonts = inputs.font_choice();
    let is_first = compiled.prefabs.is_empty();
    let mut pass = Pass::new(inputs, compiled, warnings);
    info_span!("dxf_scan").in_scope(|| {
        parallel::join(|| pass.gather(keys), || is_first.then(|| fonts.choose_early(sources.main())));
    });
    let order = pass.break_cycles()?;
    for (id, source) in sources.iter().filter(|_| is_first) {
        fonts.flaws(&source.document).for_each(|warning| pass.warn(id, warning));
    }
    let entities: usize = pass.open.iter().map(|open| open.contents.entities.len()).sum();
    inputs.progress.begin(LoadStage::Drawing, entities as u64)?;
    let inherited = pass.inherited(&order);
    info_span!("dxf_draw").in_scope(|| pass.draw(&inherited, &fonts))?;
    inputs.progress.begin(LoadStage::Finishing, 0)?;
    pass.add_linetype_symbols(&fonts);
    fonts.report().into_iter().for_each(|warning| pass.warn(SourceId::MAIN, warning));
    info_span!("dxf_arrange").in_scope(|| {
        for &id in &order {
            pass.choose_origin(id);
            pass.assign_levels(id);
        }
        pass.arrange_batches(&order);
    });
    inputs.progress.check()?;
    pass.count_entities(&order)?;
    info_span!("dxf_finish").in_scope(|| {
        let ledgers = pass.open_ledgers();
        pass.seal(fonts.into_glyphs());
        pass.finish(ledgers);
    });
    Ok(())
}
