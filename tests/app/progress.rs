//! Loads that are watched and cancelled.

use std::sync::{
    Arc, Condvar, Mutex,
    atomic::{AtomicUsize, Ordering},
};

use bevy::prelude::*;
use bevy_dxf::{
    LoadStage,
    asset::DxfLoads,
    document::Record,
    geometry::{Canvas, DrawError, EntityType},
    prelude::*,
};

use crate::{common::entities, stage::Stage};

const COUNT: usize = 15_000;

/// An entity type whose drawing waits until the test lets it go on.
#[derive(Clone, Default)]
struct Gate {
    is_open: Arc<(Mutex<bool>, Condvar)>,
    drawn: Arc<AtomicUsize>,
}

impl Gate {
    fn open(&self) {
        *self.is_open.0.lock().unwrap() = true;
        self.is_open.1.notify_all();
    }
}

impl EntityType for Gate {
    type Data = ();

    fn read(&self, _: Record) -> Result<(), DrawError> {
        Ok(())
    }

    fn draw(&self, (): (), _: &mut Canvas) -> Result<(), DrawError> {
        self.drawn.fetch_add(1, Ordering::Relaxed);
        drop(self.is_open.1.wait_while(self.is_open.0.lock().unwrap(), |is_open| !*is_open));
        Ok(())
    }
}

/// A load that is held up while it draws.
fn held_up() -> (Stage, Gate, Handle<Dxf>) {
    let gate = Gate::default();
    let mut stage = Stage::with(DxfPlugin::default().with_entity_type("GATE", gate.clone()), |_| {});
    stage.write("slow.dxf", entities(&"0 GATE|8 0|".repeat(COUNT)));
    let handle = stage.server().load("slow.dxf");
    stage.until(|_| gate.drawn.load(Ordering::Relaxed) > 0);
    (stage, gate, handle)
}

#[test]
fn a_load_shows_its_stage_and_holds_up_no_other() {
    let (mut stage, gate, handle) = held_up();
    let progress = stage.world().resource::<DxfLoads>().progress(&handle).unwrap();
    assert!(progress.stage == LoadStage::Drawing && (0.5..0.6).contains(&progress.share), "{progress:?}");
    let small = stage.show(entities("0 LINE|11 2"), ());
    assert_eq!(stage.length(small), 2.0);
    gate.open();
    stage.until(|world| world.resource::<Assets<Dxf>>().contains(&handle));
    assert_eq!(
        (stage.world().resource::<DxfLoads>().progress(&handle), gate.drawn.load(Ordering::Relaxed)),
        (None, COUNT)
    );
}

#[test]
fn dropping_the_handle_stops_the_work_and_the_file_can_be_loaded_again() {
    let (mut stage, gate, handle) = held_up();
    drop(handle);
    stage.run(2);
    // Bevy's own thread drops the load's task. It has done that once it has run a later one.
    stage.show(entities("0 LINE|11 2"), ());
    gate.open();
    stage.until(|world| world.resource::<DxfLoads>().is_idle());
    assert!(gate.drawn.load(Ordering::Relaxed) < COUNT / 5);
    let again: Handle<Dxf> = stage.server().load("slow.dxf");
    stage.until(|world| world.resource::<Assets<Dxf>>().contains(&again));
}

#[test]
fn a_gradual_reveal_takes_some_frames_and_leaves_hidden_what_is() {
    let plugin = DxfPlugin::default().with_spawn_budget(std::time::Duration::from_micros(40));
    let mut stage = Stage::with(plugin, |_| {});
    let chairs = crate::drawings::chairs(&"0 INSERT|2 Chair|".repeat(200));
    let root = stage.show(chairs, bevy_dxf::scene::DxfGradualReveal);
    assert!((1.0..1000.0).contains(&stage.length(root)));
    let inserts = stage.inserts(root, "Chair");
    [inserts[0], inserts[199]].into_iter().for_each(|insert| stage.insert(insert, Visibility::Hidden));
    stage.run(10);
    assert_eq!(stage.length(root), 1980.0);
}
