//! The material of 3D faces.

use bevy::{
    material::OpaqueRendererMethod,
    math::Affine2,
    mesh::{MeshVertexBufferLayoutRef, PrimitiveTopology},
    pbr::{ExtendedMaterial, MaterialExtension, MaterialExtensionKey, MaterialExtensionPipeline},
    prelude::*,
    render::render_resource::{AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError},
    shader::ShaderRef,
};

use crate::prefab::{DiffuseMap, MaterialDefinition};

const SHADER: &str = "embedded://bevy_dxf/scene/rendering/surface.wgsl";
const PREPASS_SHADER: &str = "embedded://bevy_dxf/scene/rendering/surface_prepass.wgsl";

/// The lit material of 3D faces. Equal ones are shared.
pub type SurfaceMaterial = ExtendedMaterial<StandardMaterial, TwoSided>;

/// Lights both sides of a face correctly under a mirroring transform, which `StandardMaterial`
/// alone does not.
#[derive(Asset, Reflect, AsBindGroup, Clone, Debug, Default)]
#[bind_group_data(DepthSteps)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::rendering::surface"]
pub struct TwoSided {
    depth_steps: u8,
}

/// How much deeper than it lies a face is drawn, so that another in its plane is seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DepthSteps(u8);

impl DepthSteps {
    /// A step in the last bits of the depth, which covers the rounding of positions.
    const CONSTANT: i32 = -64;
    /// A step in the change of depth across a pixel, which covers the rounding of corners to the screen.
    const SLOPE: f32 = -0.25;

    fn constant(self) -> i32 {
        i32::from(self.0) * Self::CONSTANT
    }
}

impl From<&TwoSided> for DepthSteps {
    fn from(extension: &TwoSided) -> Self {
        Self(extension.depth_steps)
    }
}

impl MaterialExtension for TwoSided {
    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn prepass_fragment_shader() -> ShaderRef {
        PREPASS_SHADER.into()
    }

    fn specialize(
        _: &MaterialExtensionPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        key: MaterialExtensionKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        // A line on a face that slopes away would be half hidden by it.
        if let Some(depth) = &mut descriptor.depth_stencil
            && descriptor.primitive.topology == PrimitiveTopology::TriangleList
        {
            let steps = key.bind_group_data;
            depth.bias.slope_scale = -1.0 + f32::from(steps.0) * DepthSteps::SLOPE;
            depth.bias.constant += steps.constant();
        }
        Ok(())
    }
}

/// All that tells one surface's material from another's.
pub(crate) struct SurfaceLook {
    color: Color,
    map: Option<Handle<Image>>,
    uv_transform: Affine2,
    depth_steps: u8,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct SurfaceKey {
    color_bits: [u32; 4],
    uv_transform_bits: [u32; 6],
    map: Option<AssetId<Image>>,
    depth_steps: u8,
}

impl SurfaceLook {
    /// `own` is the entity's colour and transparency.
    pub fn new(own: Color, material: &MaterialDefinition, map: Option<(Handle<Image>, DiffuseMap)>) -> Self {
        let chosen = material.color.map(|color| Srgba::from_u8_array_no_alpha(color.to_rgb()).into());
        let mut color = chosen.unwrap_or(own);
        if material.brightness < 1.0 {
            color = (color.to_srgba() * material.brightness).into();
        }
        if let Some((_, map)) = &map {
            color = color.mix(&Color::WHITE, map.blend);
        }
        let uv_transform = map.as_ref().map_or(Affine2::IDENTITY, |(_, map)| map.transform);
        Self {
            color: color.with_alpha(own.alpha() * material.opacity),
            map: map.map(|(image, _)| image),
            uv_transform,
            depth_steps: 0,
        }
    }

    pub fn deeper_by(self, depth_steps: u8) -> Self {
        Self { depth_steps, ..self }
    }

    pub fn key(&self) -> SurfaceKey {
        SurfaceKey {
            color_bits: self.color.to_linear().to_f32_array().map(f32::to_bits),
            uv_transform_bits: self.uv_transform.to_cols_array().map(f32::to_bits),
            map: self.map.as_ref().map(Handle::id),
            depth_steps: self.depth_steps,
        }
    }

    pub fn material(self) -> SurfaceMaterial {
        let extension = TwoSided { depth_steps: self.depth_steps };
        let plain = self.deeper_by(0).standard(false);
        SurfaceMaterial {
            base: StandardMaterial { opaque_render_method: OpaqueRendererMethod::Forward, ..plain },
            extension,
        }
    }

    /// Under a mirror, `double_sided` would light each side as if it were the other.
    pub fn standard(self, is_mirrored: bool) -> StandardMaterial {
        let is_opaque = self.color.alpha() >= 1.0;
        StandardMaterial {
            // Bevy also adds this to the distance by which it sorts what is translucent.
            depth_bias: if is_opaque { DepthSteps(self.depth_steps).constant() as f32 } else { 0.0 },
            base_color: self.color,
            base_color_texture: self.map,
            uv_transform: self.uv_transform,
            alpha_mode: if is_opaque { AlphaMode::Opaque } else { AlphaMode::Blend },
            perceptual_roughness: 0.9,
            reflectance: 0.2,
            double_sided: !is_mirrored,
            cull_mode: None,
            ..default()
        }
    }
}
