//! Turns a style into a material and a visibility, at spawn and whenever layers or settings change.

use std::sync::Arc;

use bevy::{ecs::system::SystemState, prelude::*};

use super::{
    DxfInsert, DxfInstance, DxfLayers, DxfMaterials, DxfMesh, FlatMaterial, LayerState, SurfaceMaterial,
    VisualStyle,
    components::Content,
    edges,
    overrides::CustomMaterial,
    render::{FlatKey, SurfaceLook, Wide},
    support::{Shared, descendants},
};
use crate::{
    asset::Drawing,
    document::DxfColor,
    geometry::{By, Paint, Style},
    prefab::Kind,
};

/// Lines up to this many pixels wide are drawn as plain one-pixel lines.
const THIN: f32 = 1.25;

/// How all drawings are shown. A change takes effect at once.
#[derive(Resource, Reflect, Clone, Debug, PartialEq)]
#[reflect(Resource, Default)]
#[non_exhaustive]
pub struct DxfStyle {
    /// What colour index 7 stands for. Make it black on a light background.
    pub foreground: Color,
    /// The colour of wipeouts and text masks. `None` follows the `ClearColor` resource.
    pub background: Option<Color>,
    /// Physical pixels for each millimetre of lineweight, at any zoom. 0 draws every line one pixel wide.
    pub pixels_per_mm: f32,
    /// How solids and meshes are shown, unless a drawing's root has a [`VisualStyle`] of its own.
    pub visual_style: VisualStyle,
    /// The colour of edges on shaded faces. `None` is a dark shade of the face's own.
    pub edge_color: Option<Color>,
}

impl Default for DxfStyle {
    fn default() -> Self {
        Self {
            foreground: Color::WHITE,
            background: None,
            pixels_per_mm: 96.0 / 25.4,
            visual_style: default(),
            edge_color: None,
        }
    }
}

impl DxfStyle {
    /// The colour that a layer or entity colour is drawn in.
    pub fn color(&self, color: DxfColor) -> Color {
        match color {
            DxfColor::FOREGROUND | DxfColor::ByLayer | DxfColor::ByBlock => self.foreground,
            _ => Srgba::from_u8_array_no_alpha(color.to_rgb()).into(),
        }
    }
}

/// The materials in use, shared by all drawings so that equal meshes are instanced together.
#[derive(Resource, Default)]
pub(super) struct Materials {
    flat: Shared<FlatKey, FlatMaterial>,
    surfaces: Shared<([u32; 10], Option<AssetId<Image>>), SurfaceMaterial>,
}

#[derive(Clone)]
pub(super) enum Coat {
    Flat(Handle<FlatMaterial>),
    Surface(Handle<SurfaceMaterial>),
    Custom(CustomMaterial),
}

/// How one mesh is drawn.
#[derive(Clone)]
pub(super) struct Finish {
    pub coat: Coat,
    pub color: Color,
    pub is_wide: bool,
}

/// What a mesh that is drawn as 2D shapes has in place of a material and a `Mesh3d`.
#[derive(Component)]
pub(super) struct AsShapes {
    pub color: Color,
    pub uncut: Handle<Mesh>,
}

/// How to take the user's material off an entity.
#[derive(Component)]
struct Coated(fn(&mut EntityWorldMut));

impl Finish {
    pub fn apply(&self, entity: &mut EntityWorldMut) {
        if let Some(shapes) = entity.get_mut::<AsShapes>() {
            shapes.map_unchanged(|shapes| &mut shapes.color).set_if_neq(self.color);
            return;
        }
        let is_new = entity.take::<Coated>().inspect(|Coated(remove)| remove(entity)).is_some();

        // A material that the user put there by hand is left alone.
        fn update<M: Material>(entity: &mut EntityWorldMut, material: &Handle<M>, is_new: bool) {
            if entity.get::<MeshMaterial3d<M>>().map_or(is_new, |old| old.0 != *material) {
                entity.insert(MeshMaterial3d(material.clone()));
            }
        }
        match &self.coat {
            Coat::Flat(material) => update(entity, material, is_new),
            Coat::Surface(material) => update(entity, material, is_new),
            Coat::Custom(custom) => {
                entity.remove::<(MeshMaterial3d<FlatMaterial>, MeshMaterial3d<SurfaceMaterial>)>();
                (custom.insert)(entity.insert(Coated(custom.remove)));
            }
        }
        Wide::set(entity, self.is_wide);
    }
}

