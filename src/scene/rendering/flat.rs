//! The material of lines, text and fills.

use bevy::{
    asset::uuid_handle,
    mesh::MeshVertexBufferLayoutRef,
    pbr::{MaterialPipeline, MaterialPipelineKey, MeshPipelineKey},
    prelude::*,
    render::render_resource::{
        AsBindGroup, BlendState, RenderPipelineDescriptor, ShaderType, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use crate::{asset::ATTRIBUTE_MARKS, document::entities::GradientShape, geometry::Gradient};

pub(super) const SHADER: Handle<Shader> = uuid_handle!("6f0d3c1e-52b7-4a39-9c0e-7d41b8a2e513");
/// A drawing with more levels of draw order than this gets smaller steps between them.
const FULL_STEP_LEVELS: f32 = 1024.0;
const MOST_DASHES: usize = 8;
const PAINT_PLAIN: u32 = 0;
const PAINT_LINEAR: u32 = 1;
const PAINT_CYLINDER: u32 = 2;
const PAINT_SPHERE: u32 = 3;
const PAINT_HEMISPHERE: u32 = 4;
const PAINT_CURVED: u32 = 5;
const PAINT_IMAGE: u32 = 6;
/// Past those of Bevy's own attributes.
const MARKS_LOCATION: u32 = 8;

/// The unlit material of lines, text, fills and images. It draws dashes, lineweights and the draw order.
///
/// Equal ones are shared, so changing one changes every mesh of that colour.
#[derive(Asset, Reflect, AsBindGroup, Clone, Debug)]
#[reflect(Clone, Debug)]
#[uniform(0, FlatUniform)]
pub struct FlatMaterial {
    /// Its colour. Alpha below 1 blends.
    pub color: Color,
    /// In pixels, for ribbons.
    pub(crate) width: f32,
    #[reflect(ignore)]
    pub(crate) gradient: Option<Gradient>,
    #[texture(1)]
    #[sampler(2)]
    pub(crate) image: Option<Handle<Image>>,
    /// How many levels of draw order there are at most.
    levels: f32,
    /// The length of the linetype's pattern, or 0.
    period: f32,
    /// Where each dash starts and ends within the period.
    dashes: Vec<Vec2>,
}

#[derive(ShaderType)]
struct FlatUniform {
    color: Vec4,
    second_color: Vec4,
    dashes: [Vec4; MOST_DASHES],
    dash_count: u32,
    period: f32,
    width: f32,
    level_scale: f32,
    top_level: f32,
    /// One of the `PAINT` constants.
    paint: u32,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct FlatKey(Vec<u32>, Option<Gradient>, Option<AssetId<Image>>);

impl FlatMaterial {
    /// `levels` is the number of levels in the draw order of the whole drawing.
    pub(crate) fn new(color: Color, levels: u32) -> Self {
        // Rounding lets drawings of a similar size share materials.
        let levels = levels.next_power_of_two() as f32;
        Self { color, width: 1.0, gradient: None, image: None, levels, period: 0.0, dashes: Vec::new() }
    }

    /// `scale` is that of the mesh, which the pattern is not to follow.
    pub(crate) fn with_dashes(mut self, pattern: &[f32], scale: f32) -> Self {
        for length in pattern.iter().map(|length| length / scale) {
            if length >= 0.0 && self.dashes.len() < MOST_DASHES {
                self.dashes.push(Vec2::new(self.period, self.period + length));
            }
            self.period += length.abs();
        }
        if !self.period.is_finite() || self.dashes.is_empty() {
            (self.period, self.dashes) = (0.0, Vec::new());
        }
        self
    }

    pub(crate) fn is_translucent(&self) -> bool {
        self.color.alpha() < 1.0
    }

    pub(crate) fn key(&self) -> FlatKey {
        let numbers =
            self.color.to_linear().to_f32_array().into_iter().chain([self.width, self.levels, self.period]);
        let numbers = numbers.chain(self.dashes.iter().flat_map(Vec2::to_array));
        FlatKey(numbers.map(f32::to_bits).collect(), self.gradient, self.image.as_ref().map(Handle::id))
    }
}

impl From<&FlatMaterial> for FlatUniform {
    fn from(material: &FlatMaterial) -> Self {
        let second = material
            .gradient
            .map_or(Srgba::WHITE, |gradient| Srgba::from_u8_array_no_alpha(gradient.colors[1]));
        Self {
            color: material.color.to_linear().to_vec4(),
            second_color: LinearRgba::from(second).to_vec4(),
            dashes: std::array::from_fn(|index| {
                material.dashes.get(index).map_or(Vec4::ZERO, |dash| dash.xyxy())
            }),
            dash_count: material.dashes.len() as u32,
            period: material.period,
            width: material.width,
            level_scale: (FULL_STEP_LEVELS / material.levels).min(1.0),
            top_level: material.levels + 1.0,
            paint: if material.image.is_some() {
                PAINT_IMAGE
            } else {
                material.gradient.map_or(PAINT_PLAIN, |gradient| match gradient.shape {
                    GradientShape::Linear => PAINT_LINEAR,
                    GradientShape::Cylinder => PAINT_CYLINDER,
                    GradientShape::Sphere => PAINT_SPHERE,
                    GradientShape::Hemisphere => PAINT_HEMISPHERE,
                    GradientShape::Curved => PAINT_CURVED,
                })
            },
        }
    }
}

impl Material for FlatMaterial {
    fn vertex_shader() -> ShaderRef {
        SHADER.into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        if self.is_translucent() { AlphaMode::Blend } else { AlphaMode::Opaque }
    }

    // A prepass would write depths without the draw order, and dashes without their gaps.
    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        key: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        descriptor.primitive.cull_mode = None;
        if layout.0.contains(ATTRIBUTE_MARKS) {
            let marks = layout.0.get_layout(&[ATTRIBUTE_MARKS.at_shader_location(MARKS_LOCATION)])?;
            descriptor.vertex.buffers[0].attributes.extend(marks.attributes);
            descriptor.vertex.shader_defs.push("VERTEX_MARKS".into());
        }
        // Order-independent transparency sorts by a depth too coarse for the draw order, so this stays out
        // of it, and turns the blending back on that it turns off.
        let blend = key.mesh_key.intersection(MeshPipelineKey::BLEND_RESERVED_BITS);
        if let Some(fragment) = descriptor.fragment.as_mut().filter(|_| blend == MeshPipelineKey::BLEND_ALPHA)
        {
            for target in fragment.targets.iter_mut().flatten() {
                target.blend = Some(BlendState::ALPHA_BLENDING);
            }
        }
        Ok(())
    }
}
