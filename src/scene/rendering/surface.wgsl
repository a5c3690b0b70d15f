// Bevy's standard shading. A mirroring transform reverses the winding but not the normals, so it swaps
// which side counts as the front.

#import bevy_pbr::{
    decal::clustered::apply_decals,
    forward_io::{VertexOutput, FragmentOutput},
    mesh_bindings::mesh,
    mesh_types::MESH_FLAGS_SIGN_DETERMINANT_MODEL_3X3_BIT,
    pbr_fragment::pbr_input_from_standard_material,
    pbr_functions::{alpha_discard, apply_pbr_lighting, main_pass_post_lighting_processing},
    pbr_types::STANDARD_MATERIAL_FLAGS_UNLIT_BIT,
}
#ifdef VISIBILITY_RANGE_DITHER
#import bevy_pbr::pbr_functions::visibility_range_dither
#endif
#ifdef TINTED
#import bevy_dxf::{surface_tints::surface_tint, tints::is_left_out}
#endif
#ifdef OIT_ENABLED
#import bevy_core_pipeline::oit::oit_draw
#endif
#ifdef PLANES
#import bevy_dxf::planes::is_cut_away

@group(#{MATERIAL_BIND_GROUP}) @binding(102) var planes: texture_2d<f32>;
#endif

@fragment
fn fragment(in: VertexOutput, @builtin(front_facing) is_front: bool) -> FragmentOutput {
#ifdef VISIBILITY_RANGE_DITHER
    visibility_range_dither(in.position, in.visibility_range_dither);
#endif
    let is_mirrored = (mesh[in.instance_index].flags & MESH_FLAGS_SIGN_DETERMINANT_MODEL_3X3_BIT) == 0u;
    var surface = pbr_input_from_standard_material(in, is_front != is_mirrored);
    surface.material.base_color = alpha_discard(surface.material, surface.material.base_color);
#ifdef TINTED
#ifdef VERTEX_UVS_B
    let tint = surface_tint(in.uv_b.x);
#else
    let tint = surface_tint(-1.0);
#endif
    if tint.has_color {
        surface.material.base_color = vec4(tint.color, surface.material.base_color.a);
    }
    if is_left_out(in.position.xy, tint.opacity) {
        discard;
    }
#endif
#ifdef PLANES
    if is_cut_away(planes, in.world_position.xyz) {
        discard;
    }
#endif
    apply_decals(&surface);

    var color = surface.material.base_color;
    if (surface.material.flags & STANDARD_MATERIAL_FLAGS_UNLIT_BIT) == 0u {
        color = apply_pbr_lighting(surface);
    }
    color = main_pass_post_lighting_processing(surface, color);
#ifdef OIT_ENABLED
    // Only blended materials get this pipeline. A later pass sorts and draws their fragments.
    oit_draw(in.position, color);
    discard;
#endif
    return FragmentOutput(color);
}
