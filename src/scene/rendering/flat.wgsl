// Lines, text and fills.
//
// Rasterised depths of overlapping things in one plane differ by rounding, which shows as flicker.
// So each fragment computes its depth from its plane's equation, which is the same for all of them,
// and is then lifted towards the viewer by its level in the draw order.

#import bevy_pbr::{mesh_bindings::mesh, mesh_functions, mesh_view_bindings::view}
#import bevy_dxf::dashes::{OnLine, is_in_dash}
#import bevy_dxf::planes::is_cut_away
#import bevy_dxf::ribbon::read_corner
#import bevy_dxf::table::row
#import bevy_dxf::text::{Footprint, point_in, read_box, text_cover}
#import bevy_dxf::tints::read_tint
#ifdef DISTANCE_FOG
#import bevy_pbr::{mesh_view_bindings::fog, pbr_functions::apply_fog}
#endif
#ifdef VISIBILITY_RANGE_DITHER
#import bevy_pbr::pbr_functions::visibility_range_dither
#endif

struct Flat {
    color: vec4<f32>,
    second_color: vec3<f32>,
    // The first row of its dashes, and their number.
    dashes: vec2<u32>,
    period: f32,
    width: f32,
    levels: f32,
    base_level: f32,
    tint_rows: vec2<u32>,
    paint: u32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var styles: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var image: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var image_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var table: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var glyphs: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(5) var points: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(6) var tints: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(7) var planes: texture_2d<f32>;

// Each entry point reads this from `styles` first.
var<private> material: Flat;

// The lift of one level, as a share of the coordinates' size: a few times f32's rounding.
const LEVEL_STEP: f32 = 4e-7;
// A drawing with more levels than this gets smaller steps between them.
const FULL_STEP_LEVELS: f32 = 1024.0;
// How far, in pixels, all of this stands in front of a lit surface that it lies on.
const SURFACE_GAP: f32 = 2.0;
// The least step between levels that a depth buffer can tell, as a share of the depth.
const DEPTH_STEP: f32 = 2.4e-7;
// In the tag of text or a ribbon, this many bits are its level, and the rest its first row.
const TAG_LEVEL_BITS: u32 = 12u;
// A pixel with less ink than this is left to what is drawn later.
const LEAST_COVER: f32 = 0.02;
// Seen at a grazing angle, a text box grows by no more than this many times its margin.
const MOST_GROWTH: f32 = 8.0;

const PAINT_PLAIN: u32 = 0u;
const PAINT_LINEAR: u32 = 1u;
const PAINT_CYLINDER: u32 = 2u;
const PAINT_SPHERE: u32 = 3u;
const PAINT_HEMISPHERE: u32 = 4u;
const PAINT_IMAGE: u32 = 6u;
const PAINT_STROKED_TEXT: u32 = 8u;

struct Vertex {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3<f32>,
#ifdef VERTEX_NORMALS
    @location(1) normal: vec3<f32>,
#endif
#ifdef VERTEX_UVS_A
    @location(2) uv: vec2<f32>,
#endif
#ifdef VERTEX_UVS_B
    @location(3) part: vec2<f32>,
#endif
#ifdef VERTEX_LEVELS
    @location(8) level: f32,
#endif
#ifdef VERTEX_DISTANCES
    // Along the line, and the line's length.
    @location(9) distances: vec2<f32>,
#endif
#ifdef TEXT_BOXES
    // The place in the box, as shares of its sides, and the number of the box.
    @location(10) text_corner: vec3<f32>,
#endif
}

struct Fragment {
    @builtin(position) position: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) along: f32,
    // In view space, and zero for a line that lies in no known plane.
    @location(2) @interpolate(flat) plane: vec4<f32>,
    @location(3) @interpolate(flat) level: f32,
    @location(4) view_position: vec3<f32>,
    // On a ribbon: pixels from the axis and past each end, times w, and w.
    @location(5) ribbon: vec4<f32>,
    @location(6) @interpolate(flat) range_dither: i32,
    @location(7) @interpolate(flat) line_length: f32,
    @location(10) @interpolate(flat) style_slot: u32,
    @location(11) @interpolate(flat) part: f32,
#ifdef TEXT_BOXES
    // In the glyphs' units. `uv` is the same point in shares of the box.
    @location(8) text_point: vec2<f32>,
    @location(9) @interpolate(flat) glyph_rows: vec2<u32>,
#endif
}

