// Reads the segments of wide lines from a page that `ribbon_points.rs` describes.

#define_import_path bevy_dxf::ribbon

#import bevy_dxf::table::row

// `ribbon.rs` gives corner n of its quads an x of n over this.
const CORNER_STEPS: f32 = 16384.0;

// A corner of the quad of a segment.
struct RibbonCorner {
    // False for a gap between two lines, and past the end of the run.
    is_drawn: bool,
    position: vec3<f32>,
    other_end: vec3<f32>,
    normal: vec3<f32>,
    level: f32,
    // Along the line at this end and at the other, and the line's length.
    distances: vec3<f32>,
    // The number of its span, or -1.
    part: f32,
    // -1 at the segment's start, and 1 at its end.
    end: f32,
    // -1 or 1.
    side: f32,
}

fn read_corner(page: texture_2d<f32>, first_row: u32, x: f32) -> RibbonCorner {
    var corner: RibbonCorner;
    let number = u32(round(x * CORNER_STEPS));
    let header = vec4<u32>(row(page, first_row));
    let segment = number / 4u;
    if segment + 1u >= header.x {
        return corner;
    }
    let end = number / 2u % 2u;
    let own = first_row + 1u + (segment + end) * header.y;
    let other = first_row + 1u + (segment + 1u - end) * header.y;
    let own_point = row(page, own);
    let other_point = row(page, other);
    corner.is_drawn = select(own_point.w, other_point.w, end == 1u) > 0.0;
    corner.position = own_point.xyz;
    corner.other_end = other_point.xyz;
    corner.level = abs(own_point.w) - 1.0;
    corner.end = f32(end) * 2.0 - 1.0;
    corner.side = f32(number % 2u) * 2.0 - 1.0;
    corner.normal = vec3(0.0, 0.0, 1.0);
    corner.part = -1.0;
    if header.z > 0u {
        let distances = row(page, own + header.z);
        corner.distances = vec3(distances.x, row(page, other + header.z).x, distances.y);
        corner.part = distances.z;
    }
    if header.w > 0u {
        corner.normal = row(page, own + header.w).xyz;
    }
    return corner;
}
