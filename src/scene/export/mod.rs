//! Writes what a drawing shows as binary glTF.

mod endless;
mod error;
mod glb;
mod materials;
mod meshes;

use bevy::{camera::primitives::Aabb, math::DAffine3, prelude::*};
use gltf_json::{Extras, Node, Scene, scene::UnitQuaternion};
use serde_json::{Map, Value, json};

pub use self::error::ExportError;
use self::{glb::Glb, meshes::Meshes};
use super::{
    components::{Derived, DxfAttributes, DxfFrame, DxfInsert, DxfInstance, DxfMesh, exact},
    rendering::FlatMaterial,
};
use crate::prefab::Bounds;

/// How a drawing is exported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Scales it to metres, which glTF asks for. A drawing without units keeps those of the scene.
    pub in_meters: bool,
}

impl ExportOptions {
    /// Sets [`Self::in_meters`].
    pub fn with_in_meters(mut self, in_meters: bool) -> Self {
        self.in_meters = in_meters;
        self
    }
}

/// What a drawing shows now, as the bytes of a `.glb` file, in the root's local coordinates.
///
/// It has the hierarchy, the names and the cuts, and meshes stay shared. `docs/viewer.md` lists the extras, and
/// what glTF cannot hold.
pub fn export_glb(world: &World, root: Entity) -> Result<Vec<u8>, ExportError> {
    export_glb_with(world, root, ExportOptions::default())
}

/// Like [`export_glb`], with options.
pub fn export_glb_with(world: &World, root: Entity, options: ExportOptions) -> Result<Vec<u8>, ExportError> {
    let instance = world.get::<DxfInstance>(root).filter(|instance| instance.is_ready());
    let (instance, frame) = instance.zip(world.get::<DxfFrame>(root)).ok_or(ExportError::NotReady)?;
    let (mut glb, mut meshes, mut tops) = (Glb::default(), Meshes::default(), Vec::new());
    let shown = shown_below(world, root);
    let scene = Bounds::around(shown.iter().filter_map(|shown| shown.bounds(world)));
    let scene = scene.filter(|scene| scene.size().max_element() > 0.0);
    glb.json.nodes.reserve_exact(shown.len() + 1);
    for Shown { entity, parent, placed } in shown {
        let mesh = match scene.filter(|_| world.get::<DxfMesh>(entity).is_some_and(DxfMesh::is_unbounded)) {
            Some(scene) => meshes.add_endless(world, entity, placed, scene, &mut glb),
            None => meshes.add(world, entity, &mut glb)?,
        };
        let index = glb.json.push(Node { mesh, ..node_of(world, entity) });
        match parent {
            Some(parent) => glb.json.nodes[parent].children.get_or_insert_default().push(index),
            None => tops.push(index),
        }
    }
    let mut meters_per_unit =
        instance.document().header().meters_per_unit().map(|meters| meters / instance.library.unit_scale());
    if tops.is_empty() {
        tops.push(glb.json.push(Node::default()));
    }
    if let Some(scale) = meters_per_unit.filter(|&meters| options.in_meters && meters != 1.0) {
        let scaled = Node { children: Some(tops), scale: Some([scale as f32; 3]), ..default() };
        tops = vec![glb.json.push(scaled)];
        meters_per_unit = Some(1.0);
    }
    let about = extras(json!({ "origin": frame.origin().to_array(), "meters_per_unit": meters_per_unit }));
    glb.json.scene = Some(glb.json.push(Scene { nodes: tops, name: None, extensions: None, extras: about }));
    glb.json.asset.generator = Some(env!("CARGO_PKG_NAME").into());
    glb.into_bytes()
}

/// An entity that becomes a node.
struct Shown {
    entity: Entity,
    /// The number of its parent's node.
    parent: Option<usize>,
    /// From its coordinates to the root's.
    placed: DAffine3,
}

impl Shown {
    fn bounds(&self, world: &World) -> Option<Bounds> {
        let is_endless = world.get::<DxfMesh>(self.entity).is_some_and(DxfMesh::is_unbounded);
        let own = world.get::<Aabb>(self.entity).filter(|_| !is_endless)?;
        Some(Bounds { min: own.min().as_dvec3(), max: own.max().as_dvec3() }.transformed(self.placed))
    }
}