fn read_style(slot: u32) -> Flat {
    let second = row(styles, 4u * slot + 1u);
    let line = row(styles, 4u * slot + 2u);
    let order = row(styles, 4u * slot + 3u);
    return Flat(row(styles, 4u * slot), second.xyz, vec2<u32>(line.xy), line.z, line.w, order.x, order.y, vec2<u32>(order.zw), u32(second.w));
}

// In pixels, or 0 for filled glyphs.
fn stroke_width() -> f32 {
    return select(0.0, material.width, material.paint == PAINT_STROKED_TEXT);
}

// How many pixels an offset from a point moves it, to first order. Both are in view space.
fn on_screen(point: vec3<f32>, offset: vec3<f32>) -> vec2<f32> {
    let clip = view.clip_from_view * vec4(point, 1.0);
    let change = view.clip_from_view * vec4(offset, 0.0);
    return (change.xy - clip.xy / clip.w * change.w) / clip.w * view.viewport.zw / 2.0;
}

// A text box fits its ink tightly, and grows here to hold the soft edges and the width of strokes. Gives how
// far a vertex moves, as shares of the box's sides. Those that a clip made stay, so that its cut is exact.
fn growth(corner: vec2<f32>, point: vec3<f32>, along: vec3<f32>, up: vec3<f32>) -> vec2<f32> {
    let outward = step(vec2(1.0), corner) - step(corner, vec2(0.0));
    let w = (view.clip_from_view * vec4(point, 1.0)).w;
    if w <= 0.0 || (stroke_width() == 0.0 && outward.x * outward.y == 0.0) {
        return vec2(0.0);
    }
    let margin = 1.0 + stroke_width() / 2.0;
    let x = on_screen(point, along);
    let y = on_screen(point, up);
    let needed = margin * vec2(length(y), length(x)) / max(abs(x.x * y.y - x.y * y.x), 1e-20);
    let pixel = 2.0 * w / (abs(view.clip_from_view[1].y) * view.viewport.w);
    return outward * min(needed, MOST_GROWTH * margin * pixel / max(vec2(length(along), length(up)), vec2(1e-20)));
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    var out: Fragment;
    out.style_slot = mesh[in.instance].material_and_lightmap_bind_group_slot & 0xffffu;
    material = read_style(out.style_slot);
    let world_from_local = mesh_functions::get_world_from_local(in.instance);
    let to_view = mat3x3(view.view_from_world[0].xyz, view.view_from_world[1].xyz, view.view_from_world[2].xyz);
    let tag = mesh_functions::get_tag(in.instance);
    let level_beside_row = material.base_level + f32(tag & ((1u << TAG_LEVEL_BITS) - 1u));
    var position = in.position;
    var normal = vec3(0.0, 0.0, 1.0);
    out.level = f32(tag);
    out.part = -1.0;
#ifdef RIBBON
    let corner = read_corner(points, tag >> TAG_LEVEL_BITS, in.position.x);
    if !corner.is_drawn {
        out.position = vec4(0.0, 0.0, -1.0, 1.0);
        return out;
    }
    position = corner.position;
    normal = corner.normal;
    out.level = level_beside_row + corner.level;
    out.along = corner.distances.x;
    out.line_length = corner.distances.z;
    out.part = corner.part;
#endif
    var from_eye = (world_from_local * vec4(position, 1.0)).xyz - view.world_position;
#ifdef VERTEX_NORMALS
    normal = in.normal;
#endif
#ifdef TEXT_BOXES
    let text_box = read_box(table, tag >> TAG_LEVEL_BITS, u32(round(in.text_corner.z)));
    let side = (world_from_local * vec4(text_box.along, 0.0)).xyz;
    let up = (world_from_local * vec4(text_box.up, 0.0)).xyz;
    let grown = growth(in.text_corner.xy, to_view * from_eye, to_view * side, to_view * up);
    from_eye += side * grown.x + up * grown.y;
    normal = cross(normalize(text_box.along), normalize(text_box.up));
    out.uv = in.text_corner.xy + grown;
    out.text_point = point_in(text_box, out.uv);
    out.glyph_rows = text_box.rows;
    out.level = level_beside_row;
#endif
    out.view_position = to_view * from_eye;
    out.position = view.clip_from_view * vec4(out.view_position, 1.0);

    let x = world_from_local[0].xyz;
    let y = world_from_local[1].xyz;
    let z = world_from_local[2].xyz;
    let size = max(max(length(x), length(y)), length(z));
    normal = mat3x3(cross(y / size, z / size), cross(z / size, x / size), cross(x / size, y / size)) * normal;
    if any(normal != vec3(0.0)) {
        normal = normalize(normal);
        out.plane = vec4(to_view * normal, dot(normal, from_eye));
    }

#ifdef VISIBILITY_RANGE_DITHER
    out.range_dither = mesh_functions::get_visibility_range_dither_level(in.instance, world_from_local[3]);
#endif

#ifdef VERTEX_UVS_A
    out.uv = in.uv;
#endif
#ifdef VERTEX_UVS_B
    out.part = in.part.x;
#endif
#ifdef VERTEX_LEVELS
    out.level += in.level;
#endif
#ifdef VERTEX_DISTANCES
    out.along = in.distances.x;
    out.line_length = in.distances.y;
#endif

#ifdef RIBBON
    var own = out.view_position;
    var other = to_view * ((world_from_local * vec4(corner.other_end, 1.0)).xyz - view.world_position);
    var other_along = corner.distances.y;
    // An end behind the eye has no place on the screen, so it is pulled to just in front of it.
    if view.clip_from_view[3].w == 0.0 {
        let near = -0.5 * view.clip_from_view[3].z;
        if (own.z > near) != (other.z > near) {
            let share = (near - own.z) / (other.z - own.z);
            let point = vec3(mix(own.xy, other.xy, share), near);
            let along = mix(out.along, other_along, share);
            if own.z > near {
                own = point;
                out.along = along;
            } else {
                other = point;
                other_along = along;
            }
        }
    }
    let clip = view.clip_from_view * vec4(own, 1.0);
    let other_clip = view.clip_from_view * vec4(other, 1.0);
    let half_screen = view.viewport.zw / 2.0;
    let span = (clip.xy / clip.w - other_clip.xy / other_clip.w) * half_screen;
    let pixels = length(span);
    let end = corner.end;
    let outward = select(vec2(end, 0.0), span / pixels, pixels > 1e-4);
    let radius = material.width / 2.0;
    let side = corner.side;
    let offset = (outward + vec2(-outward.y, outward.x) * side * end) * radius;
    out.position = vec4(clip.xy + offset / half_screen * clip.w, clip.zw);
    out.view_position = own;
    out.along += (out.along - other_along) * radius / max(pixels, radius);
    let past = select(vec2(radius, -pixels - radius), vec2(-pixels - radius, radius), end > 0.0);
    out.ribbon = vec4(side * radius, past, 1.0) * clip.w;
#endif
    return out;
}

