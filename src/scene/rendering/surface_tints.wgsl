// The tints of a surface, for both its passes.

#define_import_path bevy_dxf::surface_tints

#import bevy_dxf::tints::{Tint, read_tint}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var tints: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(101) var<uniform> tint_rows: vec4<u32>;

fn surface_tint(part: f32) -> Tint {
    return read_tint(tints, tint_rows.xy, part);
}
