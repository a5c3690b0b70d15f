//! Turns a mesh's style into its material.

use std::sync::Arc;

use bevy::prelude::*;

use super::theme::Theme;
use crate::{
    asset::ScaledLinetype,
    document::{DxfColor, entities::Shading},
    geometry::{LinetypeId, Paint, Style},
    prefab::{
        BatchKind,
        appearance::{Ink, Pen, face_color, resolve},
    },
    scene::{
        components::{AnyMaterial, DxfMesh, MeshSource, MeshTint, ShapeSource, VisualStyle},
        rendering::{
            BlendOrder, FlatMaterial, MaterialStore, SurfaceLook, SurfaceMaterial, TextShading, Wide,
            WithSymbols, base_level,
        },
    },
};

/// Lines up to this many pixels wide are drawn as plain one-pixel lines.
const THIN: f32 = 1.25;
/// The brightness of an edge on a shaded face, as a share of the face's.
const EDGE_SHADE: f32 = 0.3;
/// Shading does not show on a colour of less luminance.
const DARK: f32 = 0.05;

#[derive(Clone, PartialEq)]
pub(crate) enum MeshMaterial {
    Flat(Handle<FlatMaterial>),
    Surface(Handle<SurfaceMaterial>),
    Standard(Handle<StandardMaterial>),
    /// One of the root's `DxfMaterials`.
    Custom(AnyMaterial),
    /// Shapes have only a colour.
    Shapes(Color),
}

impl MeshMaterial {
    fn as_any(&self) -> Option<AnyMaterial> {
        match self {
            Self::Flat(material) => Some(AnyMaterial::new(material.clone())),
            Self::Surface(material) => Some(AnyMaterial::new(material.clone())),
            Self::Standard(material) => Some(AnyMaterial::new(material.clone())),
            Self::Custom(material) => Some(material.clone()),
            Self::Shapes(_) => None,
        }
    }
}

/// How one mesh is drawn.
#[derive(Clone, PartialEq)]
pub(crate) struct Appearance {
    pub material: MeshMaterial,
    is_wide: bool,
    /// Its linetype, if that has text or shapes.
    symbols: Option<ScaledLinetype>,
    needs_blend_order: bool,
}

impl Appearance {
    fn plain(material: MeshMaterial) -> Self {
        Self { material, is_wide: false, symbols: None, needs_blend_order: false }
    }

    /// Whether a material component is all that it takes.
    pub fn is_plain(&self) -> bool {
        !self.is_wide && self.symbols.is_none() && !self.needs_blend_order
    }

    /// Has it applied, if it differs from `old`.
    pub(super) fn queue_for(&self, entity: Entity, old: Option<&Self>, commands: &mut Commands) {
        if old != Some(self) {
            let (old, new) = (old.cloned(), self.clone());
            commands
                .entity(entity)
                .queue_silenced(move |mut entity: EntityWorldMut| new.apply(old.as_ref(), &mut entity));
        }
    }

    /// Takes the place of `old`, unless the user has put another material there.
    pub fn apply(&self, old: Option<&Self>, entity: &mut EntityWorldMut) {
        if let (MeshMaterial::Shapes(color), Some(mut shapes)) =
            (&self.material, entity.get_mut::<ShapeSource>())
        {
            shapes.color = *color;
        }
        let (Some(material), old) = (self.material.as_any(), old.and_then(|old| old.material.as_any()))
        else {
            return;
        };
        if old.as_ref().is_some_and(|old| !old.is_on(entity)) {
            return;
        }
        material.replace(old.as_ref(), entity);
        if self.is_wide {
            entity.insert_if_new(Wide);
        } else {
            entity.remove::<Wide>();
        }
        match self.symbols {
            Some(linetype) => entity.insert(WithSymbols(linetype)),
            None => entity.remove::<WithSymbols>(),
        };
        match entity.get::<DxfMesh>().filter(|_| self.needs_blend_order).and_then(blend_order) {
            Some(order) => entity.insert(order),
            None => entity.remove::<BlendOrder>(),
        };
    }
}

pub(super) fn blend_order(mesh: &DxfMesh) -> Option<BlendOrder> {
    let first = mesh.batch()?.first_vertex;
    Some(BlendOrder {
        level: mesh.nesting.level.saturating_add(first.level),
        point: first.position,
        normal: if mesh.unit_square_placement().is_some() { Vec3::Z } else { first.normal },
    })
}

