//! Builds `assets/building.dxf` from nothing: an office of nested blocks, cut open by a clip.
//!
//! `cargo run --example make_sample -- assets/building.dxf`

#[expect(dead_code, reason = "the tests use the rest")]
#[path = "common/acis_writer.rs"]
mod acis_writer;

use std::error::Error;

use acis_writer::{BodyWriter, cone, plane, sphere};
use bevy_dxf::{
    document::{ClipCoordinates, Draft, EditError, Format, Placement, Tag, Version},
    glam::{DVec2, DVec3, dvec2, dvec3},
    prelude::*,
};

/// In metres.
const STOREY: f64 = 3.4;
const BAY: f64 = 4.0;
const SIZE: DVec2 = dvec2(6.0 * BAY, 4.0 * BAY);

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: make_sample OUT.dxf")?;
    let mut document = Document::new(Version::R2018);
    document.set_header("$INSUNITS", &[Tag::new(70, 6)])?;
    document.set_header("$MEASUREMENT", &[Tag::new(70, 1)])?;
    let layers = [
        ("Structure", [206, 200, 190]),
        ("Floors", [222, 196, 156]),
        ("Façade", [196, 98, 70]),
        ("Glazing", [130, 200, 235]),
        ("Core", [92, 128, 168]),
        ("Furniture", [245, 242, 235]),
        ("Planting", [96, 168, 92]),
        ("Grid", [120, 132, 150]),
    ];
    for (name, rgb) in layers {
        document.add_layer(name, DxfColor::Rgb(rgb))?;
    }
    document.add_linetype("Axis", &[1.2, -0.3, 0.0, -0.3])?;
    add_furniture(&mut document)?;
    add_building(&mut document)?;
    add_site(&mut document)?;
    add_sheet(&mut document)?;
    Ok(document.save(path, Format::Text)?)
}

fn cuboid(min: [f64; 3], max: [f64; 3]) -> Draft {
    let corners: Vec<_> =
        (0..8).map(|i| DVec3::from_array([0, 1, 2].map(|a| [min, max][i >> a & 1][a]))).collect();
    Draft::mesh(
        &corners,
        &[[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]],
    )
}

fn cylinder(base: DVec3, radius: f64, height: f64) -> Draft {
    Draft::circle(base, radius).with(39, height)
}

/// A hollow ball on a stem, as a 3DSOLID.
fn water_tank(foot: DVec3, height: f64) -> Draft {
    let (radius, stem_radius) = (1.45_f64, 0.4);
    let center = foot + DVec3::Z * height;
    let neck = center - DVec3::Z * (radius * radius - stem_radius * stem_radius).sqrt();
    let mut body = BodyWriter::default();
    let [foot_rim, neck_rim] = [foot, neck].map(|at| body.circle(at, stem_radius));
    body.face(plane(foot, DVec3::NEG_Z), false, &[&[-foot_rim]]);
    body.face(cone(foot, stem_radius, 0.0, 1.0), false, &[&[foot_rim], &[-neck_rim]]);
    body.face(sphere(center, radius), false, &[&[neck_rim]]);
    body.start_shell();
    body.face(sphere(center, radius - 0.2), true, &[]);
    Draft::solid(&body.to_sab())
}

fn place(block: &str, x: f64, y: f64, degrees: f64) -> Draft {
    Draft::insert(block, Placement::at(dvec3(x, y, 0.0)).rotated(degrees))
}

fn define(
    document: &mut Document,
    name: &str,
    content: impl IntoIterator<Item = Draft>,
) -> Result<(), EditError> {
    let block = document.add_block(name, DVec3::ZERO)?;
    content.into_iter().try_for_each(|draft| document.add(block, draft).map(drop))
}

