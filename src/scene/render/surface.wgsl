// Bevy's standard lighting. A mirroring transform reverses the winding but not the normals, so it
// swaps which side counts as the front.

#import bevy_pbr::{
    forward_io::{VertexOutput, FragmentOutput},
    mesh_functions::get_world_from_local,
    pbr_fragment::pbr_input_from_standard_material,
    pbr_functions::{alpha_discard, apply_pbr_lighting, main_pass_post_lighting_processing},
}

@fragment
fn fragment(in: VertexOutput, @builtin(front_facing) is_front: bool) -> FragmentOutput {
    let axes = get_world_from_local(in.instance_index);
    let is_mirrored = dot(cross(normalize(axes[0].xyz), normalize(axes[1].xyz)), axes[2].xyz) < 0.0;
    var input = pbr_input_from_standard_material(in, is_front != is_mirrored);
    input.material.base_color = alpha_discard(input.material, input.material.base_color);
    return FragmentOutput(main_pass_post_lighting_processing(input, apply_pbr_lighting(input)));
}
