//! Drawings as `bevy_prototype_lyon` shapes, for `Camera2d`.

mod paths;

use bevy::{ecs::system::SystemParam, math::DAffine3, prelude::*};
use bevy_prototype_lyon::prelude::{Fill, FillRule, LineCap, LineJoin, Shape, Stroke};

use super::components::{
    ClipSchedule, ClipStep, Derived, DxfMesh, DxfPart, DxfShapes, Hierarchy, Overlay, ShapeSource, TintRow,
    exact,
};
use crate::{clip::Topology, geometry::Paint, prefab::BatchKind};

/// How many times as wide a highlighted line is.
const HIGHLIGHT_WIDTH: f32 = 3.0;

/// In `DxfSystems::Clip`, after the cuts, makes the shapes of each mesh and highlight below a root with
/// [`DxfShapes`]. They are made again only when the mesh's cut or colour changes.
pub(super) struct ShapesPlugin;

impl Plugin for ShapesPlugin {
    fn build(&self, app: &mut App) {
        let systems =
            (shape_meshes, shape_overlays, follow_tints).chain().run_if(any_with_component::<ShapeSource>);
        app.register_type::<DxfShapes>().add_systems(ClipSchedule, systems.in_set(ClipStep::Derive));
    }
}

/// Points to the mesh or the overlay that a shape draws.
#[derive(Component, Clone)]
#[relationship(relationship_target = Shapes)]
struct ShapeOf(Entity);

#[derive(Component)]
#[relationship_target(relationship = ShapeOf)]
struct Shapes(Vec<Entity>);

/// On a shape that takes its colour from a row of a table of tints.
#[derive(Component, Clone)]
struct Tinted {
    table: Handle<Image>,
    row: u32,
    own: Color,
}

fn follow_tints(mut shapes: Query<(&Tinted, &mut Shape)>, images: Res<Assets<Image>>) {
    for (Tinted { table, row, own }, mut shape) in &mut shapes {
        let tint = images.get(table).and_then(|table| TintRow::read(table, *row));
        let color = tint.map_or(*own, |tint| tint.over(*own));
        if shape.fill.map(|fill| fill.color).or(shape.stroke.map(|stroke| stroke.color)) != Some(color) {
            shape.fill.iter_mut().for_each(|fill| fill.color = color);
            shape.stroke.iter_mut().for_each(|stroke| stroke.color = color);
        }
    }
}

type Outdated = (With<ShapeSource>, Or<(Changed<DxfMesh>, Changed<ShapeSource>)>);

fn shape_meshes(changed: Query<Entity, Outdated>, mut shaper: Shaper) {
    for entity in &changed {
        shaper.reshape(entity, entity, None);
    }
}

fn shape_overlays(added: Query<(Entity, &Overlay, &ChildOf), Added<Overlay>>, mut shaper: Shaper) {
    for (entity, &overlay, mesh) in &added {
        shaper.reshape(entity, mesh.parent(), Some(overlay));
    }
}

#[derive(SystemParam)]
struct Shaper<'w, 's> {
    sources: Query<'w, 's, (&'static DxfMesh, &'static ShapeSource)>,
    shapes: Query<'w, 's, &'static Shapes>,
    roots: Query<'w, 's, &'static DxfShapes>,
    transforms: Query<'w, 's, &'static Transform>,
    hierarchy: Hierarchy<'w, 's>,
    meshes: Res<'w, Assets<Mesh>>,
    images: Res<'w, Assets<Image>>,
    commands: Commands<'w, 's>,
}

impl Shaper<'_, '_> {
    /// Gives `holder` the shapes of a mesh, or of an overlay on it.
    fn reshape(&mut self, holder: Entity, mesh: Entity, overlay: Option<Overlay>) {
        for old in self.shapes.get(holder).into_iter().flat_map(Shapes::iter) {
            self.commands.entity(old).despawn();
        }
        for (shape, transform, tinted) in self.shapes_of(mesh, overlay).unwrap_or_default() {
            let mut shape =
                self.commands.spawn((shape, transform, Derived, ShapeOf(holder), ChildOf(holder)));
            if let Some(tinted) = tinted {
                shape.insert(tinted);
            }
        }
    }

    fn tint_row(&self, source: &DxfMesh, part: &DxfPart) -> Option<u32> {
        let tint = source.tint.as_ref()?;
        let span = source.span_at(part.primitives.start).filter(|_| tint.first_part_row > 0);
        let own = span.map(|span| tint.first_part_row + span as u32);
        let table = self.images.get(&tint.table)?;
        own.into_iter().chain([tint.whole_row]).find(|&row| TintRow::read(table, row).is_some())
    }

    /// A shape for each level of draw order and each tint in a mesh.
    fn shapes_of(
        &self,
        entity: Entity,
        overlay: Option<Overlay>,
    ) -> Option<Vec<(Shape, Transform, Option<Tinted>)>> {
        let (source, own) = self.sources.get(entity).ok()?;
        let root = self.hierarchy.root_of(entity)?;
        let scale = source.nesting.scale * source.library.unit_scale() as f32;
        let width = self.roots.get(root).ok()?.line_width * overlay.map_or(1.0, |_| HIGHLIGHT_WIDTH) / scale;
        if matches!(source.paint(), Paint::Image(_)) || !width.is_finite() {
            return None;
        }
        let mesh = self.meshes.get(source.cut.as_ref().map_or(&own.uncut, |cut| &cut.handle))?;
        let paths = paths::by_level(
            source,
            mesh,
            self.meshes.get(&own.uncut)?,
            overlay.and_then(|overlay| overlay.only),
            |part| self.tint_row(source, part).filter(|_| overlay.is_none()),
        )?;

        let below_root =
            self.transforms.iter_many(self.hierarchy.upwards(entity).take_while(|&above| above != root));
        let to_root = below_root.fold(DAffine3::IDENTITY, |inner, transform| exact(transform) * inner);
        let levels = f64::from(source.nesting.levels);
        let shapes = paths.into_iter().map(|(paths::Stratum { level, tint_row }, path)| {
            let mut shape = painted(source.kind(), overlay.map_or(own.color, |overlay| overlay.color), width);
            shape.path = path.build();
            let level = overlay.map_or(f64::from(source.nesting.level + level), |_| levels + 0.5);
            let tinted = source.tint.as_ref().zip(tint_row);
            let tinted = tinted.map(|(tint, row)| Tinted { table: tint.table.clone(), row, own: own.color });
            (shape, at_depth(level / (levels + 1.0), to_root), tinted)
        });
        Some(shapes.collect())
    }
}

fn painted(kind: BatchKind, color: Color, width: f32) -> Shape {
    let mut shape = Shape::default();
    if kind.topology() == Topology::Triangles {
        let mut fill = Fill::color(color);
        fill.options = fill.options.with_fill_rule(FillRule::NonZero).with_tolerance(1e-4);
        shape.fill = Some(fill);
    } else {
        let mut stroke = Stroke::new(color, width);
        let options = stroke.options.with_line_cap(LineCap::Round).with_line_join(LineJoin::Round);
        stroke.options = options.with_tolerance((width / 10.0).max(1e-4));
        shape.stroke = Some(stroke);
    }
    shape
}

/// The depth is chosen in the root's coordinates, since an INSERT may flip or scale Z.
fn at_depth(depth: f64, to_root: DAffine3) -> Transform {
    let is_level = to_root.z_axis.normalize().z.abs() > 0.999;
    let z = if is_level { (depth - to_root.translation.z) / to_root.z_axis.z } else { 0.0 };
    Transform::from_xyz(0.0, 0.0, z as f32)
}