fn add_furniture(document: &mut Document) -> Result<(), EditError> {
    let dark = DxfColor::Rgb([58, 62, 72]);
    let chair = [
        cuboid([-0.25, -0.25, 0.42], [0.25, 0.25, 0.5]).with_color(DxfColor::ByBlock),
        cuboid([-0.25, -0.32, 0.52], [0.25, -0.26, 1.0]).with_color(DxfColor::ByBlock),
        cylinder(DVec3::ZERO, 0.05, 0.42).with_color(dark),
    ];
    define(document, "Chair", chair)?;
    let desk = [
        cuboid([-0.8, -0.4, 0.7], [0.8, 0.4, 0.75]),
        cuboid([-0.78, -0.38, 0.0], [-0.73, 0.38, 0.7]),
        cuboid([0.73, -0.38, 0.0], [0.78, 0.38, 0.7]),
        cuboid([-0.3, 0.2, 0.8], [0.3, 0.24, 1.15]).with_color(dark),
        place("Chair", 0.0, -0.65, 12.0).with_color(DxfColor::ByBlock),
    ];
    define(document, "Desk", desk)?;
    let seats = [(-0.82, -0.42, 0.0), (0.82, -0.42, 0.0), (-0.82, 0.42, 180.0), (0.82, 0.42, 180.0)];
    define(
        document,
        "Island",
        seats.map(|(x, y, turn)| place("Desk", x, y, turn).with_color(DxfColor::ByBlock)),
    )?;
    let around = (0..6).map(|seat| {
        let at = DVec2::from_angle(f64::from(seat * 60).to_radians()) * 1.15;
        place("Chair", at.x, at.y, f64::from(seat * 60 + 90)).with_color(DxfColor::ByBlock)
    });
    define(
        document,
        "Table",
        around.chain([cylinder(dvec3(0.0, 0.0, 0.7), 0.8, 0.05), cylinder(DVec3::ZERO, 0.1, 0.7)]),
    )?;
    let trunk = cylinder(DVec3::ZERO, 0.14, 2.2).with_color(DxfColor::Rgb([128, 96, 68]));
    define(document, "Tree", [trunk, cuboid([-1.7, -1.7, 1.0], [1.7, 1.7, 5.4]).with(91, 2)])
}

fn add_building(document: &mut Document) -> Result<(), EditError> {
    let bay = [
        cuboid([0.0, 0.0, 0.0], [0.5, 0.35, STOREY - 0.3]),
        cuboid([BAY - 0.5, 0.0, 0.0], [BAY, 0.35, STOREY - 0.3]),
        cuboid([0.5, 0.05, 0.0], [BAY - 0.5, 0.35, 0.8]),
        cuboid([0.5, 0.15, 0.8], [BAY - 0.5, 0.2, STOREY - 0.3]).on_layer("Glazing").with(440, 0x0200_0060),
    ];
    define(document, "Bay", bay)?;
    define(document, "Column", [cylinder(DVec3::ZERO, 0.22, STOREY - 0.3)])?;
    define(document, "Pile", [cylinder(dvec3(0.0, 0.0, -9.0), 0.45, 8.7)])?;
    let grid = |draft: Draft, columns: i32, rows: i32, spacing: DVec2| {
        draft.with(70, columns).with(71, rows).with(44, spacing.x).with(45, spacing.y)
    };
    let core = [
        dvec2(10.5, 10.0),
        dvec2(8.0, 10.0),
        dvec2(8.0, 14.5),
        dvec2(15.0, 14.5),
        dvec2(15.0, 10.0),
        dvec2(12.0, 10.0),
    ];
    let mut storey = vec![
        cuboid([-0.1, -0.1, -0.3], [SIZE.x + 0.1, SIZE.y + 0.1, -0.04]).on_layer("Structure"),
        cuboid([0.35, 0.35, -0.04], [SIZE.x - 0.35, SIZE.y - 0.35, 0.0])
            .on_layer("Floors")
            .with_color(DxfColor::ByBlock),
        Draft::polyline(&core, false).with(43, 0.3).with(39, STOREY - 0.3).on_layer("Core"),
        grid(place("Column", BAY, 2.0 * BAY, 0.0), 5, 1, DVec2::splat(BAY)).on_layer("Structure"),
    ];
    let sides =
        [(0.0, 0.0, 0.0, 6), (SIZE.x, 0.0, 90.0, 4), (SIZE.x, SIZE.y, 180.0, 6), (0.0, SIZE.y, 270.0, 4)];
    storey.extend(sides.map(|(x, y, turn, bays)| {
        grid(place("Bay", x, y, turn), bays, 1, DVec2::splat(BAY)).on_layer("Façade")
    }));
    storey.extend((0..12).map(f64::from).map(|step| {
        cuboid([9.0 + 0.4 * step, 12.6, 0.25 * step], [9.4 + 0.4 * step, 14.3, 0.25 * step + 0.25])
            .on_layer("Structure")
    }));
    let furniture = [
        grid(place("Island", 3.6, 4.0, 0.0), 4, 1, DVec2::splat(5.5)),
        place("Island", 3.6, 12.0, 90.0),
        place("Table", 19.6, 11.8, 0.0),
    ];
    storey
        .extend(furniture.map(|draft| draft.on_layer("Furniture").with_color(DxfColor::Rgb([214, 84, 60]))));
    define(document, "Storey", storey)?;

    let floors = [
        [150, 190, 170],
        [232, 190, 120],
        [150, 172, 214],
        [222, 200, 164],
        [150, 190, 170],
        [232, 190, 120],
    ];
    let storeys = (0..).zip(floors).map(|(level, rgb)| {
        let height = f64::from(level) * STOREY;
        Draft::insert("Storey", Placement::at(DVec3::Z * height))
            .with_color(DxfColor::Rgb(rgb))
            .with_attribute("LEVEL", &format!("Level {level}"), dvec3(1.0, 7.2, height), 0.5)
    });
    let roof = cuboid([-0.3, -0.3, 6.0 * STOREY - 0.3], [SIZE.x + 0.3, SIZE.y + 0.3, 6.0 * STOREY + 0.2]);
    let piles = grid(place("Pile", 1.0, 1.0, 0.0), 4, 3, (SIZE - 2.0) / dvec2(3.0, 2.0));
    let tank = water_tank(dvec3(22.0, 8.4, -9.0), 9.0 + 3.0 * STOREY + 1.5).on_layer("Core");
    define(
        document,
        "Office",
        storeys.chain([roof, piles].map(|draft| draft.on_layer("Structure"))).chain([tank]),
    )
}

