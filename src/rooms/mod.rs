//! From the lines of a plan to areas, walls and rooms. None of this needs Bevy.
//!
#![cfg_attr(feature = "bevy", doc = include_str!("../../docs/rooms.md"))]

// `survey` finds the curves of a layer. `network` joins the loose ones into rings, `nesting` says which rings are
// holes, and `contours` makes areas of those. `prism` raises an area, and `openings` and `spaces` find the rooms.
mod area;
mod boxes;
mod contours;
mod nesting;
mod network;
mod openings;
#[cfg(feature = "bevy")]
pub(crate) mod prism;
mod ring;
mod rules;
mod spaces;
pub(crate) mod survey;

pub use area::Area;
pub use contours::Contours;
pub use rules::{Extrusion, FloorPlan, RoomRule};
pub use spaces::{Room, Rooms};

use self::survey::Survey;
use crate::{
    DxfError,
    document::{Block, EditError, Record},
    prefab::Model,
};

impl Model {
    /// The closed areas on some layers of a layout or block, through its INSERTs and their clips. `tolerance` is the
    /// widest gap that counts as closed; `None` is 2 mm, or less for a small drawing.
    ///
    /// ```
    /// # use bevy_dxf::{DxfSettings, document::Document, geometry::{Fonts, Registry}, prefab::Model};
    /// let document = std::sync::Arc::new(Document::open("assets/floor.dxf")?);
    /// let model = Model::new(document.clone(), &DxfSettings::default(), &Registry::default(), &Fonts::default())?;
    /// let walls = model.contours(document.model_space(), &["Walls"], None)?;
    /// assert!(!walls.areas.is_empty() && walls.gaps.is_empty());
    /// # Ok::<(), bevy_dxf::DxfError>(())
    /// ```
    pub fn contours(
        &self,
        block: Block,
        layers: &[&str],
        tolerance: Option<f64>,
    ) -> Result<Contours, DxfError> {
        Contours::of(self, &self.survey_of(block)?.on_layers(self, layers), tolerance)
    }

    /// The rooms that the walls of a layout or block enclose.
    pub fn rooms(&self, block: Block, rule: &RoomRule, tolerance: Option<f64>) -> Result<Rooms, DxfError> {
        let survey = self.survey_of(block)?;
        let walls = Contours::of(self, &survey.on_layers(self, &rule.layers), tolerance)?;
        let mut rooms = Rooms::within(&walls, rule.gap)?;
        rooms.name(&survey.labels(self, rule.name_layer.as_deref()));
        Ok(rooms)
    }

    fn survey_of(&self, block: Block) -> Result<Survey, DxfError> {
        let own = self.inputs.sources.main().get(block.handle()).and_then(Record::as_block);
        let own = own.ok_or(EditError::WrongKind { expected: "a block of the model's document" })?;
        Ok(Survey::of(self, &self.prefab_of(own.record().id())?))
    }
}
