//! Drawings that show one large model through many small windows.

use bevy_dxf::{
    document::{ClipCoordinates, Draft, EditError, Placement, Tag},
    glam::{DVec2, DVec3, dvec2},
    prelude::*,
};

use super::Random;

fn place(block: &str, at: DVec2) -> Draft {
    Draft::insert(block, Placement::at(at.extend(0.0)))
}

fn cell(index: u32, columns: u32) -> DVec2 {
    dvec2(f64::from(index % columns), f64::from(index / columns))
}

/// 10,000 desks with six chairs each, and a layout whose 24 viewports each see a few of them.
pub fn desks(document: &mut Document, random: &mut Random, scale: u32) -> Result<(), EditError> {
    let chair = document.add_block("Chair", DVec3::ZERO)?;
    document.add(chair, Draft::circle(DVec3::ZERO, 0.25))?;
    let desk = document.add_block("Desk", DVec3::ZERO)?;
    document.add(desk, Draft::polyline(&[DVec2::ZERO, dvec2(3.0, 0.0), dvec2(3.0, 1.0), DVec2::Y], true))?;
    for index in 0..6 {
        document.add(desk, place("Chair", dvec2(0.5, -0.4) + cell(index, 3) * dvec2(1.0, 1.8)))?;
    }
    for index in 0..10_000 {
        document.add(document.model_space().handle(), place("Desk", cell(index, 100) * dvec2(5.0, 4.0)))?;
    }
    let sheet = document.add_layout("Sheet")?;
    // The first is the sheet's own.
    for index in 0..=24 * scale {
        let center = cell(index, 6) * 130.0;
        let target = dvec2(random.between(20.0, 480.0), random.between(20.0, 380.0));
        let sizes = [
            (10, center.x),
            (20, center.y),
            (40, 120.0),
            (41, 120.0),
            (12, target.x),
            (22, target.y),
            (45, 20.0),
        ];
        let mut tags = sizes.map(|(code, value)| Tag::new(code, value)).to_vec();
        tags.extend([68, 69].map(|code| Tag::new(code, i64::from(index) + 1)));
        document.add(sheet, Draft::entity("VIEWPORT", "AcDbViewport", &tags))?;
    }
    Ok(())
}

fn define_site(document: &mut Document, random: &mut Random) -> Result<(), EditError> {
    let site = document.add_block("Site", DVec3::ZERO)?;
    for _ in 0..19_000 {
        document
            .add(site, Draft::circle((500.0 + random.plan(500.0)).extend(0.0), random.between(0.5, 2.0)))?;
    }
    Ok(())
}

/// One block of 19,000 circles, placed 1,000 times, each under its own small clip.
pub fn details(document: &mut Document, random: &mut Random, scale: u32) -> Result<(), EditError> {
    define_site(document, random)?;
    for index in 0..1000 * scale {
        let corner = 480.0 + random.plan(480.0);
        let detail =
            document.add(document.model_space().handle(), place("Site", cell(index, 40) * 50.0 - corner))?;
        document.set_clip(
            detail,
            &SpatialFilter::rectangle(corner, corner + 40.0),
            ClipCoordinates::Block,
        )?;
    }
    Ok(())
}

/// That block placed once, without a clip.
pub fn whole_site(document: &mut Document, random: &mut Random, _: u32) -> Result<(), EditError> {
    define_site(document, random)?;
    document.add(document.model_space().handle(), place("Site", DVec2::ZERO)).map(drop)
}
