//! Builds `assets/floor.dxf`: a flat plan with named rooms and dynamic doors, in metres.
//!
//! `cargo run --example make_floor -- assets/floor.dxf`

#[path = "common/dynamic_writer.rs"]
mod dynamic_writer;

use std::error::Error;

use bevy_dxf::{
    document::{Draft, EditError, Format, Placement, Tag, Version},
    glam::{DVec2, DVec3, dvec2},
    prelude::*,
};

const THICKNESS: f64 = 0.2;
const JAMB: f64 = 0.05;

/// Where along its wall it starts, and its width.
enum Opening {
    Door(f64, f64),
    Window(f64, f64),
}

fn main() -> Result<(), Box<dyn Error>> {
    use Opening::*;
    let path = std::env::args().nth(1).ok_or("usage: make_floor OUT.dxf")?;
    let mut document = Document::new(Version::R2018);
    document.set_header("$INSUNITS", &[Tag::new(70, 6)])?;
    let layers = [
        ("Walls", [225, 220, 210]),
        ("Lintels", [225, 220, 210]),
        ("Sills", [196, 98, 70]),
        ("Names", [250, 250, 250]),
        ("Doors", [160, 130, 90]),
    ];
    for (name, rgb) in layers {
        document.add_layer(name, DxfColor::Rgb(rgb))?;
    }
    dynamic_writer::define_door(&mut document)?;
    let walls: [(_, _, &[Opening]); 9] = [
        ([0.0, 0.2], [14.0, 0.2], &[Window(1.5, 1.2), Window(4.2, 1.2), Window(9.8, 1.2)]),
        ([14.0, 8.8], [0.0, 8.8], &[Window(1.8, 1.2), Window(6.4, 1.2), Window(11.0, 1.2)]),
        ([0.2, 9.0], [0.2, 0.0], &[Door(3.9, 1.1)]),
        ([13.8, 0.0], [13.8, 9.0], &[Window(3.9, 1.2)]),
        ([14.0, 3.3], [0.0, 3.3], &[Door(3.5, 0.9), Door(9.5, 1.1)]),
        ([0.0, 5.7], [14.0, 5.7], &[Door(2.5, 0.9), Door(6.5, 0.8), Door(10.5, 0.9)]),
        ([7.5, 3.5], [7.5, 0.0], &[]),
        ([4.6, 9.0], [4.6, 5.5], &[]),
        ([9.2, 9.0], [9.2, 5.5], &[]),
    ];
    for (start, end, openings) in walls {
        add_wall(&mut document, start.into(), end.into(), openings)?;
    }
    let names = [
        ("Studio", 3.0, 1.5),
        ("Kitchen", 9.8, 1.5),
        ("Hall", 6.5, 4.3),
        ("Office", 1.6, 7.4),
        ("Archive", 5.9, 7.4),
        ("Meeting", 10.4, 7.4),
    ];
    for (name, x, y) in names {
        document.add(
            document.model_space().handle(),
            Draft::text(name, DVec3::new(x, y, 0.0), 0.35).on_layer("Names"),
        )?;
    }
    Ok(document.save(path, Format::Text)?)
}

/// It lies to the right of its line, and its doors open to the left.
fn add_wall(
    document: &mut Document,
    start: DVec2,
    end: DVec2,
    openings: &[Opening],
) -> Result<(), EditError> {
    let (model, along) = (document.model_space().handle(), (end - start).normalize());
    let piece = |from: f64, to: f64, layer| {
        let corners = [dvec2(from, 0.0), dvec2(to, 0.0), dvec2(to, -THICKNESS), dvec2(from, -THICKNESS)];
        Draft::polyline(&corners.map(|corner| start + along.rotate(corner)), true).on_layer(layer)
    };
    let mut from = 0.0;
    for opening in openings {
        let (at, to) = match *opening {
            Opening::Window(at, width) => {
                document.add(model, piece(at, at + width, "Sills"))?;
                (at, at + width)
            }
            Opening::Door(at, width) => {
                add_door(document, start + along * at, along, width)?;
                (at - JAMB, at + width + JAMB)
            }
        };
        document.add(model, piece(from, at, "Walls"))?;
        document.add(model, piece(at, to, "Lintels"))?;
        from = to;
    }
    document.add(model, piece(from, start.distance(end), "Walls")).map(drop)
}

fn add_door(document: &mut Document, hinge: DVec2, along: DVec2, width: f64) -> Result<(), EditError> {
    let number = format!(
        "D{}",
        1 + document.model_space().entities().filter(|entity| entity.kind() == "INSERT").count()
    );
    let definition = document.block("Door").ok_or(EditError::InvalidName("Door".into()))?;
    let placement = Placement::at(hinge.extend(0.0)).rotated(along.to_angle().to_degrees());
    let door = Draft::insert_with_attributes(definition, placement, &[("NUMBER", &number)]).on_layer("Doors");
    let door = document.add(document.model_space().handle(), door)?;
    document.set_property(door, "Width", width)?;
    document.set_property(door, "Angle", 90.0)
}
