// The prepass of surfaces. With SSAO and the like, lighting takes its normals from here, so they must
// allow for mirroring as surface.wgsl does. They leave out normal maps.

#import bevy_pbr::{
    mesh_bindings::mesh,
    mesh_types::MESH_FLAGS_SIGN_DETERMINANT_MODEL_3X3_BIT,
    pbr_prepass_functions,
    prepass_io,
}
#ifdef VISIBILITY_RANGE_DITHER
#import bevy_pbr::pbr_functions::visibility_range_dither
#endif
#ifdef FADED
#import bevy_dxf::{surface_tints::surface_tint, tints::is_left_out}
#endif
#ifdef PLANES
#import bevy_dxf::planes::is_cut_away

@group(#{MATERIAL_BIND_GROUP}) @binding(102) var planes: texture_2d<f32>;
#endif

fn discard_if_unseen(in: prepass_io::VertexOutput) {
#ifdef PLANES
    if is_cut_away(planes, in.world_position.xyz) {
        discard;
    }
#endif
#ifdef FADED
#ifdef VERTEX_UVS_B
    let tint = surface_tint(in.uv_b.x);
#else
    let tint = surface_tint(-1.0);
#endif
    if is_left_out(in.position.xy, tint.opacity) {
        discard;
    }
#endif
#ifdef VISIBILITY_RANGE_DITHER
    visibility_range_dither(in.position, in.visibility_range_dither);
#endif
    pbr_prepass_functions::prepass_alpha_discard(in);
}

#ifdef PREPASS_FRAGMENT
@fragment
fn fragment(in: prepass_io::VertexOutput, @builtin(front_facing) is_front: bool) -> prepass_io::FragmentOutput {
    discard_if_unseen(in);
    var out: prepass_io::FragmentOutput;
#ifdef NORMAL_PREPASS
    let is_mirrored = (mesh[in.instance_index].flags & MESH_FLAGS_SIGN_DETERMINANT_MODEL_3X3_BIT) == 0u;
    let normal = normalize(select(-in.world_normal, in.world_normal, is_front != is_mirrored));
    out.normal = vec4((normal + 1.0) / 2.0, 1.0);
#endif
#ifdef MOTION_VECTOR_PREPASS
    out.motion_vector = pbr_prepass_functions::calculate_motion_vector(in.world_position, in.previous_world_position);
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.frag_depth = in.unclipped_depth;
#endif
    return out;
}
#else
@fragment
fn fragment(in: prepass_io::VertexOutput) {
    discard_if_unseen(in);
}
#endif
