//! Edits, a reload and new colours on a live root.

use std::{error::Error, path::Path};

use bevy::{
    math::{DAffine3, DVec3},
    platform::collections::HashSet,
    prelude::*,
};
use bevy_dxf::{document::EditError, prelude::*};

use crate::{Report, frames::app_with, medians, milliseconds};

const ROUNDS: usize = 61;

/// An app with one root.
struct Shown {
    app: App,
    asset: Handle<Dxf>,
    root: Entity,
}

type Edit = fn(&mut Document, DxfHandle, usize) -> Result<(), EditError>;

fn shift(document: &mut Document, entity: DxfHandle, _: usize) -> Result<(), EditError> {
    document.transform(entity, DAffine3::from_translation(DVec3::X * 0.05))
}

fn set_value(document: &mut Document, attribute: DxfHandle, round: usize) -> Result<(), EditError> {
    document.set_attribute(attribute, &format!("F-{round}"))
}

pub fn measure(
    [small, large]: [&Path; 2],
    scratch: &Path,
    report: &mut Report,
) -> Result<(), Box<dyn Error>> {
    let moving: (_, _, Edit) = ("moving a line", "LINE", shift);
    for (name, edits) in
        [("survey", &[moving][..]), ("plan", &[moving, ("setting an attribute", "ATTRIB", set_value)])]
    {
        let [small, large] = [small, large].map(|folder| folder.join(name).with_extension("dxf"));
        let [load, live_load] = medians(5, || [false, true].map(|is_live| Shown::load(&small, is_live).1));
        report.ratio(&format!("{name}: load for a live root / a usual load"), [live_load, load], "ms");
        let mut both = [&small, &large].map(|file| Shown::load(file, true).0);
        for &(what, kind, edit) in edits {
            let [cost, at_ten_times] = both.each_mut().map(|shown| shown.cost_of(kind, edit));
            report.ratio(&format!("{name}: {what} / a usual load"), [cost, load], "ms");
            report.ratio(&format!("{name}: {what} at 10 times the size"), [at_ten_times, cost], "ms");
        }
    }
    let copy = scratch.join("reloaded plan.dxf");
    std::fs::copy(small.join("plan.dxf"), &copy)?;
    let (mut plan, _) = Shown::load(&copy, true);
    plan.reloading(&copy, report)?;
    plan.moving_inserts(report);
    plan.recoloring(report);
    Ok(())
}

impl Shown {
    /// Also gives the time until it is ready.
    fn load(file: &Path, is_live: bool) -> (Self, f64) {
        let mut app = app_with(DxfPlugin::default(), |_| {});
        app.update();
        let start = std::time::Instant::now();
        let loading = app.world().resource::<AssetServer>().load_builder().override_unapproved();
        let (guard, done) = std::sync::mpsc::channel::<()>();
        let editable = move |settings: &mut DxfSettings| settings.editable = is_live;
        let asset = loading.with_settings(editable).with_guard(guard).load(file.to_owned());
        let root = app.world_mut().spawn(DxfRoot(asset.clone())).id();
        if is_live {
            app.world_mut().entity_mut(root).insert(DxfLive);
        }
        _ = done.recv();
        while !app.world().get::<DxfInstance>(root).is_some_and(DxfInstance::is_ready) {
            app.update();
        }
        let time = start.elapsed().as_secs_f64() * 1e3;
        (0..3).for_each(|_| app.update());
        (Self { app, asset, root }, time)
    }

    fn document(&self) -> &Document {
        self.app.world().get::<DxfInstance>(self.root).expect("it is ready").document()
    }

    /// From all over model space.
    fn spread(&self, kind: &str, count: usize) -> Vec<DxfHandle> {
        let entities =
            self.document().model_space().entities().flat_map(|entity| entity.owned().chain([entity]));
        let all: Vec<_> =
            entities.filter(|entity| entity.kind() == kind).map(|entity| entity.handle()).collect();
        all.iter().copied().step_by(all.len() / count).take(count).collect()
    }

