//! The properties of dynamic blocks, and the entities that their values give. None of this needs Bevy.
//!
#![doc = include_str!("../../docs/dynamic.md")]

// `rig` moves parameters and notes what their actions do. `replay` leads it to a saved state and `assign` to a new
// value, and `build` makes the entities.
mod assign;
mod build;
mod hatches;
mod property;
mod replay;
mod rig;

pub use property::{Allowed, Property, PropertyKind, PropertyValue};

use self::rig::Rig;
use crate::document::{
    Block, Document, DxfHandle, EditError, Id, Insert,
    dynamic::{Graph, Pose},
};

const NO_VALUES: &str = "the file has no values for it";

impl Block<'_> {
    /// The properties of a dynamic block, as its definition has them.
    pub fn properties(self) -> Vec<Property> {
        let graph = Graph::of(self);
        property::list(&graph, &assign::defaults(&graph))
    }
}

impl Insert<'_> {
    /// Its properties, if its block is dynamic.
    pub fn properties(self) -> Vec<Property> {
        self.dynamic_definition().map_or(Vec::new(), |definition| self.properties_in(&Graph::of(definition)))
    }

    /// Why its properties cannot be changed, if its block is dynamic and they cannot.
    pub fn obstacle(self) -> Option<String> {
        let graph = Graph::of(self.dynamic_definition()?);
        graph.obstacle.clone().or_else(|| self.poses(&graph).is_none().then(|| NO_VALUES.into()))
    }

    pub(crate) fn properties_in(self, graph: &Graph) -> Vec<Property> {
        let is_untouched = self.block().is_some_and(Block::is_dynamic);
        let saved = self.poses(graph).filter(|_| !is_untouched);
        property::list(graph, &saved.unwrap_or_else(|| assign::defaults(graph)))
    }
}

/// A dynamic INSERT that can be changed.
struct Subject<'a> {
    insert: Insert<'a>,
    definition: Block<'a>,
    graph: Graph,
    poses: Vec<Pose>,
}

impl<'a> Subject<'a> {
    fn find(document: &'a Document, handle: DxfHandle) -> Result<Self, EditError> {
        let insert = document.record(document.id_of(handle)?).as_insert();
        let found = insert.and_then(|insert| Some((insert, insert.dynamic_definition()?)));
        let (insert, definition) =
            found.ok_or(EditError::WrongKind { expected: "an INSERT of a dynamic block" })?;
        let graph = sound_graph(definition)?;
        let poses = insert.poses(&graph).ok_or(EditError::Unchangeable(NO_VALUES.into()))?;
        Ok(Self { insert, definition, graph, poses })
    }
}

fn sound_graph(definition: Block) -> Result<Graph, EditError> {
    let mut graph = Graph::of(definition);
    graph.obstacle.take().map_or(Ok(graph), |cause| Err(EditError::Unchangeable(cause)))
}

impl Document {
    /// Sets a property of a dynamic INSERT, whatever the case of its name, and gives the INSERT the block for that.
    ///
    /// ```
    /// # use bevy_dxf::{document::{Document, Record}, dynamic::PropertyValue};
    /// let mut document = Document::open("assets/floor.dxf")?;
    /// let door = document.model_space().entities().find_map(Record::as_insert).unwrap().record().handle();
    /// document.set_property(door, "Width", 1.2)?;
    /// assert!(document.set_property(door, "Width", 40.0).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set_property(
        &mut self,
        insert: DxfHandle,
        name: &str,
        value: impl Into<PropertyValue>,
    ) -> Result<(), EditError> {
        let before = self.snapshot();
        let subject = Subject::find(&before, insert)?;
        let mut rig = replay::at(&subject.graph, &subject.poses)?;
        let (parameter, property) = assign::assign(&mut rig, name, value.into())?;
        let shift = rig.return_to_base_point();
        let id = subject.insert.record().id();
        self.all_or_nothing(|document| {
            if shift != glam::DVec2::ZERO {
                let mut placement = subject.insert.placement();
                placement.position -= placement.matrix().transform_vector3(shift.extend(0.0));
                document.set_placement(insert, placement)?;
            }
            document.show(&subject, &rig.poses)?;
            document.store_poses(id, subject.definition.record().id(), &subject.graph, &rig.poses);
            document.note_property_edit(id, parameter, &property.name, property.stored_value());
            Ok(())
        })
    }

    /// Gives a dynamic INSERT the block that its definition and its values make, whatever it was saved with.
    pub fn evaluate(&mut self, insert: DxfHandle) -> Result<(), EditError> {
        let before = self.snapshot();
        let subject = Subject::find(&before, insert)?;
        if subject.insert.block().is_some_and(Block::is_dynamic) {
            return Ok(());
        }
        self.all_or_nothing(|document| document.show(&subject, &subject.poses))
    }

    fn show(&mut self, subject: &Subject, poses: &[Pose]) -> Result<(), EditError> {
        let insert = subject.insert.record().id();
        let block = self.form_of(subject.definition, &replay::to(&subject.graph, poses)?, Some(insert))?;
        self.switch_representation(insert, block)?;
        build::follow_attributes(self, subject.insert)
    }

    /// An anonymous form of a definition, for no INSERT.
    #[cfg(feature = "bevy")]
    pub(crate) fn add_form(&mut self, definition: Block, values: &[Property]) -> Result<Id, EditError> {
        let graph = sound_graph(definition)?;
        let mut rig = Rig::new(&graph);
        rig.lay_out_all();
        for property in values {
            assign::assign(&mut rig, &property.name, property.value.clone())?;
        }
        rig.return_to_base_point();
        self.form_of(definition, &rig, None)
    }

    fn form_of(&mut self, definition: Block, rig: &Rig, insert: Option<Id>) -> Result<Id, EditError> {
        let mut trial = self.snapshot();
        let block = build::build(&mut trial, definition, rig)?;
        Ok(self.adopt_representation(trial, block, insert))
    }
}
