// Fits a linetype's pattern to a line, as `geometry/linetype/pattern.rs` does.

#define_import_path bevy_dxf::dashes

#import bevy_dxf::table::row

// A line that falls short of a whole number of repeats by this share of one still gets that number.
const SLACK: f32 = 1e-4;
// A pattern that is shorter than this many pixels is drawn solid.
const FINEST_PATTERN: f32 = 3.0;

// A place on a line. Lengths are in periods of the pattern.
struct OnLine {
    along: f32,
    // That of the whole line, which is negative if it is closed.
    length: f32,
    pixel: f32,
    // The length of a dot.
    dot: f32,
}

// Each row of `dashes` has the start and the end of one. `rows` are the pattern's first and their number.
fn is_in_dash(dashes: texture_2d<f32>, rows: vec2<u32>, place: OnLine) -> bool {
    let fitting = abs(place.length);
    let whole = floor(fitting + SLACK);
    if whole < 1.0 || place.pixel * FINEST_PATTERN > 1.0 {
        return true;
    }
    var repeats = place.along - (fitting - whole) / 2.0;
    if place.length < 0.0 {
        repeats = place.along * round(fitting) / fitting;
    } else if repeats <= 0.0 || repeats >= whole {
        return true;
    }
    let share = fract(repeats);
    // The dashes on either side of it.
    var before = rows.x;
    var after = rows.x + rows.y - 1u;
    while after - before > 1u {
        let middle = (before + after) / 2u;
        if row(dashes, middle).x <= share {
            before = middle;
        } else {
            after = middle;
        }
    }
    return is_within(row(dashes, before).xy, share, place.dot) || is_within(row(dashes, after).xy, share, place.dot);
}

fn is_within(dash: vec2<f32>, share: f32, least_length: f32) -> bool {
    return abs(2.0 * share - dash.x - dash.y) <= max(dash.y - dash.x, least_length);
}