/// Depth first, and in order.
fn shown_below(world: &World, root: Entity) -> Vec<Shown> {
    let children = |entity: Entity, parent: Option<usize>, above: DAffine3| {
        shown_children(world, entity).map(move |entity| {
            let own = world.get::<Transform>(entity).map_or(DAffine3::IDENTITY, exact);
            Shown { entity, parent, placed: above * own }
        })
    };
    let mut pending: Vec<_> = children(root, None, DAffine3::IDENTITY).collect();
    let mut all = Vec::new();
    while let Some(shown) = pending.pop() {
        pending.extend(children(shown.entity, Some(all.len()), shown.placed));
        all.push(shown);
    }
    all
}

/// The last comes first. Lineweights, highlights and the symbols of linetypes are left out.
fn shown_children(world: &World, parent: Entity) -> impl Iterator<Item = Entity> {
    let children = world.get::<Children>(parent).into_iter().flatten().rev();
    children.copied().filter(|&child| {
        let child = world.entity(child);
        let is_ornament = child.contains::<MeshMaterial3d<FlatMaterial>>() && !child.contains::<DxfMesh>();
        !is_ornament
            && !child.contains::<Derived>()
            && child.get::<Visibility>().is_some_and(|own| own != Visibility::Hidden)
    })
}

fn node_of(world: &World, entity: Entity) -> Node {
    let mut transform = world.get::<Transform>(entity).copied().unwrap_or_default();
    let mesh = world.get::<DxfMesh>(entity);
    // An attribute's transform shapes the unit square, and its glyphs need none.
    if mesh.is_some_and(|mesh| mesh.unit_square_placement().is_some()) {
        transform = Transform::from_translation(transform.translation);
    }
    let about = match (world.get::<DxfInsert>(entity), mesh) {
        (Some(insert), _) => extras(describe(insert, world.get(entity))),
        (None, Some(mesh)) => extras(json!({ "layer": mesh.layer() })),
        (None, None) => None,
    };
    let Transform { translation, rotation, scale } = transform;
    Node {
        name: world.get::<Name>(entity).map(ToString::to_string),
        translation: (translation != Vec3::ZERO).then_some(translation.into()),
        rotation: (rotation != Quat::IDENTITY)
            .then(|| UnitQuaternion(rotation.normalize().to_array().map(|part| part.clamp(-1.0, 1.0)))),
        scale: (scale != Vec3::ONE).then_some(scale.into()),
        extras: about,
        ..default()
    }
}

fn describe(insert: &DxfInsert, attributes: Option<&DxfAttributes>) -> Value {
    let mut about =
        json!({ "handle": insert.handle().to_string(), "block": insert.block(), "layer": insert.layer() });
    if insert.effective_name() != insert.block() {
        about["definition"] = insert.effective_name().into();
    }
    if let Some(attributes) = attributes {
        about["attributes"] = by_tag(attributes).into();
    }
    about
}

/// Further attributes with one tag are `TAG#2`, `TAG#3` and so on.
fn by_tag(attributes: &DxfAttributes) -> Map<String, Value> {
    let (mut values, mut counts) = (Map::new(), foldhash::HashMap::default());
    for attribute in attributes.iter() {
        let count = counts.entry(&attribute.tag).or_insert(1_u32);
        let mut key = attribute.tag.clone();
        while values.contains_key(&key) {
            *count += 1;
            key = format!("{}#{count}", attribute.tag);
        }
        values.insert(key, without_carets(&attribute.value).into());
    }
    values
}

/// DXF spells a tab or a line break with a caret, and puts a space after a caret that stands for itself.
fn without_carets(value: &str) -> String {
    value.replace("^I", "\t").replace("^J", "\n").replace("^M", "\r").replace("^ ", "^")
}

fn extras(value: Value) -> Extras {
    serde_json::value::to_raw_value(&value).ok()
}