/// All that tells the appearance of one mesh of a drawing from that of another.
#[derive(PartialEq, Eq, Hash)]
struct Key {
    subject: Subject,
    style: Style,
    /// The bits of the scale, for a mesh with dashes.
    dash_scale: u32,
    is_mirrored: bool,
    shading: Option<Shading>,
    base_level: u32,
    tint: Option<Arc<MeshTint>>,
    planes: Option<AssetId<Image>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Subject {
    /// With the address of a batch.
    Batch(usize),
    Edges(usize),
    Frame,
    /// Each attribute is a batch, but those of one kind and one page of text look alike.
    Boxes {
        kind: BatchKind,
        page_address: usize,
    },
}

impl Key {
    fn of(mesh: &DxfMesh) -> Self {
        /// Nearly equal scales share a material.
        const DROPPED_BITS: u32 = 18;
        let linetype = mesh.library.tables.resolve(mesh.style.linetype, |layer| layer.linetype);
        let is_dashed = linetype != LinetypeId::CONTINUOUS;
        let rounded =
            (mesh.nesting.dash_scale.to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS << DROPPED_BITS;
        let dash_scale = if is_dashed { rounded } else { 0 };
        let (is_mirrored, base_level) = (mesh.nesting.is_mirrored, base_level(mesh.box_level()));
        let subject = match &mesh.content {
            MeshSource::Batch(batch) => match batch.text_place() {
                Some(place) => {
                    Subject::Boxes { kind: batch.kind, page_address: Arc::as_ptr(&place.page).addr() }
                }
                None => Subject::Batch(batch.address()),
            },
            MeshSource::Outlines(batch) => Subject::Batch(batch.address()),
            MeshSource::Edges { batch, .. } => Subject::Edges(batch.address()),
            MeshSource::Frame { .. } => Subject::Frame,
        };
        Self {
            subject,
            style: mesh.style,
            dash_scale,
            is_mirrored,
            shading: mesh.nesting.shading,
            base_level,
            tint: mesh.tint.clone(),
            planes: mesh.planes.as_ref().map(Handle::id),
        }
    }
}

/// Remembers the appearances that a theme gives to the meshes of one drawing. It must not outlive their batches.
pub(crate) struct Palette {
    pub theme: Theme,
    known: foldhash::HashMap<Key, Appearance>,
}

impl Palette {
    pub fn new(theme: Theme) -> Self {
        Self { theme, known: Default::default() }
    }

    pub fn known(&self, mesh: &DxfMesh) -> Option<&Appearance> {
        self.known.get(&Key::of(mesh))
    }

