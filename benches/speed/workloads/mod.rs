//! The benchmark drawings, from a fixed seed.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../../examples/common/acis_writer.rs"]
mod acis_writer;
mod assembly;
#[path = "../../../examples/common/dynamic_writer.rs"]
pub mod dynamic_writer;
mod plan;
mod plant;
mod sheets;

use std::{error::Error, f64::consts::TAU, path::Path};

use bevy_dxf::{
    document::{ClipCoordinates, Draft, EditError, Format, Placement},
    glam::{DVec2, DVec3, dvec2, dvec3},
    prelude::*,
};

pub const NAMES: [&str; 6] = ["survey", "terrain", "campus", "plan", "plant", "assembly"];

type Builder = fn(&mut Document, &mut Random, u32) -> Result<(), EditError>;

/// Writes those of the drawings that the folder lacks.
pub fn write(folder: &Path, scale: u32) -> Result<(), Box<dyn Error>> {
    std::fs::create_dir_all(folder)?;
    let builders: [(&str, Builder); 8] = [
        ("survey.dxf", survey),
        ("terrain.dxf", terrain),
        ("campus.dxf", campus),
        ("plan.dxf", plan::build),
        ("assembly.dxf", assembly::build),
        ("sheets.dxf", sheets::desks),
        ("site.dxf", sheets::details),
        ("site_once.dxf", sheets::whole_site),
    ];
    for (name, build) in builders.into_iter().filter(|(name, _)| !folder.join(name).exists()) {
        let mut document = Document::default();
        build(&mut document, &mut Random(1), scale)?;
        let text = String::from_utf8(document.to_bytes(Format::Text)?)?;
        std::fs::write(folder.join(name), text.replace(plan::ANONYMOUS, "*D"))?;
    }
    if !folder.join("plant.dxf").exists() {
        plant::write(&folder.join("plant.dxf"), &mut Random(1), scale)?;
    }
    Ok(())
}

pub struct Random(pub u64);

impl Random {
    /// From -1 to 1.
    pub fn signed(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low.midpoint(high) + self.signed() * (high - low) / 2.0
    }

    pub fn plan(&mut self, reach: f64) -> DVec2 {
        dvec2(self.signed(), self.signed()) * reach
    }
}

/// A ring whose distance from the centre is `radius(angle, index)`.
fn ring(center: DVec2, corners: u32, radius: impl Fn(f64, u32) -> f64) -> Vec<DVec2> {
    let angle = |index| TAU * f64::from(index) / f64::from(corners);
    (0..corners).map(|index| center + DVec2::from_angle(angle(index)) * radius(angle(index), index)).collect()
}

fn star(center: DVec2, reach: f64, corners: u32) -> Vec<DVec2> {
    ring(center, corners, |_, index| reach * [1.0, 0.6][index as usize % 2])
}

/// For the terrain: its own star of 32 corners, a winding coast of 10,000, and a star of 10,000.
pub fn boundaries(center: DVec2) -> [Vec<DVec2>; 3] {
    let coast =
        ring(center, 10_000, |angle, _| 200.0 + 48.0 * (16.0 * angle).cos() + 2.0 * (500.0 * angle).cos());
    [star(center, 250.0, 32), coast, star(center, 250.0, 10_000)]
}

/// 300,000 loose lines, polylines, arcs and circles on 40 layers, far from the origin.
fn survey(document: &mut Document, random: &mut Random, scale: u32) -> Result<(), EditError> {
    let model = document.model_space().handle();
    for layer in 0..40 {
        document.add_layer(&format!("L{layer}"), DxfColor::Index(1 + layer % 7))?;
    }
    for index in 0..300_000 * scale {
        let at = dvec2(502_500.0, 5_402_500.0) + random.plan(2500.0);
        let near: [DVec2; 8] = std::array::from_fn(|_| at + random.plan(9.0));
        let (radius, angles) = (3.0 + 2.0 * random.signed(), 180.0 + random.plan(180.0));
        let draft = match index % 10 {
            0..6 => Draft::line(near[0].extend(0.0), near[1].extend(0.0)),
            6 | 7 => Draft::polyline(&near, false),
            8 => Draft::arc(at.extend(0.0), radius, angles.x, angles.y),
            _ => Draft::circle(at.extend(0.0), radius),
        };
        document.add(model, draft.on_layer(&format!("L{}", (20.0 + 20.0 * random.signed()) as u8)))?;
    }
    Ok(())
}

/// One mesh of 500,000 triangles under a concave clip with both planes.
fn terrain(document: &mut Document, random: &mut Random, scale: u32) -> Result<(), EditError> {
    let side = (500.0 * f64::from(scale).sqrt()) as u32;
    let grid = |size: u32| (0..size * size).map(move |index| (index % size, index / size));
    let mut height =
        |x: f64, y: f64| 20.0 * (x / 31.0).sin() * (y / 47.0).cos() + 0.5 + random.signed() / 2.0;
    let vertices: Vec<_> =
        grid(side + 1).map(|(x, y)| dvec3(x.into(), y.into(), height(x.into(), y.into()))).collect();
    let corners = grid(side).map(|(x, y)| y * (side + 1) + x);
    let faces: Vec<_> =
        corners.flat_map(|at| [[at, at + 1, at + side + 2], [at, at + side + 2, at + side + 1]]).collect();
    let block = document.add_block("Terrain", DVec3::ZERO)?;
    document.add(block, Draft::mesh(&vertices, &faces))?;
    let insert =
        document.add(document.model_space().handle(), Draft::insert("Terrain", Placement::default()))?;
    let half = f64::from(side) / 2.0;
    let clip =
        SpatialFilter::polygon(star(DVec2::splat(half), half, 32)).with_planes(Some(-12.0), Some(12.0));
    document.set_clip(insert, &clip, ClipCoordinates::Block)
}

/// 2,000 rooms of nested furniture, which expand to 62,000 INSERTs. Every tenth room is clipped.
fn campus(document: &mut Document, random: &mut Random, scale: u32) -> Result<(), EditError> {
    let place = |name, x, y, angle| Draft::insert(name, Placement::at(dvec3(x, y, 0.0)).rotated(angle));
    let desks = (0..10).map(|index| {
        place("Desk", f64::from(index % 5 * 2 - 4), f64::from(index / 5 * 4 - 2), f64::from(index * 90))
    });
    let on_desk = vec![place("Chair", 0.0, -0.8, 15.0), place("Lamp", 0.4, 0.3, 0.0).with(41, -1.0)];
    for (name, reach, inserts) in [
        ("Chair", 0.5, vec![]),
        ("Lamp", 0.5, vec![]),
        ("Desk", 0.5, on_desk),
        ("Room", 5.0, desks.collect()),
    ] {
        let block = document.add_block(name, DVec3::ZERO)?;
        let mut point = || random.plan(reach).extend(random.signed() * reach);
        let lines: Vec<_> = (0..20).map(|_| Draft::line(point(), point())).collect();
        for draft in lines.into_iter().chain([Draft::circle(DVec3::ZERO, reach / 2.0)]).chain(inserts) {
            document.add(block, draft)?;
        }
    }
    for index in 0..2000 * scale {
        let room =
            place("Room", f64::from(index % 50 * 14), f64::from(index / 50 * 14), 180.0 * random.signed());
        let room =
            document.add(document.model_space().handle(), room.on_layer(&format!("Floor{}", index % 4)))?;
        if index % 10 == 0 {
            document.set_clip(
                room,
                &SpatialFilter::polygon(star(random.plan(1.0), 5.0, 10)),
                ClipCoordinates::Block,
            )?;
        }
    }
    Ok(())
}