/// Everything that decides how one spawned drawing looks.
pub(super) struct Painter {
    /// The meshes become lyon shapes.
    pub as_shapes: bool,
    pub visual_style: VisualStyle,
    drawing: Arc<Drawing>,
    layers: Vec<LayerState>,
    style: DxfStyle,
    background: Color,
    custom: Option<DxfMaterials>,
    finishes: foldhash::HashMap<(Content, Style, u32), Finish>,
}

impl Painter {
    pub fn new(world: &World, root: Entity, drawing: &Arc<Drawing>) -> Self {
        let mut layers = world.get::<DxfLayers>(root).cloned().unwrap_or_default();
        layers.describe(drawing);
        let style = world.resource::<DxfStyle>().clone();
        let clear_color = world.get_resource::<ClearColor>().map_or(Color::BLACK, |clear| clear.0);
        let as_shapes = wants_shapes(world.entity(root));
        let visual_style = world.get(root).copied().unwrap_or(style.visual_style);
        Self {
            as_shapes,
            visual_style: if as_shapes { VisualStyle::Shaded } else { visual_style },
            drawing: drawing.clone(),
            layers: layers.iter().collect(),
            background: style.background.unwrap_or(clear_color),
            style,
            custom: world.get::<DxfMaterials>(root).cloned(),
            finishes: Default::default(),
        }
    }

    pub fn hides_mesh(&self, style: &Style, kind: Kind) -> bool {
        let layer = &self.layers[style.layer as usize];
        let is_frozen = layer.frozen || self.layers[style.host_layer as usize].frozen;
        !layer.on || is_frozen || (kind == Kind::Surface && self.visual_style == VisualStyle::Wireframe)
    }

    /// A viewport's layer affects only its frame.
    pub fn hides_insert(&self, insert: &DxfInsert) -> bool {
        insert.child().invisible || (self.layers[insert.style.layer as usize].frozen && !insert.is_viewport())
    }

    pub fn finish(&mut self, world: &mut World, mesh: &DxfMesh) -> Finish {
        let is_dashed = self.drawing.model.tables.resolve(mesh.style.linetype, |layer| layer.linetype) != 0;
        // Nearly equal scales share a material.
        let scale = if is_dashed { (mesh.placing.scale.to_bits() + (1 << 17)) & !((1 << 18) - 1) } else { 0 };
        let key = (mesh.content, mesh.style, scale);
        if let Some(finish) = self.finishes.get(&key) {
            return finish.clone();
        }
        let finish = self.new_finish(world, mesh, f32::from_bits(scale));
        self.finishes.entry(key).or_insert(finish).clone()
    }

    fn new_finish(&self, world: &mut World, mesh: &DxfMesh, scale: f32) -> Finish {
        let (tables, style, paint) = (&self.drawing.model.tables, mesh.style, mesh.paint());
        let own_color = match style.color {
            By::Own(color) => color,
            By::Layer(layer) => self.layers[layer as usize].color,
            By::Block => DxfColor::FOREGROUND,
        };
        let color = match paint {
            Paint::Background => self.background,
            Paint::Image(_) => Color::WHITE,
            Paint::Plain | Paint::Gradient(_) => self.style.color(own_color),
        };
        let color = color.with_alpha(f32::from(tables.resolve(style.alpha, |layer| layer.alpha)) / 255.0);
        let is_on_face = mesh.content.is_edges() && self.visual_style == VisualStyle::ShadedWithEdges;
        let shade = || self.style.edge_color.unwrap_or((color.to_srgba() * 0.3).with_alpha(1.0).into());
        let color = if is_on_face { shade() } else { color };
        if let Some(custom) = self
            .custom
            .as_ref()
            .filter(|_| !mesh.content.is_edges())
            .and_then(|custom| custom.get(mesh.layer(), own_color))
        {
            return Finish { coat: Coat::Custom(custom.clone()), color, is_wide: false };
        }
        let millimetres = f32::from(tables.resolve(style.weight, |layer| layer.weight)) / 100.0;
        let width = Some(millimetres * self.style.pixels_per_mm)
            .filter(|&width| width > THIN && mesh.kind() == Kind::Lines);
        let coat = if mesh.kind() == Kind::Surface {
            let material = tables.materials.get(tables.resolve(style.material, |layer| layer.material));
            let map =
                material.map.map(|map| (self.drawing.images[map.image as usize].handle(world).clone(), map));
            let look = SurfaceLook::new(color, &material, map);
            world.resource_scope(|world, mut materials: Mut<Materials>| {
                Coat::Surface(
                    materials.surfaces.get_or_add(look.key(), &mut world.resource_mut(), || look.material()),
                )
            })
        } else {
            let pattern = &tables.linetypes[tables.resolve(style.linetype, |layer| layer.linetype) as usize];
            let mut material = FlatMaterial::new(color, mesh.placing.levels).with_dashes(pattern, scale);
            material.width = width.unwrap_or(1.0);
            match paint {
                Paint::Gradient(gradient) => material.gradient = Some(gradient),
                Paint::Image(image) => {
                    material.image = Some(self.drawing.images[image as usize].handle(world).clone())
                }
                Paint::Plain | Paint::Background => {}
            }
            Coat::Flat(shared_flat(world, material))
        };
        Finish { coat, color, is_wide: width.is_some() }
    }
}

