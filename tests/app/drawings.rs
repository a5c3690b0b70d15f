//! Pieces of drawings that several tests use.

use crate::common::file;

/// Gives the entity before it an alpha of one half.
pub const HALF_CLEAR: &str = "440 33554560|";

pub fn chairs(inserts: &str) -> String {
    file(&[("BLOCKS", "0 BLOCK|2 Chair|0 LINE|10 0|11 10|0 ENDBLK"), ("ENTITIES", inserts)])
}

/// An unlit square.
pub fn solid(color: u8, x: f64, y: f64, half: f64) -> String {
    let (x0, x1, y0, y1) = (x - half, x + half, y - half, y + half);
    format!("0 SOLID|62 {color}|10 {x0}|20 {y0}|11 {x1}|21 {y0}|12 {x0}|22 {y1}|13 {x1}|23 {y1}|")
}

/// A lit square that faces up.
pub fn face(color: u8, x: f64, y: f64, half: f64, z: f64) -> String {
    let (x0, x1, y0, y1) = (x - half, x + half, y - half, y + half);
    format!(
        "0 3DFACE|62 {color}|10 {x0}|20 {y0}|30 {z}|11 {x1}|21 {y0}|31 {z}|12 {x1}|22 {y1}|32 {z}|13 {x0}|23 {y1}|33 {z}|"
    )
}
