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

use super::flat::define;
use crate::{
    prefab::{DiffuseMap, MaterialDefinition},
    scene::components::MeshTint,
};

const SHADER: &str = "embedded://bevy_dxf/scene/rendering/surface.wgsl";
const PREPASS_SHADER: &str = "embedded://bevy_dxf/scene/rendering/surface_prepass.wgsl";

/// The lit material of 3D faces. Equal ones are shared.
pub type SurfaceMaterial = ExtendedMaterial<StandardMaterial, TwoSided>;

/// Lights both sides of a face correctly under a mirroring transform, which `StandardMaterial`
/// alone does not.
#[derive(Asset, Reflect, AsBindGroup, Clone, Debug, Default)]
#[bind_group_data(SurfacePipelineKey)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::rendering::surface"]
pub struct TwoSided {
    depth_steps: u8,
    #[texture(100, filterable = false)]
    tints: Option<Handle<Image>>,
    /// That of the whole mesh, and that of its first part.
    #[uniform(101)]
    tint_rows: UVec4,
    is_faded: bool,
    /// Those of a clip that is being dragged.
    #[texture(102, filterable = false)]
    pub(crate) planes: Option<Handle<Image>>,
}

/// What of a [`TwoSided`] chooses its pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SurfacePipelineKey {
    depth_steps: DepthSteps,
    is_tinted: bool,
    has_planes: bool,
    is_faded: bool,
}

/// How much deeper than it lies a face is drawn, so that another in its plane is seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct DepthSteps(u8);

impl DepthSteps {
    /// A step in the last bits of the depth, which covers the rounding of positions.
    const CONSTANT: i32 = -64;
    /// A step in the change of depth across a pixel, which covers the rounding of corners to the screen.
    const SLOPE: f32 = -0.25;

    fn constant(self) -> i32 {
        i32::from(self.0) * Self::CONSTANT
    }
}

impl From<&TwoSided> for SurfacePipelineKey {
    fn from(TwoSided { depth_steps, tints, is_faded, planes, .. }: &TwoSided) -> Self {
        Self {
            depth_steps: DepthSteps(*depth_steps),
            is_tinted: tints.is_some(),
            has_planes: planes.is_some(),
            is_faded: *is_faded,
        }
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
        let SurfacePipelineKey { depth_steps: steps, is_tinted, has_planes, is_faded } = key.bind_group_data;
        if has_planes {
            define(descriptor, "PLANES");
        }
        if is_tinted {
            define(descriptor, "TINTED");
        }
        if is_faded {
            define(descriptor, "FADED");
        }
        // A line on a face that slopes away would be half hidden by it.
        if let Some(depth) = &mut descriptor.depth_stencil
            && descriptor.primitive.topology == PrimitiveTopology::TriangleList
        {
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
    tint: Option<MeshTint>,
    planes: Option<Handle<Image>>,
    is_lit: bool,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct SurfaceKey {
    color_bits: [u32; 4],
    uv_transform_bits: [u32; 6],
    map: Option<AssetId<Image>>,
    depth_steps: u8,
    tints: Option<AssetId<Image>>,
    planes: Option<AssetId<Image>>,
    tint_rows: UVec4,
    is_faded: bool,
    is_lit: bool,
}

impl SurfaceLook {
    /// For faces that only hide what is behind them.
    pub fn mask(color: Color) -> Self {
        Self {
            color,
            map: None,
            uv_transform: Affine2::IDENTITY,
            depth_steps: 0,
            tint: None,
            planes: None,
            is_lit: false,
        }
    }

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
            tint: None,
            planes: None,
            is_lit: true,
        }
    }

    pub fn deeper_by(self, depth_steps: u8) -> Self {
        Self { depth_steps, ..self }
    }

    pub fn with_tint(self, tint: Option<MeshTint>) -> Self {
        Self { tint, ..self }
    }

    pub fn with_planes(self, planes: Option<Handle<Image>>) -> Self {
        Self { planes, ..self }
    }

    fn extension(&self) -> TwoSided {
        let tint = self.tint.as_ref();
        TwoSided {
            depth_steps: self.depth_steps,
            tints: tint.map(|tint| tint.table.clone()),
            tint_rows: tint.map_or(UVec4::ZERO, |tint| UVec4::new(tint.whole_row, tint.first_part_row, 0, 0)),
            is_faded: tint.is_some_and(|tint| tint.is_faded),
            planes: self.planes.clone(),
        }
    }

    pub fn key(&self) -> SurfaceKey {
        let TwoSided { depth_steps, tints, tint_rows, is_faded, planes } = self.extension();
        SurfaceKey {
            color_bits: self.color.to_linear().to_f32_array().map(f32::to_bits),
            uv_transform_bits: self.uv_transform.to_cols_array().map(f32::to_bits),
            map: self.map.as_ref().map(Handle::id),
            depth_steps,
            tints: tints.as_ref().map(Handle::id),
            planes: planes.as_ref().map(Handle::id),
            tint_rows,
            is_faded,
            is_lit: self.is_lit,
        }
    }

    pub fn material(self) -> SurfaceMaterial {
        let extension = self.extension();
        let mut plain = self.deeper_by(0).standard(false);
        // Only then do the prepass and the shadows run a shader that can leave pixels out.
        if (extension.is_faded || extension.planes.is_some()) && plain.alpha_mode == AlphaMode::Opaque {
            plain.alpha_mode = AlphaMode::Mask(0.0);
        }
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
            unlit: !self.is_lit,
            perceptual_roughness: 0.9,
            reflectance: 0.2,
            double_sided: !is_mirrored,
            cull_mode: None,
            ..default()
        }
    }
}
