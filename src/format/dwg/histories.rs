//! The steps in the histories of solids that sweep a REGION.
//!
//! The writer takes hundreds of times as long for one as for another object, and a model can have one for each
//! of its solids. So they are taken out of the drawing, and whichever writer is free takes a few.

use std::{collections::HashMap, sync::Mutex};

use acadrust::{
    CadDocument, Handle,
    entities::EmbeddedEntity,
    objects::{DynamicBlockData, ObjectType, SolidHistoryOperation},
    xdata::ExtendedData,
};

const STEPS_AT_ONCE: usize = 4;

pub(super) struct Histories(Mutex<Vec<Steps>>);

pub(super) struct Steps {
    /// Its place among the others.
    pub number: usize,
    objects: HashMap<Handle, ObjectType>,
    xdata: HashMap<Handle, ExtendedData>,
}

impl Histories {
    pub fn split_off(document: &mut CadDocument) -> Self {
        let steps = document.objects.iter().filter(|(_, object)| sweeps_a_region(object));
        let mut handles: Vec<Handle> = steps.map(|(&handle, _)| handle).collect();
        handles.sort_unstable_by_key(Handle::value);
        // The writer drops pointers to handles that it does not know. It knows those that a block lists, and
        // passes over any that are no entities.
        if let Some(block) = document.block_records.iter_mut().next() {
            block.entity_handles.extend(&handles);
        }
        let take = |(number, handles): (usize, &[Handle])| Steps {
            number,
            objects: handles.iter().filter_map(|handle| document.objects.remove_entry(handle)).collect(),
            xdata: handles.iter().filter_map(|handle| document.object_xdata.remove_entry(handle)).collect(),
        };
        Self(Mutex::new(handles.chunks(STEPS_AT_ONCE).enumerate().map(take).collect()))
    }

    pub fn take(&self) -> Option<Steps> {
        self.0.lock().expect("taking does not panic").pop()
    }
}

impl Steps {
    /// Makes them the only objects of a document, since the writer takes nothing less.
    pub fn put_in(self, document: &mut CadDocument) -> &CadDocument {
        (document.objects, document.object_xdata) = (self.objects, self.xdata);
        document
    }
}

fn sweeps_a_region(object: &ObjectType) -> bool {
    let ObjectType::DynamicBlock(object) = object else { return false };
    let DynamicBlockData::SolidHistoryNode(step) = &object.data else { return false };
    let profile = match step {
        SolidHistoryOperation::Sweep(sweep) | SolidHistoryOperation::Extrusion(sweep) => &sweep.sweep_entity,
        SolidHistoryOperation::Revolve(revolve) => &revolve.sweep_entity,
        _ => return false,
    };
    matches!(profile, Some(EmbeddedEntity::Region(_)))
}