fn gradient_share(uv: vec2<f32>) -> f32 {
    switch material.paint {
        case PAINT_LINEAR: { return (uv.x + 1.0) / 2.0; }
        case PAINT_CYLINDER: { return cos(clamp(uv.x, -1.0, 1.0) * 1.5708); }
        case PAINT_SPHERE: { return 1.0 - length(uv) / 1.4142; }
        case PAINT_HEMISPHERE: { return 1.0 - length(uv + vec2(0.0, 1.0)) / 2.2361; }
        default: { return sin(clamp(uv.y + 1.0, 0.0, 2.0) * 0.7854); }
    }
}

fn depth_at(distance: f32, is_parallel: bool) -> f32 {
    let clip = view.clip_from_view * vec4(0.0, 0.0, -select(max(distance, 1e-20), distance, is_parallel), 1.0);
    return clip.z / clip.w;
}

fn depth(in: Fragment) -> f32 {
    let projection = view.clip_from_view;
    let is_parallel = projection[3].w != 0.0;
    let ndc = ((in.position.xy - view.viewport.xy) / view.viewport.zw * 2.0 - 1.0) * vec2(1.0, -1.0);
    let scale = vec2(projection[0].x, projection[1].y);
    let origin = select(vec3(0.0), vec3((ndc - projection[3].xy) / scale, 0.0), is_parallel);
    let ray = select(vec3((ndc + projection[2].xy) / scale, -1.0), vec3(0.0, 0.0, -1.0), is_parallel);
    // The size of a pixel at a distance of 1.
    let pixel = 2.0 / (abs(scale.y) * view.viewport.w);

    var distance = -in.view_position.z;
    var gap = SURFACE_GAP;
    var facing = abs(dot(in.plane.xyz, ray));
    let exact = (in.plane.w - dot(in.plane.xyz, origin)) / dot(in.plane.xyz, ray);
    // Seen edge-on, a plane says nothing about the depth.
    if facing > 0.02 && (is_parallel || exact > 0.0) {
        distance = exact;
    } else {
        facing = 1.0;
        gap += material.width;
    }
    // Zoomed far out, the lifts would pass the near plane, where all depths are 1. They shrink to fit.
    let lifted = distance - gap * pixel * select(distance, 1.0, is_parallel);
    let bottom = min(depth_at(lifted, is_parallel), (depth_at(distance, is_parallel) + 1.0) / 2.0);
    let slope = abs(projection[select(3, 2, is_parallel)].z) / select(distance * distance, 1.0, is_parallel);
    let lift = LEVEL_STEP * (length(view.world_position) + abs(distance)) / facing;
    let level_scale = min(FULL_STEP_LEVELS / material.levels, 1.0);
    let step = min((lift * slope + bottom * DEPTH_STEP) * level_scale, (1.0 - bottom) / (material.levels + 1.0));
    return saturate(bottom + in.level * step);
}

