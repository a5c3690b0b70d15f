//! The material of 3D faces.

use bevy::{
    asset::uuid_handle,
    material::OpaqueRendererMethod,
    mesh::{MeshVertexBufferLayoutRef, PrimitiveTopology},
    pbr::{ExtendedMaterial, MaterialExtension, MaterialExtensionKey, MaterialExtensionPipeline},
    prelude::*,
    render::render_resource::{AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError},
    shader::ShaderRef,
};

pub(super) const SHADER: Handle<Shader> = uuid_handle!("b3a8f6d2-0c47-4e15-8b9a-25c7e1d4f608");

/// The lit material of 3D faces. Equal ones are shared.
pub type SurfaceMaterial = ExtendedMaterial<StandardMaterial, TwoSided>;

/// Lights both sides of a face correctly under a mirroring transform, which `StandardMaterial`
/// alone does not.
#[derive(Asset, TypePath, AsBindGroup, Clone, Debug, Default)]
#[non_exhaustive]
pub struct TwoSided {}

impl MaterialExtension for TwoSided {
    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }

    fn specialize(
        _: &MaterialExtensionPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        _: MaterialExtensionKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        // A line on a face that slopes away would be half hidden by it.
        if let Some(depth) = &mut descriptor.depth_stencil
            && descriptor.primitive.topology == PrimitiveTopology::TriangleList
        {
            depth.bias.slope_scale = -1.0;
        }
        Ok(())
    }
}

pub(in crate::scene) fn surface_material(color: Color) -> SurfaceMaterial {
    let base = StandardMaterial {
        base_color: color,
        alpha_mode: if color.alpha() < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque },
        perceptual_roughness: 0.9,
        reflectance: 0.2,
        double_sided: true,
        cull_mode: None,
        opaque_render_method: OpaqueRendererMethod::Forward,
        ..default()
    };
    SurfaceMaterial { base, extension: TwoSided {} }
}