#[cfg(feature = "shapes")]
pub(super) fn wants_shapes(root: EntityRef) -> bool {
    root.contains::<super::DxfShapes>()
}

#[cfg(not(feature = "shapes"))]
pub(super) fn wants_shapes(_: EntityRef) -> bool {
    false
}

pub(super) fn shared_flat(world: &mut World, material: FlatMaterial) -> Handle<FlatMaterial> {
    world.resource_scope(|world, mut materials: Mut<Materials>| {
        materials.flat.get_or_add(material.key(), &mut world.resource_mut(), || material)
    })
}

pub(super) type Changes = SystemState<(
    Res<'static, DxfStyle>,
    Option<Res<'static, ClearColor>>,
    Query<'static, 'static, Entity, With<DxfInstance>>,
    Query<
        'static,
        'static,
        Entity,
        (With<DxfInstance>, Or<(Changed<DxfLayers>, Changed<DxfMaterials>, Changed<VisualStyle>)>),
    >,
    RemovedComponents<'static, 'static, DxfMaterials>,
    RemovedComponents<'static, 'static, VisualStyle>,
)>;

pub(super) fn update(world: &mut World, changes: &mut Changes) {
    let Ok((style, clear_color, all, changed, mut removed, mut unstyled)) = changes.get(world) else {
        return;
    };
    let is_global = style.is_changed()
        || (style.background.is_none() && clear_color.is_some_and(|color| color.is_changed()));
    let roots: Vec<_> = if is_global {
        all.iter().collect()
    } else {
        changed.iter().chain(removed.read()).chain(unstyled.read()).collect()
    };
    roots.into_iter().for_each(|root| restyle(world, root));
}

fn restyle(world: &mut World, root: Entity) {
    let Some(DxfInstance { drawing, space, .. }) = world.get(root).cloned() else { return };
    if let Some(mut layers) = world.get_mut::<DxfLayers>(root) {
        layers.bypass_change_detection().describe(&drawing);
    }
    let mut painter = Painter::new(world, root, &drawing);
    // Only a change of the plugin's own reason to hide overrides a `Visibility` that the user set.
    for entity in descendants(world, space, |entity| !entity.contains::<DxfInstance>()) {
        if let Some(mut insert) =
            world.get_mut::<DxfInsert>(entity).filter(|insert| Arc::ptr_eq(&insert.drawing, &drawing))
        {
            let hidden = painter.hides_insert(&insert);
            if hidden != insert.hidden {
                insert.hidden = hidden;
                world.entity_mut(entity).insert(if hidden {
                    Visibility::Hidden
                } else {
                    Visibility::Inherited
                });
            }
        } else if world.get::<DxfMesh>(entity).is_some_and(|mesh| Arc::ptr_eq(&mesh.drawing, &drawing)) {
            paint(world, entity, &mut painter);
            edges::update(world, entity, &mut painter);
        }
    }
}

/// Brings a [`DxfMesh`]'s material and visibility up to date.
pub(super) fn paint(world: &mut World, entity: Entity, painter: &mut Painter) {
    let Some(mut mesh) = world.get::<DxfMesh>(entity).cloned() else { return };
    let finish = painter.finish(world, &mesh);
    let mut entity = world.entity_mut(entity);
    finish.apply(&mut entity);
    if mesh.hidden_by_layer != painter.hides_mesh(&mesh.style, mesh.kind()) {
        mesh.hidden_by_layer ^= true;
        entity.insert((mesh.visibility(), mesh));
    }
}
