//! For each type of entity, which of its group codes a transform changes, and how.

use super::motion::Quantity::{self, *};
use crate::document::Tag;

/// Says what each tag of one entity is, in order, since some codes depend on the tags before them.
pub(super) type Reader = Box<dyn FnMut(Tag) -> Option<Quantity>>;

/// `None` for a type that is not known, or that takes more than this.
pub(super) fn reader_for(kind: &str) -> Option<Reader> {
    let plain: fn(i16) -> Option<Quantity> = match kind {
        "HATCH" | "MPOLYGON" => return Some(hatch()),
        "MULTILEADER" | "MLEADER" => return Some(multileader()),
        "MTEXT" => return Some(mtext()),
        "SPLINE" | "HELIX" => return Some(spline()),
        "MESH" => return Some(until(93, world_points)),
        "ACAD_TABLE" => return Some(until(91, position_and_direction)),
        "LINE" | "3DLINE" | "POINT" | "3DFACE" | "LIGHT" | "OLE2FRAME" => world_points,
        "XLINE" | "RAY" | "TOLERANCE" => position_and_direction,
        "CIRCLE" | "ARC" | "SOLID" | "TRACE" => planar,
        "SHAPE" => |code| planar(code).filter(|_| code != 51),
        "ARCALIGNEDTEXT" => |code| planar(code).or(matches!(code, 42..=46).then_some(Length)),
        "LWPOLYLINE" => flat_polyline,
        "IMAGE" | "WIPEOUT" => image,
        "PDFUNDERLAY" | "DWFUNDERLAY" | "DGNUNDERLAY" => underlay,
        "LEADER" => leader,
        "MLINE" => multiline,
        "VIEWPORT" => viewport,
        "DIMENSION" | "ARC_DIMENSION" | "LARGE_RADIAL_DIMENSION" => dimension,
        _ => return None,
    };
    Some(Box::new(move |tag| plain(tag.code)))
}

/// For a type whose later tags use the same codes for other things.
fn until(last: i16, quantity_of: fn(i16) -> Option<Quantity>) -> Reader {
    let mut is_past = false;
    Box::new(move |tag| {
        is_past |= tag.code == last;
        quantity_of(tag.code).filter(|_| !is_past)
    })
}

pub(super) fn world_points(code: i16) -> Option<Quantity> {
    match code {
        10..=13 => Some(Point),
        39 => Some(Thickness),
        _ => None,
    }
}

fn position_and_direction(code: i16) -> Option<Quantity> {
    match code {
        10 => Some(Point),
        11 => Some(Direction),
        _ => None,
    }
}

fn planar(code: i16) -> Option<Quantity> {
    match code {
        10..=13 => Some(PlanePoint),
        39 => Some(Thickness),
        40 => Some(Length),
        50 | 51 => Some(Degrees),
        _ => None,
    }
}

pub(super) fn flat_polyline(code: i16) -> Option<Quantity> {
    match code {
        10 => Some(FlatPoint),
        38 => Some(Elevation),
        41 | 43 => Some(Length),
        _ => planar(code),
    }
}

fn image(code: i16) -> Option<Quantity> {
    match code {
        10 => Some(Point),
        11 | 12 => Some(Offset),
        _ => None,
    }
}

fn underlay(code: i16) -> Option<Quantity> {
    match code {
        10 => Some(PlanePoint),
        41..=43 => Some(Length),
        50 => Some(Degrees),
        _ => None,
    }
}

fn leader(code: i16) -> Option<Quantity> {
    match code {
        10 => Some(Point),
        40 | 41 => Some(Length),
        211 => Some(Direction),
        212 | 213 => Some(Offset),
        _ => None,
    }
}

fn multiline(code: i16) -> Option<Quantity> {
    match code {
        10 | 11 => Some(Point),
        12 | 13 => Some(Direction),
        40..=42 => Some(Length),
        _ => None,
    }
}

