//! The material of lines, text and fills.

use std::ops::Range;

use bevy::{
    mesh::{MeshVertexAttribute, MeshVertexBufferLayoutRef},
    pbr::{MaterialPipeline, MaterialPipelineKey, MeshPipelineKey},
    prelude::*,
    render::render_resource::{
        AsBindGroup, BlendState, RenderPipelineDescriptor, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

use super::text::TextShading;
use crate::{
    asset::{ATTRIBUTE_DISTANCE, ATTRIBUTE_LEVEL, ATTRIBUTE_TEXT_CORNER},
    document::entities::GradientShape,
    geometry::Gradient,
    prefab::BatchKind,
    scene::components::{DxfMesh, MeshTint},
};

const SHADER: &str = "embedded://bevy_dxf/scene/rendering/flat.wgsl";
pub(super) const STYLES_BINDING: u32 = 0;
pub(super) const STYLE_ROWS: usize = 4;
const PAINT_PLAIN: u32 = 0;
const PAINT_LINEAR: u32 = 1;
const PAINT_CYLINDER: u32 = 2;
const PAINT_SPHERE: u32 = 3;
const PAINT_HEMISPHERE: u32 = 4;
const PAINT_CURVED: u32 = 5;
const PAINT_IMAGE: u32 = 6;
const PAINT_FILLED_TEXT: u32 = 7;
const PAINT_STROKED_TEXT: u32 = 8;
/// Our own attributes, each with its location, past those of Bevy's, and its name in the shader.
const ATTRIBUTES: [(MeshVertexAttribute, u32, &str); 3] = [
    (ATTRIBUTE_LEVEL, 8, "VERTEX_LEVELS"),
    (ATTRIBUTE_DISTANCE, 9, "VERTEX_DISTANCES"),
    (ATTRIBUTE_TEXT_CORNER, 10, "TEXT_BOXES"),
];

/// The unlit material of lines, text, fills and images. It draws glyphs, dashes, lineweights and the draw order.
///
/// Equal ones are shared, so changing one changes every mesh of that colour.
#[derive(Asset, Reflect, AsBindGroup, Clone, Debug)]
#[reflect(Clone, Debug)]
#[bind_group_data(FlatPipelineKey)]
#[type_path = "bevy_dxf::scene::rendering::flat"]
pub struct FlatMaterial {
    /// Its colour. Alpha below 1 blends.
    pub color: Color,
    /// Always `None`. The bind group that it is drawn with has a page of the style table here.
    #[texture(0, filterable = false)]
    styles: Option<Handle<Image>>,
    /// In pixels, for ribbons and stroked text.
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
    /// The rows of `table` that have the linetype's dashes.
    dashes: Range<u32>,
    /// The dashes of the drawing's linetypes, or a page of text.
    #[texture(3, filterable = false)]
    table: Option<Handle<Image>>,
    /// Only text has these.
    #[texture(4, filterable = false)]
    glyphs: Option<Handle<Image>>,
    has_stroked_glyphs: bool,
    /// Only ribbons have these.
    #[texture(5, filterable = false)]
    points: Option<Handle<Image>>,
    /// What the level in a mesh's tag counts from.
    base_level: u32,
    #[texture(6, filterable = false)]
    tints: Option<Handle<Image>>,
    /// That of the whole mesh, and that of its first part.
    tint_rows: [u32; 2],
    is_faded: bool,
    /// Those of a clip that is being dragged.
    #[texture(7, filterable = false)]
    pub(crate) planes: Option<Handle<Image>>,
}

/// What of a [`FlatMaterial`] chooses its pipeline.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FlatPipelineKey {
    has_glyphs: bool,
    is_ribbon: bool,
    has_planes: bool,
}

impl From<&FlatMaterial> for FlatPipelineKey {
    fn from(material: &FlatMaterial) -> Self {
        Self {
            has_glyphs: material.glyphs.is_some(),
            is_ribbon: material.points.is_some(),
            has_planes: material.planes.is_some(),
        }
    }
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct FlatKey {
    /// The bits of its floats.
    numbers: [u32; 7],
    has_stroked_glyphs: bool,
    base_level: u32,
    dashes: Range<u32>,
    gradient: Option<Gradient>,
    textures: Textures,
    tint_rows: [u32; 2],
    is_faded: bool,
}

pub(super) type Textures = [Option<AssetId<Image>>; 6];

impl FlatMaterial {
    /// `levels` is the number of levels in the draw order of the whole drawing.
    pub(crate) fn new(color: Color, levels: u32) -> Self {
        // Rounding lets drawings of a similar size share materials.
        let levels = levels.next_power_of_two() as f32;
        Self {
            color,
            width: 1.0,
            gradient: None,
            image: None,
            levels,
            period: 0.0,
            dashes: 0..0,
            styles: None,
            table: None,
            glyphs: None,
            has_stroked_glyphs: false,
            points: None,
            base_level: 0,
            tints: None,
            tint_rows: [0; 2],
            is_faded: false,
            planes: None,
        }
    }

    pub(crate) fn with_tint(self, tint: Option<&MeshTint>) -> Self {
        let Some(&MeshTint { ref table, whole_row, first_part_row, is_faded }) = tint else { return self };
        Self { tints: Some(table.clone()), tint_rows: [whole_row, first_part_row], is_faded, ..self }
    }

    pub(crate) fn with_dashes(self, table: Handle<Image>, dashes: Range<u32>, period: f32) -> Self {
        Self { table: Some(table), dashes, period, ..self }
    }

    pub(crate) fn with_text(self, TextShading { page, glyphs, is_stroked, base_level }: TextShading) -> Self {
        Self { table: Some(page), glyphs: Some(glyphs), has_stroked_glyphs: is_stroked, base_level, ..self }
    }

    pub(super) fn with_ribbon_points(self, page: Handle<Image>, base_level: u32) -> Self {
        Self { points: Some(page), base_level, ..self }
    }

    /// Whether it can fill in the boxes of a mesh of text.
    pub(crate) fn has_text_of(&self, mesh: &DxfMesh) -> bool {
        let Some(batch) = mesh.batch() else { return false };
        self.glyphs.is_some()
            && self.table.as_ref() == batch.text_place().and_then(|place| place.page.rows.added())
            && self.has_stroked_glyphs == (batch.kind == BatchKind::StrokedText)
    }

    pub(crate) fn is_translucent(&self) -> bool {
        self.color.alpha() < 1.0 || self.is_faded
    }

    pub(crate) fn key(&self) -> FlatKey {
        let LinearRgba { red, green, blue, alpha } = self.color.to_linear();
        FlatKey {
            numbers: [red, green, blue, alpha, self.width, self.levels, self.period].map(f32::to_bits),
            has_stroked_glyphs: self.has_stroked_glyphs,
            base_level: self.base_level,
            dashes: self.dashes.clone(),
            gradient: self.gradient,
            textures: self.textures(),
            tint_rows: self.tint_rows,
            is_faded: self.is_faded,
        }
    }

    pub(super) fn textures(&self) -> Textures {
        [&self.image, &self.table, &self.glyphs, &self.points, &self.tints, &self.planes]
            .map(|image| image.as_ref().map(Handle::id))
    }

    /// What `read_style` in `flat.wgsl` reads.
    pub(super) fn style_rows(&self) -> [[f32; 4]; STYLE_ROWS] {
        let second_color = self.gradient.map_or([u8::MAX; 3], |gradient| gradient.colors[1]);
        let second_color = LinearRgba::from(Srgba::from_u8_array_no_alpha(second_color)).to_vec3();
        [
            self.color.to_linear().to_f32_array(),
            second_color.extend(self.paint() as f32).to_array(),
            [self.dashes.start as f32, self.dashes.len() as f32, self.period, self.width],
            [self.levels, self.base_level as f32, self.tint_rows[0] as f32, self.tint_rows[1] as f32],
        ]
    }

    fn paint(&self) -> u32 {
        match self.gradient.map(|gradient| gradient.shape) {
            _ if self.image.is_some() => PAINT_IMAGE,
            _ if self.has_stroked_glyphs => PAINT_STROKED_TEXT,
            _ if self.glyphs.is_some() => PAINT_FILLED_TEXT,
            None => PAINT_PLAIN,
            Some(GradientShape::Linear) => PAINT_LINEAR,
            Some(GradientShape::Cylinder) => PAINT_CYLINDER,
            Some(GradientShape::Sphere) => PAINT_SPHERE,
            Some(GradientShape::Hemisphere) => PAINT_HEMISPHERE,
            Some(GradientShape::Curved) => PAINT_CURVED,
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
        if self.is_translucent() {
            AlphaMode::Blend
        } else if self.glyphs.is_some() {
            // That draws it after all that is opaque, which the edges of its glyphs then blend with.
            AlphaMode::Mask(0.0)
        } else {
            AlphaMode::Opaque
        }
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
        let FlatPipelineKey { has_glyphs, is_ribbon, has_planes } = key.bind_group_data;
        if has_planes {
            define(descriptor, "PLANES");
        }
        if is_ribbon {
            define(descriptor, "RIBBON");
        }
        for (attribute, location, name) in ATTRIBUTES {
            if layout.0.contains(attribute) && (has_glyphs || attribute.id != ATTRIBUTE_TEXT_CORNER.id) {
                let own = layout.0.get_layout(&[attribute.at_shader_location(location)])?;
                descriptor.vertex.buffers[0].attributes.extend(own.attributes);
                define(descriptor, name);
            }
        }
        // Order-independent transparency sorts by a depth too coarse for the draw order, so this stays out
        // of it, and turns the blending back on that it turns off.
        let blend = key.mesh_key.intersection(MeshPipelineKey::BLEND_RESERVED_BITS);
        if let Some(fragment) =
            descriptor.fragment.as_mut().filter(|_| has_glyphs || blend == MeshPipelineKey::BLEND_ALPHA)
        {
            for target in fragment.targets.iter_mut().flatten() {
                target.blend = Some(BlendState::ALPHA_BLENDING);
            }
        }
        Ok(())
    }
}

pub(super) fn define(descriptor: &mut RenderPipelineDescriptor, name: &str) {
    descriptor.vertex.shader_defs.push(name.into());
    if let Some(fragment) = &mut descriptor.fragment {
        fragment.shader_defs.push(name.into());
    }
}