fn add_site(document: &mut Document) -> Result<(), EditError> {
    let model = document.model_space().handle();
    let office = document.add(model, place("Office", 0.0, 0.0, 0.0).on_layer("Grid"))?;
    let boundary =
        [(-1.0, -1.0), (10.0, -1.0), (10.0, 3.0), (15.5, 6.6), (25.0, 6.6), (25.0, 17.0), (-1.0, 17.0)];
    let clip =
        SpatialFilter::polygon(boundary.map(DVec2::from)).with_planes(Some(-2.6), Some(3.0 * STOREY + 1.6));
    document.set_clip(office, &clip, ClipCoordinates::World)?;

    let mut site = Vec::new();
    let columns = (0..7).map(|index| {
        (dvec2(f64::from(index) * BAY, -5.0), dvec2(0.0, SIZE.y + 7.0), (index + 1).to_string())
    });
    let rows = (0..).zip("ABCDE".chars()).map(|(index, name)| {
        (dvec2(SIZE.x + 5.0, f64::from(index) * BAY), dvec2(-SIZE.x - 7.0, 0.0), name.into())
    });
    for (start, along, name) in columns.chain(rows) {
        let (start, bubble) = (start.extend(-0.3), (start - along.normalize() * 0.7).extend(-0.3));
        let axis = [
            Draft::line(start, start + along.extend(0.0)).with(6, "Axis"),
            Draft::circle(bubble, 0.7).with(370, 50),
            Draft::mtext(&name, bubble, 0.7).with(71, 5).with_color(DxfColor::FOREGROUND),
        ];
        site.extend(axis.map(|draft| draft.on_layer("Grid")));
    }
    let trees = [(-4.5, 2.0, 1.0), (-5.0, 9.0, 1.25), (28.5, 18.5, 1.15), (21.0, 21.0, 1.3)];
    site.extend(trees.map(|(x, y, size)| {
        Draft::insert("Tree", Placement::at(dvec3(x, y, -0.3)).scaled(DVec3::splat(size)))
            .on_layer("Planting")
    }));
    site.push(Draft::text("Office, cut open by one XCLIP", dvec3(0.0, -9.0, -0.3), 1.1));
    site.into_iter().try_for_each(|draft| document.add(model, draft).map(drop))
}

/// An A3 sheet with a plan at 1:160.
fn add_sheet(document: &mut Document) -> Result<(), EditError> {
    let sheet = document.layouts()[1].block().handle();
    let viewport = |number: i32, center: DVec2, size: DVec2, target: DVec2, height: f64| {
        let reals = [
            (10, center.x),
            (20, center.y),
            (40, size.x),
            (41, size.y),
            (12, target.x),
            (22, target.y),
            (45, height),
        ];
        Draft::entity("VIEWPORT", "AcDbViewport", &reals.map(|(code, real)| Tag::new(code, real)))
            .with(68, number)
            .with(69, number)
    };
    let border = [dvec2(10.0, 10.0), dvec2(410.0, 10.0), dvec2(410.0, 287.0), dvec2(10.0, 287.0)];
    let content = [
        viewport(1, dvec2(210.0, 148.5), dvec2(420.0, 297.0), dvec2(210.0, 148.5), 297.0),
        viewport(2, dvec2(210.0, 160.0), dvec2(380.0, 230.0), dvec2(12.0, 7.0), 36.8),
        Draft::polyline(&border, true).with(370, 70),
        Draft::text("Level 3, plan at 1:160", dvec3(20.0, 22.0, 0.0), 10.0),
    ];
    content.into_iter().try_for_each(|draft| document.add(sheet, draft).map(drop))
}
