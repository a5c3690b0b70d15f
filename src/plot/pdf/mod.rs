//! Writes pages as one PDF, with a layer for each of the drawing's.

mod content;
mod fonts;
mod resources;

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};
use pdf_writer::{Filter, Name, Pdf, Rect, Ref, TextStr};

use self::resources::Resources;
use super::{
    page::{Mark, Page},
    pictures::Raster,
};
use crate::parallel;

const POINTS_PER_MM: f32 = 72.0 / 25.4;
/// About how many vertices one content stream has. Each is written and compressed by one thread.
const STREAM_VERTICES: usize = 100_000;

/// The file so far.
struct File {
    pdf: Pdf,
    next: Ref,
}

impl File {
    fn reference(&mut self) -> Ref {
        self.next.bump()
    }

    fn stream(&mut self, data: &[u8], is_compressed: bool) -> Ref {
        let id = self.reference();
        let mut stream = self.pdf.stream(id, data);
        if is_compressed {
            stream.filter(Filter::FlateDecode);
        }
        id
    }
}

pub(super) fn write(pages: &[Page], layers: &[String]) -> Vec<u8> {
    let mut file = File { pdf: Pdf::new(), next: Ref::new(1) };
    let resources = Resources::of(pages.iter().flat_map(|page| &page.marks));
    let [catalog, tree, shared, info] = [(); 4].map(|()| file.reference());
    let kids: Vec<_> =
        pages.iter().map(|page| write_page(page, &resources, [tree, shared], &mut file)).collect();
    file.pdf.pages(tree).count(kids.len() as i32).kids(kids);
    file.pdf.document_info(info).title(TextStr(&pages[0].name)).producer(TextStr("bevy_dxf"));

    let groups = write_resources(&resources, layers, shared, &mut file);
    let mut catalog = file.pdf.catalog(catalog);
    catalog.pages(tree);
    let mut optional = catalog.insert(Name(b"OCProperties")).dict();
    optional.insert(Name(b"OCGs")).array().items(groups.iter().copied());
    optional.insert(Name(b"D")).dict().insert(Name(b"Order")).array().items(groups);
    drop(optional);
    drop(catalog);
    file.pdf.finish()
}

fn write_page(page: &Page, resources: &Resources, [tree, shared]: [Ref; 2], file: &mut File) -> Ref {
    let mut vertices = 0;
    let ends_stream = |mark: &Mark| {
        vertices = if vertices >= STREAM_VERTICES { 0 } else { vertices } + mark.vertex_count();
        vertices >= STREAM_VERTICES
    };
    let runs = page.marks.split_inclusive(ends_stream).collect();
    let streams = parallel::map_each(runs, |marks| compressed(&content::of(marks, page.area, resources)));
    let streams: Vec<_> = streams.iter().map(|data| file.stream(data, true)).collect();
    let id = file.reference();
    let size = page.size * POINTS_PER_MM;
    let mut out = file.pdf.page(id);
    out.parent(tree).media_box(Rect::new(0.0, 0.0, size.x, size.y)).pair(Name(b"Resources"), shared);
    if !streams.is_empty() {
        out.contents_array(streams);
    }
    id
}

/// Gives the optional content groups, in the order of their names.
fn write_resources(resources: &Resources, layers: &[String], id: Ref, file: &mut File) -> Vec<Ref> {
    let fonts: Vec<_> = resources.fonts.write(|data| file.stream(data, false)).collect();
    let fonts: Vec<_> = fonts.into_iter().map(|font| font.finish(file.next.bump(), &mut file.pdf)).collect();
    let images: Vec<_> = resources.rasters.iter().map(|raster| write_image(raster, file)).collect();
    let mut used: Vec<_> =
        resources.layers.iter().map(|&layer| (&layers[layer], layer, file.reference())).collect();
    used.sort_by_cached_key(|(name, ..)| name.to_lowercase());
    for &(name, _, group) in &used {
        file.pdf.indirect(group).dict().pair(Name(b"Type"), Name(b"OCG")).pair(Name(b"Name"), TextStr(name));
    }
    let mut all = file.pdf.indirect(id).dict();
    let mut list = |kind: &[u8], entries: Vec<(String, Ref)>| {
        all.insert(Name(kind)).dict().pairs(entries.iter().map(|(name, id)| (Name(name.as_bytes()), *id)));
    };
    list(
        b"Font",
        fonts.into_iter().enumerate().map(|(number, id)| (resources::font_name(number), id)).collect(),
    );
    list(
        b"XObject",
        images.into_iter().enumerate().map(|(number, id)| (resources::image_name(number), id)).collect(),
    );
    list(b"Properties", used.iter().map(|&(_, layer, id)| (resources::layer_name(layer), id)).collect());
    let mut states = all.insert(Name(b"ExtGState")).dict();
    for &alpha in &resources.alphas {
        let share = f32::from(alpha) / 255.0;
        states
            .insert(Name(resources::alpha_name(alpha).as_bytes()))
            .dict()
            .pair(Name(b"CA"), share)
            .pair(Name(b"ca"), share);
    }
    used.into_iter().map(|(.., id)| id).collect()
}

fn write_image(raster: &Raster, file: &mut File) -> Ref {
    let mut add = |size: glam::UVec2, data: &[u8], filter, is_gray, mask: Option<Ref>| {
        let id = file.reference();
        let mut image = file.pdf.image_xobject(id, data);
        image.width(size.x as i32).height(size.y as i32).bits_per_component(8).filter(filter);
        image.color_space_name(Name(if is_gray { b"DeviceGray" } else { b"DeviceRGB" }));
        mask.map(|mask| image.s_mask(mask));
        id
    };
    match *raster {
        Raster::Jpeg { size, is_gray, ref file } => add(size, file, Filter::DctDecode, is_gray, None),
        Raster::Pixels { size, ref rgba } => {
            let pixels = rgba.as_chunks::<4>().0;
            let opacity: Vec<_> = pixels.iter().map(|pixel| pixel[3]).collect();
            let colors: Vec<_> =
                pixels.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect();
            let is_opaque = opacity.iter().all(|&alpha| alpha == u8::MAX);
            let mask =
                (!is_opaque).then(|| add(size, &compressed(&opacity), Filter::FlateDecode, true, None));
            add(size, &compressed(&colors), Filter::FlateDecode, false, mask)
        }
    }
}

fn compressed(data: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(data).and_then(|()| encoder.finish()).expect("writing to memory does not fail")
}
