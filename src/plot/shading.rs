//! Shaded faces, which go on paper as a picture, as they do from a CAD program.

use glam::{Affine2, Vec2, Vec3};

use super::{
    page::{Mark, Order, Shape},
    pictures::Raster,
};
use crate::{geometry::LayerId, prefab::appearance::Pen};

const PIXELS_PER_MM: f32 = 300.0 / 25.4;
const MOST_PIXELS: f32 = 12e6;
/// How many pixels the boxes of all faces may have together. The picture is coarser past that.
const MOST_WORK: f32 = 1e9;
/// Towards the light, which is over the viewer's left shoulder.
const LIGHT: Vec3 = Vec3::new(-0.3, 0.4, 0.866);
const AMBIENT: f32 = 0.3;
/// The share of white in a face that looks at the light, so that black ones show their form too.
const SHEEN: f32 = 0.25;

/// A triangle on the page.
pub(super) struct Face {
    pub corners: [Vec3; 3],
    pub normals: [Vec3; 3],
    pub color: [u8; 3],
}

impl Face {
    fn bounds(&self) -> [Vec2; 2] {
        let [a, b, c] = self.corners.map(Vec3::truncate);
        [a.min(b).min(c), a.max(b).max(c)]
    }
}

pub(super) fn shade(faces: &[Face], area: [Vec2; 2], order: Order) -> Option<Mark> {
    let boxes = || faces.iter().map(Face::bounds).map(|[low, high]| [low.max(area[0]), high.min(area[1])]);
    let [low, high] = boxes().reduce(|[min, max], [low, high]| [min.min(low), max.max(high)])?;
    let size = Some(high - low).filter(|size| size.min_element() > 0.0)?;
    let work: f32 = boxes().map(|[low, high]| (high - low).max(Vec2::ZERO).element_product()).sum();
    let scale =
        PIXELS_PER_MM.min((MOST_PIXELS / size.element_product()).sqrt()).min((MOST_WORK / work).sqrt());
    let pixels = (size * scale).ceil().max(Vec2::ONE);
    // The first row is at the top.
    let to_page = Affine2::from_cols(Vec2::X * size.x, Vec2::NEG_Y * size.y, Vec2::new(low.x, high.y));
    let to_pixels = Affine2::from_scale(pixels) * to_page.inverse();
    let count = pixels.as_uvec2().element_product() as usize;
    let mut canvas = Canvas {
        size: pixels,
        depths: vec![f32::NEG_INFINITY; count],
        colors: vec![[255, 255, 255, 0]; count],
    };
    faces.iter().for_each(|face| canvas.draw(face, to_pixels));
    let raster = Raster::Pixels { size: pixels.as_uvec2(), rgba: canvas.colors.into_flattened().into() };
    Some(Mark {
        order,
        layer: LayerId::ZERO,
        pen: Pen::PLAIN,
        clip: None,
        shape: Shape::Image { raster: raster.into(), to_page },
    })
}

struct Canvas {
    size: Vec2,
    depths: Vec<f32>,
    colors: Vec<[u8; 4]>,
}

impl Canvas {
    fn draw(&mut self, face: &Face, to_pixels: Affine2) {
        let [a, b, c] = face.corners.map(|corner| to_pixels.transform_point2(corner.truncate()));
        let area = (b - a).perp_dot(c - a);
        if !area.is_normal() {
            return;
        }
        let first = (a.min(b).min(c) - 0.5).ceil().max(Vec2::ZERO).as_usizevec2();
        let end = (a.max(b).max(c) + 0.5).floor().min(self.size).as_usizevec2();
        let depths = Vec3::from(face.corners.map(|corner| corner.z));
        for row in first.y..end.y {
            for column in first.x..end.x {
                let point = Vec2::new(column as f32, row as f32) + 0.5;
                let weights = Vec3::new(
                    (c - b).perp_dot(point - b),
                    (a - c).perp_dot(point - c),
                    (b - a).perp_dot(point - a),
                ) / area;
                let (at, depth) = (row * self.size.x as usize + column, weights.dot(depths));
                if weights.min_element() >= -1e-4 && depth >= self.depths[at] {
                    let normal =
                        glam::Mat3::from_cols(face.normals[0], face.normals[1], face.normals[2]) * weights;
                    let facing = (normal.normalize_or_zero() * normal.z.signum()).dot(LIGHT).max(0.0);
                    let light = AMBIENT + (1.0 - AMBIENT) * facing;
                    let lit = Vec3::from(face.color.map(f32::from)) * light;
                    let shiny = lit.lerp(Vec3::splat(255.0), SHEEN * facing * facing);
                    let [red, green, blue] = shiny.to_array().map(|channel| channel as u8);
                    self.colors[at] = [red, green, blue, u8::MAX];
                    self.depths[at] = depth;
                }
            }
        }
    }
}
