//! Plays the records of a Windows metafile (WMF) that office programs draw their tables and pictures with.
//!
//! Clips, arcs, patterned brushes and the widths of pens are passed over.

use encoding_rs::Encoding;
use glam::DVec2;

use super::{Figure, FigureForm, Label, OlePicture};

const HEAD: usize = 18;
/// The share of a font's size that is above its baseline, and below.
const ASCENT: f64 = 0.905;
const DESCENT: f64 = 0.212;
/// The raster operation that paints with the brush.
const PATTERN_COPY: u32 = 0x00f0_0021;

mod function {
    pub const SAVE: u16 = 0x001e;
    pub const RESTORE: u16 = 0x0127;
    pub const SET_BACKGROUND: u16 = 0x0201;
    pub const SET_TEXT_COLOR: u16 = 0x0209;
    pub const SET_TEXT_ALIGNMENT: u16 = 0x012e;
    pub const SET_ORIGIN: u16 = 0x020b;
    pub const SET_EXTENT: u16 = 0x020c;
    pub const CREATE_PEN: u16 = 0x02fa;
    pub const CREATE_FONT: u16 = 0x02fb;
    pub const CREATE_BRUSH: u16 = 0x02fc;
    /// A palette, two kinds of patterned brush, and a region.
    pub const CREATE_OTHERS: [u16; 4] = [0x00f7, 0x01f9, 0x0142, 0x06ff];
    pub const SELECT: u16 = 0x012d;
    pub const DELETE: u16 = 0x01f0;
    pub const MOVE_TO: u16 = 0x0214;
    pub const LINE_TO: u16 = 0x0213;
    pub const POLYGON: u16 = 0x0324;
    pub const POLYLINE: u16 = 0x0325;
    pub const POLYGONS: u16 = 0x0538;
    pub const RECTANGLE: u16 = 0x041b;
    pub const PATTERN_BLOCK: u16 = 0x061d;
    pub const TEXT: u16 = 0x0521;
    pub const SPACED_TEXT: u16 = 0x0a32;
    pub const BITMAP: u16 = 0x0940;
    pub const STRETCHED_BITMAP: u16 = 0x0b41;
    pub const STRETCHED_DIB: u16 = 0x0f43;
}

/// What follows a record's function, in words of 16 bits.
#[derive(Clone, Copy)]
struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    fn from(self, index: usize) -> Option<Self> {
        self.0.get(2 * index..).map(Self)
    }

    fn word(self, index: usize) -> Option<u16> {
        Some(u16::from_le_bytes(*self.from(index)?.0.first_chunk()?))
    }

    fn long(self, index: usize) -> Option<u32> {
        Some(u32::from_le_bytes(*self.from(index)?.0.first_chunk()?))
    }

    fn number(self, index: usize) -> Option<f64> {
        Some((self.word(index)? as i16).into())
    }

    fn x_and_y(self, index: usize) -> Option<DVec2> {
        Some(DVec2::new(self.number(index)?, self.number(index + 1)?))
    }

    /// Most records have their values in reverse.
    fn y_and_x(self, index: usize) -> Option<DVec2> {
        Some(DVec2::new(self.number(index + 1)?, self.number(index)?))
    }

    fn color(self, index: usize) -> Option<[u8; 3]> {
        self.from(index)?.0.first_chunk().copied()
    }
}

#[derive(Clone, Copy)]
enum Object<'a> {
    /// `None` draws nothing.
    Pen(Option<[u8; 3]>),
    Brush(Option<[u8; 3]>),
    Font(Words<'a>),
    Other,
}

#[derive(Clone, Copy)]
struct State<'a> {
    origin: DVec2,
    extent: DVec2,
    position: DVec2,
    pen: Option<[u8; 3]>,
    brush: Option<[u8; 3]>,
    font: Option<Words<'a>>,
    text_color: [u8; 3],
    background: [u8; 3],
    text_alignment: u16,
}

struct Player<'a> {
    state: State<'a>,
    saved: Vec<State<'a>>,
    objects: Vec<Object<'a>>,
    /// The places among those that have been deleted. A new object takes the lowest.
    free: std::collections::BTreeSet<usize>,
    picture: OlePicture,
}

/// `None` if it is no metafile, or draws nothing. A damaged record is passed over.
pub(super) fn play(file: &[u8]) -> Option<OlePicture> {
    Words(file).word(1).filter(|&words| usize::from(words) * 2 == HEAD)?;
    let state = State {
        origin: DVec2::ZERO,
        extent: DVec2::ONE,
        position: DVec2::ZERO,
        pen: Some([0; 3]),
        brush: Some([255; 3]),
        font: None,
        text_color: [0; 3],
        background: [255; 3],
        text_alignment: 0,
    };
    let mut player = Player {
        state,
        saved: Vec::new(),
        objects: Vec::new(),
        free: Default::default(),
        picture: OlePicture::default(),
    };
    let mut rest = file.get(HEAD..)?;
    while let Some((record, after)) =
        Words(rest).long(0).and_then(|words| rest.split_at_checked((words as usize).checked_mul(2)?))
    {
        let Some((function, words)) = Words(record).word(2).zip(Words(record).from(3)) else { break };
        player.play(function, words);
        rest = after;
    }
    Some(player.picture).filter(|picture| !picture.figures.is_empty() || picture.bitmap.is_some())
}

