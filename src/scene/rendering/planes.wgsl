// The two planes of a clip that is being dragged. Each is a texel, with its normal and offset in world space.

#define_import_path bevy_dxf::planes

// What lies in a plane is kept, as it is by the cut. This covers the rounding of f32.
const ROUNDING: f32 = 1e-6;

fn is_cut_away(planes: texture_2d<f32>, point: vec3<f32>) -> bool {
    let back = textureLoad(planes, vec2(0, 0), 0);
    let front = textureLoad(planes, vec2(1, 0), 0);
    return min(dot(back, vec4(point, 1.0)), dot(front, vec4(point, 1.0))) < -ROUNDING * length(point);
}
