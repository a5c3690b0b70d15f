//! The materials of meshes, as glTF's.

use std::io::Cursor;

use bevy::{
    asset::UntypedAssetId,
    image::{
        ImageAddressMode, ImageFilterMode, ImageSampler, ImageSamplerDescriptor, TextureFormatPixelInfo,
    },
    math::Affine2,
    prelude::*,
};
use foldhash::HashMap;
use gltf_json::{
    self as json, Index,
    extensions::material::{Material as Extensions, Unlit},
    material::{AlphaMode as Blending, PbrBaseColorFactor, PbrMetallicRoughness, StrengthFactor},
    texture::{MagFilter, MinFilter, Sampler, WrappingMode},
    validation::Checked::Valid,
};

use super::glb::Glb;
use crate::{
    geometry::Paint,
    scene::{
        components::{DxfMesh, DxfStyle},
        rendering::{FlatMaterial, SurfaceMaterial},
    },
};

const UNLIT: &str = "KHR_materials_unlit";

/// What glTF can show of an entity's material.
#[derive(Clone, Copy)]
pub(super) struct Look {
    /// `None` for a material of an unknown type.
    pub id: Option<UntypedAssetId>,
    color: Color,
    pub image: Option<AssetId<Image>>,
    pub uv_transform: Affine2,
    pub is_lit: bool,
    metallic: f32,
    roughness: f32,
}

impl Look {
    const PLAIN: Self = Self {
        id: None,
        color: Color::WHITE,
        image: None,
        uv_transform: Affine2::IDENTITY,
        is_lit: true,
        metallic: 0.0,
        roughness: 1.0,
    };

    pub fn of(world: &World, entity: Entity) -> Self {
        if let Some((id, flat)) = material_of::<FlatMaterial>(world, entity) {
            let image = flat.image.as_ref().map(Handle::id);
            let color = if lacks_background(world, entity) { Color::WHITE } else { flat.color };
            return Self { id: Some(id), color, image, is_lit: false, ..Self::PLAIN };
        }
        let surface = material_of::<SurfaceMaterial>(world, entity).map(|(id, surface)| (id, &surface.base));
        let Some((id, standard)) = surface.or_else(|| material_of(world, entity)) else { return Self::PLAIN };
        Self {
            id: Some(id),
            color: standard.base_color,
            image: standard.base_color_texture.as_ref().map(Handle::id),
            uv_transform: standard.uv_transform,
            is_lit: !standard.unlit,
            metallic: standard.metallic,
            roughness: standard.perceptual_roughness,
        }
    }
}

/// Whether it is a wipeout or a text mask in an app without a background. It then gets the colour of paper.
fn lacks_background(world: &World, entity: Entity) -> bool {
    world.get::<DxfMesh>(entity).is_some_and(|mesh| mesh.paint() == Paint::Background)
        && !world.contains_resource::<ClearColor>()
        && world.resource::<DxfStyle>().background.is_none()
}

fn material_of<M: Material>(world: &World, entity: Entity) -> Option<(UntypedAssetId, &M)> {
    let id = world.get::<MeshMaterial3d<M>>(entity)?.id();
    Some((id.untyped(), world.get_resource::<Assets<M>>()?.get(id)?))
}

/// Those that have been written.
#[derive(Default)]
pub(super) struct Materials {
    /// Also by whether it has its texture, and by its colour.
    materials: HashMap<(Option<UntypedAssetId>, bool, [u8; 4]), Index<json::Material>>,
    textures: HashMap<AssetId<Image>, Option<Index<json::Texture>>>,
}

impl Materials {
    pub fn add(&mut self, look: Look, world: &World, glb: &mut Glb) -> Index<json::Material> {
        let key = (look.id, look.image.is_some(), look.color.to_srgba().to_u8_array());
        if let Some(&known) = self.materials.get(&key) {
            return known;
        }
        let texture =
            look.image.and_then(|id| *self.textures.entry(id).or_insert_with(|| add_texture(id, world, glb)));
        if !look.is_lit && glb.json.extensions_used.is_empty() {
            glb.json.extensions_used.push(UNLIT.into());
        }
        let alpha = match texture {
            _ if look.color.alpha() < 1.0 => Blending::Blend,
            Some(_) if !look.is_lit => Blending::Mask,
            _ => Blending::Opaque,
        };
        let share = |value: f32| value.clamp(0.0, 1.0);
        let index = glb.json.push(json::Material {
            alpha_mode: Valid(alpha),
            double_sided: true,
            pbr_metallic_roughness: PbrMetallicRoughness {
                base_color_factor: PbrBaseColorFactor(look.color.to_linear().to_f32_array().map(share)),
                base_color_texture: texture.map(|index| json::texture::Info {
                    index,
                    tex_coord: 0,
                    extensions: None,
                    extras: None,
                }),
                metallic_factor: StrengthFactor(share(look.metallic)),
                roughness_factor: StrengthFactor(share(look.roughness)),
                ..default()
            },
            extensions: (!look.is_lit).then(unlit),
            ..default()
        });
        self.materials.insert(key, index);
        index
    }
}

#[allow(clippy::needless_update, reason = "other crates can turn on further fields")]
fn unlit() -> Extensions {
    Extensions { unlit: Some(Unlit {}), ..default() }
}

fn add_texture(image: AssetId<Image>, world: &World, glb: &mut Glb) -> Option<Index<json::Texture>> {
    let mut png = Cursor::new(Vec::new());
    let image = world.resource::<Assets<Image>>().get(image);
    let pixels = image.and_then(|image| without_mipmaps(image)?.try_into_dynamic().ok());
    if pixels.is_none_or(|pixels| pixels.write_to(&mut png, image::ImageFormat::Png).is_err()) {
        warn!("a texture is left out of the glTF file, since its pixels cannot be read");
        return None;
    }
    let buffer_view = Some(glb.add_view(png.into_inner().into_iter().map(|byte| [byte]), None));
    let mime_type = Some(json::image::MimeType("image/png".into()));
    let source = glb.json.push(json::Image {
        buffer_view,
        mime_type,
        name: None,
        uri: None,
        extensions: None,
        extras: None,
    });
    let sampler = image.map(|image| glb.json.push(sampler_of(image)));
    Some(glb.json.push(json::Texture { source, name: None, sampler, extensions: None, extras: None }))
}

fn without_mipmaps(image: &Image) -> Option<Image> {
    let bytes =
        image.size().element_product() as usize * image.texture_descriptor.format.pixel_size().ok()?;
    let mut image = image.clone();
    image.data.as_mut()?.truncate(bytes);
    Some(image)
}

fn sampler_of(image: &Image) -> Sampler {
    let own = match &image.sampler {
        ImageSampler::Descriptor(own) => own.clone(),
        ImageSampler::Default => ImageSamplerDescriptor::linear(),
    };
    let wrapping = |mode| match mode {
        ImageAddressMode::Repeat => WrappingMode::Repeat,
        ImageAddressMode::MirrorRepeat => WrappingMode::MirroredRepeat,
        ImageAddressMode::ClampToEdge | ImageAddressMode::ClampToBorder => WrappingMode::ClampToEdge,
    };
    let is_smooth = matches!(own.mag_filter, ImageFilterMode::Linear);
    Sampler {
        mag_filter: Some(Valid(if is_smooth { MagFilter::Linear } else { MagFilter::Nearest })),
        min_filter: Some(Valid(MinFilter::LinearMipmapLinear)),
        wrap_s: Valid(wrapping(own.address_mode_u)),
        wrap_t: Valid(wrapping(own.address_mode_v)),
        ..default()
    }
}
