//! Writes SHX files.

/// A number, a name and a program without its final 0.
pub type Shape<'a> = (u16, &'a str, &'a [u8]);

/// A capital is 10 units high.
pub const FONT_SIZE: Shape = (0, "font", &[10, 2, 0]);
/// A stroke up of 10, and then to 6 along the baseline.
pub const POST: &[u8] = &[0xA4, 2, 8, 6, 246];

fn record((_, name, program): &Shape) -> Vec<u8> {
    [name.as_bytes(), &[0], program, &[0]].concat()
}

fn shorts(numbers: &[usize]) -> Vec<u8> {
    numbers.iter().flat_map(|&number| (number as u16).to_le_bytes()).collect()
}

pub fn shapes(shapes: &[Shape]) -> Vec<u8> {
    let mut file = b"AutoCAD-86 shapes 1.0\r\n\x1a".to_vec();
    file.extend(shorts(&[shapes[0].0.into(), shapes[shapes.len() - 1].0.into(), shapes.len()]));
    file.extend(shapes.iter().flat_map(|shape| shorts(&[shape.0.into(), record(shape).len()])));
    file.extend(shapes.iter().flat_map(record).chain(*b"EOF"));
    file
}

pub fn unicode_font(shapes: &[Shape]) -> Vec<u8> {
    let mut file = [&b"AutoCAD-86 unifont 1.0\r\n\x1a"[..], &shorts(&[shapes.len()])].concat();
    file.extend(
        shapes
            .iter()
            .flat_map(|shape| [shorts(&[shape.0.into(), record(shape).len()]), record(shape)].concat()),
    );
    file
}

pub fn big_font(shapes: &[Shape]) -> Vec<u8> {
    let mut file =
        [&b"AutoCAD-86 bigfont 1.0\r\n\x1a"[..], &shorts(&[8, shapes.len(), 1, 0x81, 0xFE])].concat();
    let mut offset = file.len() + 8 * shapes.len();
    for shape in shapes {
        file.extend(shorts(&[shape.0.into(), record(shape).len(), offset, 0]));
        offset += record(shape).len();
    }
    file.extend(shapes.iter().flat_map(record));
    file
}