    fn edit(&mut self, edit: impl FnOnce(&mut Document) -> Result<(), EditError>) {
        let mut assets = self.app.world_mut().resource_mut::<Assets<Dxf>>();
        assets.get_mut(&self.asset).expect("it is loaded").edit(edit).expect("the edit is sound");
        self.app.update();
    }

    /// The edit with its frame, less an idle frame.
    fn cost_of(&mut self, kind: &str, edit: Edit) -> f64 {
        let mut subjects = self.spread(kind, ROUNDS).into_iter().enumerate();
        let [cost] = medians(ROUNDS, || {
            let (round, subject) = subjects.next().expect("each round has one");
            let edited = milliseconds(|| self.edit(|document| edit(document, subject, round)));
            self.app.update();
            [edited - milliseconds(|| self.app.update())]
        });
        cost
    }

    fn meshes(&mut self) -> HashSet<(Entity, AssetId<Mesh>)> {
        let mut meshes = self.app.world_mut().query::<(Entity, &Mesh3d)>();
        meshes.iter(self.app.world()).map(|(entity, mesh)| (entity, mesh.id())).collect()
    }

    fn inserts(&mut self) -> HashSet<Entity> {
        self.app.world_mut().query_filtered::<Entity, With<DxfInsert>>().iter(self.app.world()).collect()
    }

    fn report_new_meshes(
        &mut self,
        name: &str,
        before: &HashSet<(Entity, AssetId<Mesh>)>,
        report: &mut Report,
    ) {
        let after = self.meshes();
        report.ratio(name, [after.difference(before).count(), after.len()].map(|count| count as f64), "");
    }

    fn reloading(&mut self, file: &Path, report: &mut Report) -> Result<(), Box<dyn Error>> {
        let mut changed = Document::open(file)?;
        shift(&mut changed, self.spread("LINE", 2)[1], 0)?;
        changed.save(file, changed.format())?;
        let (meshes, inserts, old) = (self.meshes(), self.inserts(), std::ptr::from_ref(self.document()));
        self.app.world().resource::<AssetServer>().reload(self.asset.path().ok_or("it has no path")?.clone());
        while std::ptr::eq(self.document(), old) {
            self.app.update();
            let mut shown = self.app.world_mut().query_filtered::<&InheritedVisibility, With<DxfMesh>>();
            assert_eq!(shown.iter(self.app.world()).filter(|shown| shown.get()).count(), meshes.len());
        }
        assert!(self.inserts() == inserts, "the reload has replaced INSERTs");
        self.report_new_meshes("plan: meshes that a reload of one line replaces / all", &meshes, report);
        Ok(())
    }

    fn moving_inserts(&mut self, report: &mut Report) {
        let before = self.meshes();
        for insert in self.spread("INSERT", ROUNDS) {
            self.edit(|document| shift(document, insert, 0));
        }
        self.report_new_meshes("plan: meshes that moving INSERTs replaces / all", &before, report);
    }

    fn recoloring(&mut self, report: &mut Report) {
        let (rooms, before) = (self.spread("HATCH", 1000), self.meshes());
        self.app.world_mut().entity_mut(self.root).insert(DxfTints::default());
        let mut hue = 0.0;
        let mut recolor = |app: &mut App| {
            let mut tints = app.world_mut().get_mut::<DxfTints>(self.root).expect("it has been given them");
            for &room in &rooms {
                hue = (hue + 0.37) % 360.0;
                tints.set(room, Color::hsl(hue, 1.0, 0.5));
            }
            app.update();
        };
        let times =
            medians(201, || [milliseconds(|| recolor(&mut self.app)), milliseconds(|| self.app.update())]);
        report.ratio("plan: frame that recolours 1,000 entities / an idle one", times, "ms");
        self.report_new_meshes("plan: meshes that recolouring replaces / all", &before, report);
    }
}