fn viewport(code: i16) -> Option<Quantity> {
    match code {
        10 => Some(Point),
        40 | 41 => Some(Length),
        51 => Some(Degrees),
        _ => None,
    }
}

fn dimension(code: i16) -> Option<Quantity> {
    match code {
        10 | 13..=15 => Some(Point),
        11 | 16 => Some(PlanePoint),
        50 => Some(Degrees),
        51 => Some(ClockwiseDegrees),
        _ => None,
    }
}

/// A HELIX has the tags of a SPLINE, and then its own.
fn spline() -> Reader {
    let mut is_helix = false;
    Box::new(move |tag| {
        is_helix |= tag.code == 100 && tag.text().trim() == "AcDbHelix";
        match tag.code {
            10 | 11 => Some(Point),
            12 | 13 => Some(Direction),
            40 | 42 if is_helix => Some(Length),
            _ => None,
        }
    })
}

/// The object that holds its columns has the position and the direction the other way round.
fn mtext() -> Reader {
    let mut is_embedded = false;
    Box::new(move |tag| {
        is_embedded |= tag.code == 101;
        match (is_embedded, tag.code) {
            (false, 10) | (true, 11) => Some(Point),
            (false, 11) | (true, 10) => Some(Direction),
            (_, 40..=43 | 46 | 49) | (true, 44 | 45) => Some(Length),
            _ => None,
        }
    })
}

fn hatch() -> Reader {
    #[derive(Clone, Copy, PartialEq)]
    enum Within {
        Head,
        Corners,
        Edges,
        Line,
        Arc,
        Ellipse,
        Spline,
        Tail,
    }
    let mut within = Within::Head;
    Box::new(move |tag| {
        within = match (within, tag.code) {
            (Within::Tail, _) | (_, 75 | 76 | 98 | 450) => Within::Tail,
            (_, 92) if tag.int() & 2 != 0 => Within::Corners,
            (_, 92) => Within::Edges,
            (Within::Head | Within::Corners, _) => within,
            (_, 72) => match tag.int() {
                1 => Within::Line,
                2 => Within::Arc,
                3 => Within::Ellipse,
                _ => Within::Spline,
            },
            _ => within,
        };
        match (within, tag.code) {
            (Within::Head, 30) => Some(Elevation),
            (Within::Head, _) => None,
            (Within::Ellipse | Within::Tail, 11) | (Within::Spline, 12 | 13) => Some(PlaneOffset),
            (_, 10 | 11) => Some(FlatPoint),
            (Within::Arc, 40) | (Within::Tail, 41 | 49) => Some(Length),
            (Within::Tail, 52 | 53) => Some(Degrees),
            (Within::Tail, 460) => Some(Radians),
            _ => None,
        }
    })
}

fn multileader() -> Reader {
    #[derive(Clone, Copy)]
    enum Within {
        Entity,
        Context,
        Landing,
        Line,
    }
    let mut within = Within::Entity;
    Box::new(move |tag| {
        within = match (within, tag.code) {
            (Within::Entity, 300) | (Within::Landing, 303) => Within::Context,
            (Within::Context, 302) | (Within::Line, 305) => Within::Landing,
            (Within::Landing, 304) => Within::Line,
            (Within::Context, 301) => Within::Entity,
            _ => within,
        };
        match (within, tag.code) {
            (Within::Context, 10 | 12 | 15 | 110)
            | (Within::Landing, 10 | 12 | 13)
            | (Within::Line, 10..=12) => Some(Point),
            (Within::Context, 11 | 14) => Some(Normal),
            (Within::Context, 13 | 111 | 112) | (Within::Landing, 11) => Some(Direction),
            (Within::Context, 16 | 26 | 36 | 40 | 41 | 43 | 44 | 140 | 142..=145) => Some(Length),
            (Within::Landing | Within::Line, 40) => Some(Length),
            (Within::Context, 42 | 46) => Some(Radians),
            _ => None,
        }
    })
}
