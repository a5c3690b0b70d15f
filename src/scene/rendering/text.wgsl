// Fills in text boxes from the true outlines of their glyphs, so text is sharp at any size and angle.
//
// `asset/text.rs` describes a page, and `geometry/fonts/glyph_table.rs` the table of glyphs. Points are
// in the glyphs' units, in which capitals are 1 high.

#define_import_path bevy_dxf::text

#import bevy_dxf::table::row

// Where a pixel is larger than this, a box is drawn as an even bar with about the ink of its glyphs.
const LARGEST_PIXEL: vec2<f32> = vec2(1.5, 0.4);
const FILLED_INK: f32 = 0.27;
const STROKED_INK: f32 = 0.6;
// How many glyphs that overlap one pixel are drawn.
const MOST_OVERLAPPING: u32 = 8u;
// How many lines across a pixel the cover of a filled glyph is measured on.
const SCANLINES: u32 = 4u;

struct TextBox {
    // Its sides, in the mesh's coordinates.
    along: vec3<f32>,
    up: vec3<f32>,
    // The first row of its glyphs, and the one past the last.
    rows: vec2<u32>,
    size: vec2<f32>,
    shear: f32,
    bottom: f32,
}

// What one pixel covers.
struct Footprint {
    center: vec2<f32>,
    // The steps to the pixel on its right and to the one below it.
    right: vec2<f32>,
    down: vec2<f32>,
}

fn read_box(page: texture_2d<f32>, first_row: u32, number: u32) -> TextBox {
    let along = row(page, first_row + 3u * number);
    let up = row(page, first_row + 3u * number + 1u);
    let measures = row(page, first_row + 3u * number + 2u);
    return TextBox(along.xyz, up.xyz, vec2(u32(along.w), u32(along.w + up.w)), measures.xy, measures.z, measures.w);
}

// The point at these shares of a box's sides.
fn point_in(text_box: TextBox, shares: vec2<f32>) -> vec2<f32> {
    return shares * text_box.size + vec2(shares.y * text_box.shear, text_box.bottom);
}

fn size_of(pixel: Footprint) -> vec2<f32> {
    return max(sqrt(pixel.right * pixel.right + pixel.down * pixel.down), vec2(1e-12));
}

// How much of a pixel the glyphs of a box cover. `in_box` is the same pixel in shares of the box's sides.
// `stroke` is the width of strokes in pixels, or 0 for filled glyphs.
fn text_cover(
    page: texture_2d<f32>,
    glyphs: texture_2d<f32>,
    rows: vec2<u32>,
    pixel: Footprint,
    in_box: Footprint,
    stroke: f32,
) -> f32 {
    let size = size_of(pixel);
    if any(size > LARGEST_PIXEL) {
        return bar_cover(in_box, stroke) * select(FILLED_INK, STROKED_INK, stroke > 0.0);
    }
    let reach = size.x * (stroke + 1.0) / 2.0;
    // The first glyph that reaches the pixel.
    var first = rows.x;
    var end = rows.y;
    while first < end {
        let middle = (first + end) / 2u;
        if row(page, middle).y < pixel.center.x - reach {
            first = middle + 1u;
        } else {
            end = middle;
        }
    }
    var cover = 0.0;
    for (var number = first; number < min(rows.y, first + MOST_OVERLAPPING); number++) {
        let glyph = row(page, number);
        if glyph.z > pixel.center.x + reach {
            break;
        }
        let own = Footprint(pixel.center - vec2(glyph.x, 0.0), pixel.right, pixel.down);
        if stroke > 0.0 {
            cover = max(cover, saturate((stroke + 1.0) / 2.0 - pixels_to_strokes(glyphs, u32(glyph.w), own)));
        } else {
            cover += filled_cover(glyphs, u32(glyph.w), own.center, size);
        }
    }
    return min(cover, 1.0);
}

fn bar_cover(in_box: Footprint, stroke: f32) -> f32 {
    let size = size_of(in_box);
    let margin = size * stroke / 2.0;
    let overlap = min(in_box.center + size / 2.0, 1.0 + margin) - max(in_box.center - size / 2.0, -margin);
    let shares = saturate(overlap / size);
    return shares.x * shares.y;
}

fn pixels_to_strokes(glyphs: texture_2d<f32>, first_row: u32, pixel: Footprint) -> f32 {
    let area = pixel.right.x * pixel.down.y - pixel.right.y * pixel.down.x;
    let to_pixels = mat2x2(vec2(pixel.down.y, -pixel.right.y), vec2(-pixel.down.x, pixel.right.x)) * (1.0 / area);
    var nearest = 1e20;
    let count = u32(row(glyphs, first_row).x);
    for (var number = 1u; number <= count; number++) {
        let ends = row(glyphs, first_row + number);
        let start = to_pixels * (ends.xy - pixel.center);
        let along = to_pixels * (ends.zw - ends.xy);
        let miss = start + along * saturate(-dot(start, along) / max(dot(along, along), 1e-12));
        nearest = min(nearest, dot(miss, miss));
    }
    return sqrt(nearest);
}

// On each scanline, every edge to the right of a point adds its direction to the winding number there.
fn filled_cover(glyphs: texture_2d<f32>, first_row: u32, center: vec2<f32>, size: vec2<f32>) -> f32 {
    let header = row(glyphs, first_row);
    var cover = 0.0;
    for (var line = 0u; line < SCANLINES; line++) {
        let y = center.y + ((f32(line) + 0.5) / f32(SCANLINES) - 0.5) * size.y;
        let height = (y - header.x) / (header.y - header.x);
        if !(height >= 0.0 && height < 1.0) {
            continue;
        }
        let band = vec2<u32>(row(glyphs, first_row + 1u + u32(min(height * header.z, header.z - 1.0))).xy);
        var winding = 0.0;
        for (var number = 0u; number < band.y; number++) {
            let ends = row(glyphs, band.x + 2u * number);
            if (ends.y <= y) != (ends.w <= y) {
                let x = crossing(ends.xy, row(glyphs, band.x + 2u * number + 1u).xy, ends.zw, y);
                winding += sign(ends.w - ends.y) * saturate((x - center.x) / size.x + 0.5);
            }
        }
        cover += min(abs(winding), 1.0);
    }
    return cover / f32(SCANLINES);
}

// The x at which a curve that only rises or only falls is at this height.
fn crossing(start: vec2<f32>, control: vec2<f32>, end: vec2<f32>, y: f32) -> f32 {
    let slope = abs(control.y - start.y);
    let bend = abs(end.y - start.y) - 2.0 * slope;
    let rise = abs(y - start.y);
    // This form of the root holds for a straight line too.
    let t = saturate(rise / max(slope + sqrt(max(slope * slope + bend * rise, 0.0)), 1e-12));
    return mix(mix(start.x, control.x, t), mix(control.x, end.x, t), t);
}