struct Output {
    @location(0) color: vec4<f32>,
    @builtin(frag_depth) depth: f32,
}

@fragment
fn fragment(in: Fragment) -> Output {
    let pixel = length(vec2(dpdx(in.along), dpdy(in.along)));
    material = read_style(in.style_slot);
    let tint = read_tint(tints, material.tint_rows, in.part);
    var color = vec4(select(material.color.rgb, tint.color, tint.has_color), material.color.a * tint.opacity);
#ifdef TEXT_BOXES
    let in_glyphs = Footprint(in.text_point, dpdx(in.text_point), dpdy(in.text_point));
    let in_box = Footprint(in.uv, dpdx(in.uv), dpdy(in.uv));
    let cover = text_cover(table, glyphs, in.glyph_rows, in_glyphs, in_box, stroke_width());
    if !(cover >= LEAST_COVER) {
        discard;
    }
    color.a *= cover;
#else ifdef RIBBON
    let from_axis = in.ribbon.xyz / in.ribbon.w;
    let past_end = max(from_axis.y, from_axis.z);
    if past_end > 0.0 && length(vec2(from_axis.x, past_end)) > material.width / 2.0 + 0.25 {
        discard;
    }
#else ifdef VERTEX_UVS_A
    let texel = textureSample(image, image_sampler, in.uv);
    if material.paint == PAINT_IMAGE {
        color *= vec4(texel.rgb, 1.0);
        if texel.a < 0.5 {
            discard;
        }
    } else if material.paint != PAINT_PLAIN && !tint.has_color {
        // CAD programs blend in sRGB, which the square root approximates.
        let blend = mix(sqrt(color.rgb), sqrt(material.second_color), saturate(gradient_share(in.uv)));
        color = vec4(blend * blend, color.a);
    }
#endif
    if material.dashes.y > 0u {
        let place = vec4(in.along, in.line_length, pixel, pixel * material.width) / material.period;
        if !is_in_dash(table, material.dashes, OnLine(place.x, place.y, place.z, place.w)) {
            discard;
        }
    }
#ifdef PLANES
    if is_cut_away(planes, (view.world_from_view * vec4(in.view_position, 1.0)).xyz) {
        discard;
    }
#endif
#ifdef VISIBILITY_RANGE_DITHER
    visibility_range_dither(in.position, in.range_dither);
#endif
#ifdef DISTANCE_FOG
    let world_position = (view.world_from_view * vec4(in.view_position, 1.0)).xyz;
    color = apply_fog(fog, color, world_position, view.world_position, in.position.xy);
#endif
    return Output(color, depth(in));
}
