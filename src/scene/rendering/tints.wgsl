// Reads the rows that `TintRow` describes.

#define_import_path bevy_dxf::tints

#import bevy_dxf::table::row

const HAS_COLOR: u32 = 128u;
const OPACITY_STEPS: f32 = 126.0;

struct Tint {
    has_color: bool,
    color: vec3<f32>,
    opacity: f32,
}

// `rows` are that of the whole mesh and that of its first part, or 0. `part` is negative if it is not known.
fn read_tint(table: texture_2d<f32>, rows: vec2<u32>, part: f32) -> Tint {
    var found = vec4(0.0);
    if rows.y > 0u && part >= 0.0 {
        found = row(table, rows.y + u32(round(part)));
    }
    if rows.x > 0u && found.a == 0.0 {
        found = row(table, rows.x);
    }
    let flags = u32(round(found.a * 255.0));
    let opacity = select((f32(flags % HAS_COLOR) - 1.0) / OPACITY_STEPS, 1.0, flags == 0u);
    return Tint(flags >= HAS_COLOR, found.rgb, opacity);
}

// A face fades by leaving pixels out, in a Bayer pattern. Unlike blending, that needs no sorting.
fn is_left_out(pixel: vec2<f32>, opacity: f32) -> bool {
    let at = vec2<u32>(pixel);
    let mixed = at.x ^ at.y;
    let rank = ((mixed & 1u) << 3u) | ((at.y & 1u) << 2u) | (mixed & 2u) | ((at.y & 2u) >> 1u);
    return opacity * 16.0 < f32(rank) + 0.5;
}
