//! 10,000 dynamic doors of five widths.

use std::error::Error;

use bevy::{math::DVec3, platform::collections::HashSet, prelude::*};
use bevy_dxf::{
    document::{Draft, Placement},
    geometry::{Fonts, Registry},
    prelude::*,
};

use crate::{Report, frames::app_with, medians, milliseconds, workloads::dynamic_writer};

const WIDTHS: [f64; 5] = [0.7, 0.8, 1.0, 1.1, 1.2];

pub fn measure(report: &mut Report) -> Result<(), Box<dyn Error>> {
    let mut document = Document::default();
    dynamic_writer::define_door(&mut document)?;
    let model = document.model_space().handle();
    let mut kinds = Vec::new();
    for width in WIDTHS {
        let door = document.add(model, Draft::insert("Door", Placement::default()))?;
        document.set_property(door, "Width", width)?;
        kinds.push(document.copy(door)?);
    }
    for index in WIDTHS.len()..10_000 {
        let door = document.add(model, kinds[index % kinds.len()].clone())?;
        document.set_placement(
            door,
            Placement::at(DVec3::new((index % 100) as f64, (index / 100) as f64, 0.0) * 3.0),
        )?;
    }
    let document = Document::from_bytes(document.to_bytes(bevy_dxf::document::Format::Binary)?)?;
    let dxf = Dxf::new_with(
        document,
        &DxfSettings::default().with_editable(true),
        &Registry::default(),
        &Fonts::default(),
    )?;
    let mut app = app_with(DxfPlugin::default(), |_| {});
    let asset = app.world_mut().resource_mut::<Assets<Dxf>>().add(dxf);
    app.world_mut().spawn((DxfRoot(asset), DxfLive));
    (0..3).for_each(|_| app.update());

    let world = app.world_mut();
    let doors: Vec<_> = world.query_filtered::<Entity, With<DxfProperties>>().iter(world).collect();
    let meshes: Vec<_> = world.query::<&Mesh3d>().iter(world).map(|mesh| mesh.id()).collect();
    let sets = [meshes.iter().collect::<HashSet<_>>().len(), meshes.len() / doors.len()];
    report.ratio("doors: meshes of 10,000 in five widths / those of one", sets.map(|count| count as f64), "");
    let door = doors[doors.len() / 2];
    for (name, widths) in [("one that others have", WIDTHS), ("a new one", [1.25, 1.3, 1.35, 1.4, 1.45])] {
        let mut widths = widths.into_iter().cycle();
        let [changing, idle] = medians(61, || {
            let width = widths.next().expect("they go round");
            let changing = milliseconds(|| {
                app.world_mut()
                    .get_mut::<DxfProperties>(door)
                    .expect("it is a door")
                    .set("Width", width)
                    .expect("it is allowed");
                app.update();
            });
            app.update();
            [changing, milliseconds(|| app.update())]
        });
        report.ratio(
            &format!("doors: changing a width to {name} / an idle frame"),
            [changing - idle, idle],
            "ms",
        );
    }
    Ok(())
}