impl<'a> Player<'a> {
    fn play(&mut self, function: u16, words: Words<'a>) -> Option<()> {
        use function::*;
        const NO_PEN: u16 = 5;
        const NO_BRUSH: u16 = 1;
        let state = &mut self.state;
        match function {
            SAVE => self.saved.push(*state),
            RESTORE => *state = self.saved.pop()?,
            SET_BACKGROUND => state.background = words.color(0)?,
            SET_TEXT_COLOR => state.text_color = words.color(0)?,
            SET_TEXT_ALIGNMENT => state.text_alignment = words.word(0)?,
            SET_ORIGIN => state.origin = words.y_and_x(0)?,
            SET_EXTENT => state.extent = words.y_and_x(0).filter(|extent| extent.element_product() != 0.0)?,
            MOVE_TO => state.position = words.y_and_x(0)?,
            CREATE_PEN => self.create(Object::Pen(
                words.color(3).filter(|_| words.word(0).is_some_and(|style| style & 15 != NO_PEN)),
            )),
            CREATE_BRUSH => {
                self.create(Object::Brush(words.color(1).filter(|_| words.word(0) != Some(NO_BRUSH))))
            }
            CREATE_FONT => self.create(Object::Font(words)),
            _ if CREATE_OTHERS.contains(&function) => self.create(Object::Other),
            SELECT => match *self.objects.get(usize::from(words.word(0)?))? {
                Object::Pen(color) => state.pen = color,
                Object::Brush(color) => state.brush = color,
                Object::Font(font) => state.font = Some(font),
                Object::Other => {}
            },
            DELETE => self
                .free
                .extend(Some(usize::from(words.word(0)?)).filter(|&place| place < self.objects.len())),
            _ => return self.draw(function, words),
        }
        Some(())
    }

    fn create(&mut self, object: Object<'a>) {
        match self.free.pop_first() {
            Some(place) => self.objects[place] = object,
            None => self.objects.push(object),
        }
    }

    fn draw(&mut self, function: u16, words: Words) -> Option<()> {
        use function::*;
        let points = |first: usize, count: u16| {
            (0..usize::from(count)).map(|index| words.x_and_y(first + 2 * index)).collect::<Option<Vec<_>>>()
        };
        match function {
            LINE_TO => {
                let end = words.y_and_x(0)?;
                let start = std::mem::replace(&mut self.state.position, end);
                self.line(vec![start, end]);
            }
            POLYLINE => self.line(points(1, words.word(0)?)?),
            POLYGON => self.shape(vec![points(1, words.word(0)?)?]),
            POLYGONS => {
                let count = usize::from(words.word(0)?);
                let mut next = 1 + count;
                let ring = |number| {
                    let corners = words.word(number)?;
                    next += 2 * usize::from(corners);
                    points(next - 2 * usize::from(corners), corners)
                };
                self.shape((1..=count).map(ring).collect::<Option<_>>()?);
            }
            RECTANGLE => self.shape(vec![rectangle(words.y_and_x(2)?, words.y_and_x(0)?)]),
            PATTERN_BLOCK => self.block(words.long(0)?, words.from(2)?, None)?,
            // Without a bitmap, these two have one more word before their place.
            BITMAP if words.0.len() == 18 => self.block(words.long(0)?, words.from(5)?, None)?,
            STRETCHED_BITMAP if words.0.len() == 22 => self.block(words.long(0)?, words.from(7)?, None)?,
            BITMAP => self.block(words.long(0)?, words.from(4)?, words.from(8))?,
            STRETCHED_BITMAP => self.block(words.long(0)?, words.from(6)?, words.from(10))?,
            STRETCHED_DIB => self.block(words.long(0)?, words.from(7)?, words.from(11))?,
            TEXT => {
                let length = usize::from(words.word(0)?);
                self.text(words.from(1)?.0.get(..length)?, words.y_and_x(1 + length.div_ceil(2))?, None)?;
            }
            SPACED_TEXT => self.spaced_text(words)?,
            _ => {}
        }
        Some(())
    }

    fn placed(&self, point: DVec2) -> DVec2 {
        (point - self.state.origin) / self.state.extent
    }

    fn line(&mut self, mut points: Vec<DVec2>) {
        points.iter_mut().for_each(|point| *point = self.placed(*point));
        self.picture
            .figures
            .extend(self.state.pen.map(|color| Figure { color, form: FigureForm::Line(points) }));
    }

    fn fill(&mut self, mut rings: Vec<Vec<DVec2>>, color: Option<[u8; 3]>) {
        rings.iter_mut().flatten().for_each(|point| *point = self.placed(*point));
        self.picture.figures.extend(color.map(|color| Figure { color, form: FigureForm::Fill(rings) }));
    }

