//! The picture that an OLE object keeps for programs that cannot open its document.

mod metafile;

use std::io::{Cursor, Read};

use glam::DVec2;

const COMPOUND_FILE: [u8; 4] = [0xd0, 0xcf, 0x11, 0xe0];
/// The compound file follows a head with the object's corners, which is about half as long as this.
const LONGEST_HEAD: usize = 256;
/// Before the picture in a presentation stream.
const PRESENTATION_HEAD: usize = 40;
const DIB_FORMAT: u32 = 8;

/// Its coordinates run from 0 at the top left corner to 1 at the bottom right one.
#[derive(Default)]
pub(crate) struct OlePicture {
    /// In the order in which they are drawn.
    pub figures: Vec<Figure>,
    /// The largest, as a BMP file, with the corners that its first and its last pixel lie at.
    pub bitmap: Option<(Vec<u8>, [DVec2; 2])>,
}

pub(crate) struct Figure {
    pub color: [u8; 3],
    pub form: FigureForm,
}

pub(crate) enum FigureForm {
    Fill(Vec<Vec<DVec2>>),
    Line(Vec<DVec2>),
    Text(Label),
}

/// One line of text.
pub(crate) struct Label {
    pub text: String,
    /// A point of its baseline, which is this share of its width from its start.
    pub position: DVec2,
    pub alignment: f64,
    /// The size of its font, across and down.
    pub size: DVec2,
    pub width: Option<f64>,
    /// Counter-clockwise.
    pub radians: f64,
    pub family: String,
    pub is_bold: bool,
    pub is_italic: bool,
}

/// `data` is all that an OLE2FRAME holds. The error is the cause.
pub(crate) fn read(data: &[u8]) -> Result<OlePicture, &'static str> {
    let start = data
        .windows(4)
        .take(LONGEST_HEAD)
        .position(|bytes| bytes == COMPOUND_FILE)
        .ok_or("it holds no document")?;
    let mut file = cfb::CompoundFile::open(Cursor::new(&data[start..])).or(Err("its document is damaged"))?;
    let mut stream = |name: &str| {
        let mut bytes = Vec::new();
        // The sectors of a damaged file can form a ring.
        file.open_stream(name).ok()?.take(data.len() as u64).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    };
    let whole = |bitmap: Vec<u8>| OlePicture {
        figures: Vec::new(),
        bitmap: Some((bitmap, [DVec2::ZERO, DVec2::ONE])),
    };
    let is_bitmap = |bytes: &Vec<u8>| bytes.starts_with(b"BM");
    let mut native = || Some(stream("\u{1}Ole10Native")?.get(4..)?.to_vec());
    if let Some(bitmap) = native().filter(is_bitmap).or_else(|| stream("CONTENTS").filter(is_bitmap)) {
        return Ok(whole(bitmap));
    }
    let presentation = stream("\u{2}OlePres000").ok_or("it has no picture")?;
    let picture = presentation.get(PRESENTATION_HEAD..).ok_or("its picture is cut short")?;
    if presentation[4..8] == DIB_FORMAT.to_le_bytes() {
        return metafile::bitmap_file(picture).map(whole).ok_or("its bitmap is damaged");
    }
    metafile::play(picture).ok_or("its picture is no Windows metafile")
}
