//! 4,000 annotated rooms: walls with lineweights, text, hatches, dimensions and attributes.

use bevy_dxf::{
    document::{
        Draft, EditError, Placement, Tag,
        entities::{Corner, LineFamily, Lineweight},
    },
    glam::{DVec2, DVec3, dvec2, dvec3},
    prelude::*,
};

use super::Random;

const WORDS: [&str; 10] =
    ["office", "store", "lobby", "stair", "exit", "screed", "timber", "glazed", "drain", "ceiling"];
const WALL: f64 = 0.3;
/// Stands for `*D` in the names of blocks until they are saved, since the editing API makes no anonymous ones.
pub const ANONYMOUS: &str = "AnonymousD";

pub fn build(document: &mut Document, random: &mut Random, scale: u32) -> Result<(), EditError> {
    document.add_linetype("CENTER", &[1.25, -0.25, 0.25, -0.25])?;
    let tag = document.add_block("Tag", DVec3::ZERO)?;
    document.add(tag, Draft::circle(DVec3::ZERO, 0.4))?;
    let model = document.model_space().handle();
    for room in 0..4000 * scale {
        let corner = dvec2(f64::from(room % 80 * 10), f64::from(room / 80 * 8));
        let size = dvec2(random.between(6.0, 9.0), random.between(4.0, 7.0));
        let dimension = dimension(document, room, corner, size.x)?;
        let drafts = [fabric(room, corner, size, random), notes(room, corner, size, random)];
        for draft in drafts.into_iter().flatten().chain([dimension]) {
            document.add(model, draft)?;
        }
    }
    Ok(())
}

fn fabric(room: u32, corner: DVec2, size: DVec2, random: &mut Random) -> Vec<Draft> {
    let ring = |margin: f64| {
        let shares = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
        shares.map(|share| Corner::at(corner - margin + share * (size + 2.0 * margin)))
    };
    let rings = [ring(WALL), ring(0.0)];
    // About 35 grains to a square unit, as AR-CONC has at the scale of this plan.
    let grains =
        [10.0, 55.0, 100.0, 145.0].map(|angle| LineFamily::new(angle, 0.25).with_dashes([0.04, -0.42]));
    let fill = match room % 4 {
        0 => Draft::hatch(&rings),
        1 => Draft::patterned_hatch(&rings, "CONCRETE", &grains),
        _ => Draft::patterned_hatch(&rings, "MASONRY", &[LineFamily::new(45.0, 0.127)]),
    };
    let at = |x, y| (corner + dvec2(x, y)).extend(0.0);
    let axis = Draft::line(at(-1.0, size.y / 2.0), at(size.x + 1.0, size.y / 2.0));
    let cable: Vec<_> =
        (0..6).map(|step| at(size.x * f64::from(step) / 5.0, random.between(0.0, size.y))).collect();
    let mut drafts = vec![
        fill.on_layer("Fills").with_color(DxfColor::Index(8)),
        axis.on_layer("Axes").with_linetype("CENTER").with_color(DxfColor::Index(1)),
        Draft::spline_through(&cable).on_layer("Cables"),
    ];
    drafts.extend(
        rings.map(|ring| {
            Draft::lwpolyline(&ring, true).on_layer("Walls").with_lineweight(Lineweight::Width(50))
        }),
    );
    drafts
}

fn notes(room: u32, corner: DVec2, size: DVec2, random: &mut Random) -> Vec<Draft> {
    let at = |x, y| (corner + dvec2(x, y)).extend(0.0);
    let mut word = || WORDS[random.between(0.0, WORDS.len() as f64) as usize];
    let sentence = [(); 20].map(|()| word()).join(" ");
    let mut drafts =
        vec![Draft::mtext(&sentence, at(3.0, size.y - 0.2), 0.12).with(41, 3.0).on_layer("Notes")];
    for row in 0..8 {
        let label = format!("{} {}", word().to_uppercase(), (room * 8 + row) % 10_000);
        drafts.push(Draft::text(&label, at(0.2, 0.2 + f64::from(row) * 0.3), 0.15).on_layer("Labels"));
    }
    for number in 0..3 {
        let position = at(3.0 + f64::from(number), 1.0);
        let tag = Draft::insert("Tag", Placement::at(position)).on_layer("Tags");
        drafts.push(tag.with_attribute("ID", &format!("E-{room}-{number}"), position + DVec3::X / 2.0, 0.2));
    }
    drafts
}

/// As in a real file, it has a block of its own.
fn dimension(document: &mut Document, room: u32, corner: DVec2, width: f64) -> Result<Draft, EditError> {
    let name = format!("{ANONYMOUS}{room}");
    let block = document.add_block(&name, DVec3::ZERO)?;
    let at = |x, y| (corner + dvec2(x, y)).extend(0.0);
    document.add(block, Draft::line(at(0.0, -0.7), at(width, -0.7)))?;
    document.add(block, Draft::mtext(&format!("{width:.2}"), at(width / 2.0, -0.5), 0.15))?;
    for x in [0.0, width] {
        document.add(block, Draft::line(at(x, -0.1), at(x, -0.8)))?;
        document.add(
            block,
            Draft::line(at(x, -0.7) - dvec3(0.05, 0.05, 0.0), at(x, -0.7) + dvec3(0.05, 0.05, 0.0)),
        )?;
        document.add(block, Draft::point(at(x, 0.0)).on_layer("Defpoints"))?;
    }
    let tags = [Tag::new(2, &name), Tag::new(10, corner.x), Tag::new(20, corner.y - 0.7), Tag::new(70, 32)];
    Ok(Draft::entity("DIMENSION", "AcDbDimension", &tags).on_layer("Dims"))
}
