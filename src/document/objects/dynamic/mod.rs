//! How dynamic blocks are stored. `crate::dynamic` gives that its meaning.
//!
//! A definition has a `graph` of `parameters` and `actions`. An INSERT has a `state`, and places a `representation`: an
//! anonymous block with the entities as that state has them.

mod actions;
mod graph;
mod parameters;
mod representation;
mod state;

pub(crate) use actions::{Action, Column, Effect, KeyPoint, Lookup, Shift, Stretched};
pub(crate) use graph::Graph;
pub(crate) use parameters::{Measure, Parameter, ParameterKind, Pose, ValueSet};

use crate::document::{Block, Insert, Record};

const BLOCK_TAG: &str = "AcDbBlockRepBTag";

impl<'a> Block<'a> {
    /// Whether it is the definition of a dynamic block.
    pub fn is_dynamic(self) -> bool {
        self.graph_record().is_some()
    }

    /// The dynamic block that it is, or that it is an anonymous form of.
    pub fn dynamic_definition(self) -> Option<Self> {
        let tagged =
            || self.record().document().pointee(self.record().xdata_of(BLOCK_TAG)?, 1005)?.as_block();
        Some(self).filter(|own| own.is_dynamic()).or_else(tagged)
    }

    fn graph_record(self) -> Option<Record<'a>> {
        self.record().extension_dictionary()?.get("ACAD_ENHANCEDBLOCK")
    }
}

impl<'a> Insert<'a> {
    /// The definition of its block, if that is dynamic.
    pub fn dynamic_definition(self) -> Option<Block<'a>> {
        let block = self.block()?;
        let in_state = || self.representation()?.get("AcDbRepData")?.follow(340)?.as_block();
        block.dynamic_definition().or_else(|| block.name().starts_with('*').then(in_state)?)
    }

    /// The name of its block, or that of the definition if it places an anonymous form of a dynamic block.
    pub fn effective_name(self) -> &'a str {
        self.dynamic_definition().map_or(self.block_name(), Block::name)
    }
}
