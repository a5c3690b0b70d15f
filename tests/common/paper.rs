//! Renders our own PDFs and SVGs.

use bevy_dxf::{
    document::{Document, PlotArea},
    glam::DVec2,
    plot::{Plot, PlotOptions},
};
use hayro::{PixmapSettings, RenderCache, hayro_syntax::Pdf, vello_cpu::color::palette::css};

pub const PIXELS_PER_MM: f32 = 4.0;
pub const WHITE: [u8; 3] = [255; 3];
pub const BLACK: [u8; 3] = [0; 3];
pub const RED: [u8; 3] = [255, 0, 0];
pub const GREEN: [u8; 3] = [0, 255, 0];
pub const BLUE: [u8; 3] = [0, 0, 255];

/// One page. Places on it are in millimetres from its lower left corner.
pub struct Paper {
    width: usize,
    pixels: Vec<[u8; 4]>,
}

/// A paper of 100 by 100 mm without margins, on which a unit is a millimetre.
pub fn square() -> PlotOptions {
    let mut setup = Document::default().model_space().page_setup();
    setup.paper_size = DVec2::splat(100.0);
    setup.margins = [DVec2::ZERO; 2];
    setup.area = PlotArea::Window([DVec2::ZERO, setup.paper_size]);
    setup.is_fitted = true;
    PlotOptions::default().with_page_setup(setup)
}

impl Paper {
    /// As a PDF, and as an SVG.
    pub fn both(plot: &Plot) -> [Self; 2] {
        [Self::of_pdf(plot.to_pdf()).remove(0), Self::of_svg(&plot.to_svg().unwrap())]
    }

    pub fn of_pdf(file: Vec<u8>) -> Vec<Self> {
        let scale = PIXELS_PER_MM * 25.4 / 72.0 * 1.0001;
        let settings = PixmapSettings { x_scale: scale, y_scale: scale, bg_color: css::WHITE };
        let pdf = Pdf::new(file).unwrap();
        let mut papers = Vec::new();
        for page in pdf.pages().iter() {
            let pixmap =
                hayro::render(page, &RenderCache::new(), &Default::default(), &Default::default(), &settings);
            papers.push(Self {
                width: pixmap.width().into(),
                pixels: pixmap.data_as_u8_slice().as_chunks().0.to_vec(),
            });
        }
        papers
    }

    fn of_svg(file: &str) -> Self {
        let tree = resvg::usvg::Tree::from_str(file, &Default::default(), &Default::default()).unwrap();
        let scale = PIXELS_PER_MM * 25.4 / 96.0;
        let [width, height] =
            [tree.size().width(), tree.size().height()].map(|side| (side * scale).round() as u32);
        let mut pixmap = resvg::tiny_skia::Pixmap::new(width, height).unwrap();
        resvg::render(&tree, resvg::tiny_skia::Transform::from_scale(scale, scale), &mut pixmap.as_mut());
        Self { width: width as usize, pixels: pixmap.data().as_chunks().0.to_vec() }
    }

    pub fn size(&self) -> [f32; 2] {
        [self.width, self.pixels.len() / self.width].map(|side| (side as f32 / PIXELS_PER_MM).round())
    }

    pub fn at(&self, x: f32, y: f32) -> [u8; 3] {
        let row = self.pixels.len() / self.width - 1 - (y * PIXELS_PER_MM) as usize;
        let [red, green, blue, _] = self.pixels[row * self.width + (x * PIXELS_PER_MM) as usize];
        [red, green, blue]
    }

    /// The square millimetres of ink within a box, where a pixel counts by its darkest channel.
    pub fn ink(&self, [left, bottom, right, top]: [u32; 4]) -> f64 {
        let steps = |from: u32, to: u32| (from * 4..to * 4).map(|step| (step as f32 + 0.5) / PIXELS_PER_MM);
        let pixels = steps(left, right).flat_map(|x| steps(bottom, top).map(move |y| self.at(x, y)));
        let darkness = |pixel: [u8; 3]| 1.0 - f64::from(pixel.into_iter().min().unwrap()) / 255.0;
        pixels.map(darkness).sum::<f64>() / f64::from(PIXELS_PER_MM * PIXELS_PER_MM)
    }
}