    pub fn appearance(&mut self, mesh: &DxfMesh, store: &mut MaterialStore) -> &Appearance {
        let make = |key: &Key| appearance(&self.theme, mesh, f32::from_bits(key.dash_scale), store);
        self.known.entry(Key::of(mesh)).or_insert_with_key(make)
    }
}

fn appearance(theme: &Theme, mesh: &DxfMesh, dash_scale: f32, store: &mut MaterialStore) -> Appearance {
    let ink = resolve(&mesh.style, &mesh.library.tables, &theme.layers);
    let pen = theme.pens.as_ref().map(|pens| pens.pen(ink, &mesh.library.tables));
    let color = shown_color(theme, mesh, ink, pen);
    if theme.as_shapes {
        return Appearance::plain(MeshMaterial::Shapes(color));
    }
    let custom = theme.materials.as_ref().and_then(|materials| materials.get(mesh.layer(), ink.color));
    match (custom, &mesh.content) {
        (Some(custom), MeshSource::Batch(_) | MeshSource::Outlines(_) | MeshSource::Frame { .. }) => {
            Appearance::plain(MeshMaterial::Custom(custom.clone()))
        }
        _ if mesh.is_surface() => Appearance::plain(surface_material(theme, mesh, ink, color, store)),
        _ => {
            let own = Stroke { color, linetype: ink.linetype, millimetres: f32::from(ink.weight) / 100.0 };
            let stroke =
                pen.map_or(own, |pen| Stroke { linetype: pen.linetype, millimetres: pen.width, ..own });
            flat_appearance(theme, mesh, stroke, dash_scale, store)
        }
    }
}

/// With `pen`, if it is a plot preview.
fn shown_color(theme: &Theme, mesh: &DxfMesh, ink: Ink, pen: Option<Pen>) -> Color {
    let is_edge = matches!(mesh.content, MeshSource::Edges { .. });
    let is_shaded =
        mesh.is_surface() || (is_edge && theme.visual_style_of(mesh) == VisualStyle::ShadedWithEdges);
    let is_black = ink.color == DxfColor::FOREGROUND && theme.style.foreground.luminance() < DARK;
    let color = match (mesh.paint(), pen) {
        (Paint::Background, _) => theme.style.background.unwrap_or(Color::BLACK),
        (Paint::Image(_), _) => Color::WHITE,
        _ if is_shaded && is_black => Srgba::from_u8_array_no_alpha(face_color(ink.color)).into(),
        (Paint::Plain, Some(pen)) if !is_shaded => Srgba::from_u8_array_no_alpha(pen.rgb).into(),
        _ => theme.style.color(ink.color),
    };
    if is_edge && is_shaded {
        return theme.style.edge_color.unwrap_or((color.to_srgba() * EDGE_SHADE).with_alpha(1.0).into());
    }
    color.with_alpha(f32::from(pen.map_or(ink.alpha, |pen| pen.alpha)) / 255.0)
}

fn surface_material(
    theme: &Theme,
    mesh: &DxfMesh,
    ink: Ink,
    color: Color,
    store: &mut MaterialStore,
) -> MeshMaterial {
    let material = mesh.library.tables.materials.get(ink.material);
    let map = material.map.map(|map| (mesh.library.image(map.image, &mut store.images), map));
    let look = match theme.visual_style_of(mesh) {
        VisualStyle::HiddenLine => SurfaceLook::mask(theme.style.background.unwrap_or(Color::BLACK)),
        _ => SurfaceLook::new(color, &material, map),
    };
    let look = look.deeper_by(mesh.batch().map_or(0, |batch| batch.depth_steps));
    if mesh.library.options.standard_materials {
        MeshMaterial::Standard(store.standard(look, mesh.nesting.is_mirrored))
    } else {
        MeshMaterial::Surface(
            store.surface(look.with_tint(mesh.tint.as_deref().cloned()).with_planes(mesh.planes.clone())),
        )
    }
}

#[derive(Clone, Copy)]
struct Stroke {
    color: Color,
    linetype: LinetypeId,
    millimetres: f32,
}

fn flat_appearance(
    theme: &Theme,
    mesh: &DxfMesh,
    stroke: Stroke,
    dash_scale: f32,
    store: &mut MaterialStore,
) -> Appearance {
    let mut material = FlatMaterial::new(stroke.color, mesh.nesting.levels).with_tint(mesh.tint.as_deref());
    material.planes = mesh.planes.clone();
    let linetype = &mesh.library.tables.linetypes[stroke.linetype];
    let mut symbols = None;
    // The pattern does not follow the scale of the mesh.
    let period = linetype.pattern.period / dash_scale;
    if period.is_normal() {
        let dashes = &mesh.library.dashes;
        let table = dashes.image.handle(&mut store.images).clone();
        material = material.with_dashes(table, dashes.rows[stroke.linetype].clone(), period);
        let has_symbols = !linetype.symbols.is_empty() && mesh.kind() == BatchKind::Lines;
        symbols = has_symbols.then_some(ScaledLinetype { id: stroke.linetype, period });
    }
    let width = stroke.millimetres * theme.style.pixels_per_mm;
    let has_weight = width > THIN && mesh.kind().outlined() == BatchKind::Lines;
    if has_weight {
        material.width = width;
    }
    let text =
        TextShading::of(mesh, mesh.box_level(), &mut store.images).filter(|_| !theme.style.text_as_outlines);
    let is_wide = has_weight && text.is_none();
    if let Some(text) = text {
        material = material.with_text(text);
    }
    match mesh.paint() {
        Paint::Gradient(gradient) => material.gradient = Some(gradient),
        Paint::Image(image) => material.image = Some(mesh.library.image(image, &mut store.images)),
        Paint::Plain | Paint::Background | Paint::Unplotted => {}
    }
    let needs_blend_order =
        material.is_translucent() && matches!(mesh.content, MeshSource::Batch(_) | MeshSource::Outlines(_));
    Appearance { material: MeshMaterial::Flat(store.flat(material)), is_wide, symbols, needs_blend_order }
}