    fn shape(&mut self, rings: Vec<Vec<DVec2>>) {
        self.fill(rings.clone(), self.state.brush);
        for mut ring in rings {
            ring.extend(ring.first().copied());
            self.line(ring);
        }
    }

    /// `place` has a size, and then a corner.
    fn block(&mut self, operation: u32, place: Words, bitmap: Option<Words>) -> Option<()> {
        let corner = place.y_and_x(2)?;
        let opposite = corner + place.y_and_x(0)?;
        match bitmap {
            None => self.fill(
                vec![rectangle(corner, opposite)],
                self.state.brush.filter(|_| operation == PATTERN_COPY),
            ),
            Some(Words(bitmap))
                if self.picture.bitmap.as_ref().is_none_or(|(largest, _)| largest.len() < bitmap.len()) =>
            {
                self.picture.bitmap =
                    Some((bitmap_file(bitmap)?, [corner, opposite].map(|point| self.placed(point))));
            }
            Some(_) => {}
        }
        Some(())
    }

    fn spaced_text(&mut self, words: Words) -> Option<()> {
        const OPAQUE: u16 = 2;
        const CLIPPED: u16 = 4;
        let (length, options) = (usize::from(words.word(2)?), words.word(3)?);
        if options & OPAQUE != 0 {
            self.fill(vec![rectangle(words.x_and_y(4)?, words.x_and_y(6)?)], Some(self.state.background));
        }
        let text = words.from(if options & (OPAQUE | CLIPPED) == 0 { 4 } else { 8 })?;
        let width = (0..length).map(|index| text.number(length.div_ceil(2) + index)).sum();
        self.text(text.0.get(..length)?, words.y_and_x(0)?, width)
    }

    fn text(&mut self, bytes: &[u8], position: DVec2, width: Option<f64>) -> Option<()> {
        const BOLD: f64 = 600.0;
        let State { font, extent, text_alignment, text_color, .. } = self.state;
        let font = font?;
        let [is_italic, _, _, charset] = *font.from(5)?.0.first_chunk()?;
        let encoding = encoding_of(charset);
        let family = font.from(9)?.0.split(|&byte| byte == 0).next()?;
        // A positive height is that of a whole line.
        let size =
            font.number(0).map(|height| if height < 0.0 { -height } else { height / (ASCENT + DESCENT) })?;
        let radians = (font.number(2)? / 10.0).to_radians();
        let drop = match text_alignment & 24 {
            0 => ASCENT,
            8 => -DESCENT,
            _ => 0.0,
        };
        let label = Label {
            text: encoding.decode_without_bom_handling(bytes).0.into(),
            position: self.placed(position) + DVec2::from_angle(-radians).perp() * drop * size / extent.abs(),
            alignment: match text_alignment & 6 {
                6 => 0.5,
                2 => 1.0,
                _ => 0.0,
            },
            size: size / extent.abs(),
            width: width.map(|width| width / extent.x.abs()).filter(|&width| width > 0.0 && radians == 0.0),
            radians,
            family: encoding.decode_without_bom_handling(&family[..family.len().min(32)]).0.into(),
            is_bold: font.number(4)? >= BOLD,
            is_italic: is_italic != 0,
        };
        self.picture.figures.push(Figure { color: text_color, form: FigureForm::Text(label) });
        Some(())
    }
}

fn rectangle(one: DVec2, other: DVec2) -> Vec<DVec2> {
    vec![one, one.with_x(other.x), other, one.with_y(other.y)]
}

/// For a font's character set.
fn encoding_of(charset: u8) -> &'static Encoding {
    use encoding_rs::*;
    match charset {
        128 => SHIFT_JIS,
        129 => EUC_KR,
        134 => GBK,
        136 => BIG5,
        161 => WINDOWS_1253,
        162 => WINDOWS_1254,
        163 => WINDOWS_1258,
        177 => WINDOWS_1255,
        178 => WINDOWS_1256,
        186 => WINDOWS_1257,
        204 => WINDOWS_1251,
        222 => WINDOWS_874,
        238 => WINDOWS_1250,
        _ => WINDOWS_1252,
    }
}

/// Gives a device-independent bitmap the head that makes it a BMP file.
pub(super) fn bitmap_file(bitmap: &[u8]) -> Option<Vec<u8>> {
    const FILE_HEAD: u32 = 14;
    const PLAIN_HEAD: u32 = 40;
    const BIT_FIELDS: u32 = 3;
    let words = Words(bitmap);
    let (head, bits) = (words.long(0)?, words.word(7)?);
    let colors = match words.long(16)? {
        0 if bits <= 8 => 1 << bits,
        listed => listed,
    };
    let masks = if head == PLAIN_HEAD && words.long(8)? == BIT_FIELDS { 12 } else { 0 };
    let pixels_at = colors.checked_mul(4)?.checked_add(head)?.checked_add(FILE_HEAD + masks)?;
    let length = u32::try_from(bitmap.len()).ok()?.checked_add(FILE_HEAD)?;
    Some([b"BM", &length.to_le_bytes()[..], &[0; 4], &pixels_at.to_le_bytes(), bitmap].concat())
}
