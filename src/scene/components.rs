//! What a spawned drawing is made of.

use std::{ops::Range, sync::Arc};

use bevy::{
    math::{DAffine3, DVec3},
    prelude::*,
};

use super::{DxfLayers, clipping::CutMesh, roots};
use crate::{
    asset::{Drawing, Dxf},
    document::{Attribute, Document, DxfHandle, Record},
    geometry::{Paint, Style},
    prefab::{Batch, Child, ChildKind, Kind, Span},
};

/// Spawns a drawing below this entity: model space, or what a [`DxfLabel`](crate::asset::DxfLabel)
/// beside it names. It is spawned again when the asset, the handle or the label changes.
#[derive(Component, Reflect, Clone, Debug, Default, Deref, DerefMut)]
#[reflect(Component, Default)]
#[require(Transform, Visibility, DxfLayers)]
#[component(on_remove = roots::clear)]
pub struct DxfRoot(pub Handle<Dxf>);

/// Triggered on a drawing's root when its whole hierarchy exists and is clipped, before it is first
/// drawn, and again after each reload. `GlobalTransform`s are up to date at the end of that frame.
#[derive(EntityEvent, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DxfReady {
    /// The entity with the [`DxfRoot`] or `WorldAssetRoot`.
    pub entity: Entity,
}

/// Added to a drawing's root when spawning starts.
#[derive(Component, Clone)]
pub struct DxfInstance {
    pub(super) drawing: Arc<Drawing>,
    pub(super) prefab: usize,
    /// The child that holds everything.
    pub(super) space: Entity,
    pub(super) spawned: u64,
    pub(super) is_ready: bool,
}

impl DxfInstance {
    /// The document that it shows.
    pub fn document(&self) -> &Document {
        self.drawing.document()
    }

    /// Whether [`DxfReady`] has been triggered.
    pub fn is_ready(&self) -> bool {
        self.is_ready
    }

    /// How much of it has been spawned, from 0 to 1.
    pub fn progress(&self) -> f32 {
        if self.is_ready {
            1.0
        } else {
            self.spawned as f32 / self.drawing.model.prefabs[self.prefab].expanded.max(1) as f32
        }
    }
}

/// On a drawing's root: the exact mapping between the root's local coordinates and the drawing's.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component)]
pub struct DxfFrame {
    pub(super) origin: DVec3,
    /// From the root's local coordinates to the drawing's, less the origin.
    pub(super) axes: bevy::math::DMat3,
}

impl DxfFrame {
    /// The point of the drawing that is at the root's own origin.
    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// From the root's local coordinates to the drawing's.
    pub fn local_to_drawing(&self) -> DAffine3 {
        DAffine3::from_mat3_translation(self.axes, self.origin)
    }

    /// A point of the world in drawing coordinates. `root` is the root's own transform.
    pub fn to_drawing(&self, root: &GlobalTransform, point: Vec3) -> DVec3 {
        self.origin + self.axes * root.affine().as_daffine3().inverse().transform_point3(point.as_dvec3())
    }

    /// A point of the drawing in world coordinates.
    pub fn to_world(&self, root: &GlobalTransform, point: DVec3) -> Vec3 {
        root.affine().as_daffine3().transform_point3(self.axes.inverse() * (point - self.origin)).as_vec3()
    }
}

/// An INSERT, one cell of a MINSERT, or a paper-space viewport.
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone)]
pub struct DxfInsert {
    pub(super) drawing: Arc<Drawing>,
    pub(super) child: u32,
    pub(super) cell: u32,
    /// With everything inherited filled in.
    pub(super) style: Style,
    /// Whether the plugin has hidden it.
    pub(super) hidden: bool,
}

impl DxfInsert {
    /// Its record in the document, with its tags and XDATA.
    pub fn record(&self) -> Record<'_> {
        let model = &self.drawing.model;
        model.record(model.prefabs[self.child().parent].source, self.child().record)
    }

    /// Its handle. Every placement of the block that holds it has an INSERT with this handle.
    pub fn handle(&self) -> DxfHandle {
        self.record().handle()
    }

    /// The name of the block that it places.
    pub fn block(&self) -> &str {
        &self.drawing.names[self.child as usize]
    }

    /// Its effective layer: that of its parent if it is on layer `0`.
    pub fn layer(&self) -> &str {
        &self.drawing.model.tables.layers[self.style.layer as usize].name
    }

    /// Its column and row in a MINSERT.
    pub fn cell(&self) -> UVec2 {
        UVec2::new(self.cell % self.child().cells.x, self.cell / self.child().cells.x)
    }

    /// The point of the block that is at this entity's origin. That is the base point, unless the
    /// block's content lies far from it.
    pub fn origin(&self) -> DVec3 {
        self.child().origin
    }

    /// Whether it is a viewport onto model space.
    pub fn is_viewport(&self) -> bool {
        matches!(self.child().kind, ChildKind::Viewport(_))
    }

    pub(super) fn child(&self) -> &Child {
        &self.drawing.model.children[self.child as usize]
    }

    /// The transform that it is spawned with.
    pub(super) fn transform(&self) -> Transform {
        let child = self.child();
        let origin = child.place(child.origin) - self.drawing.model.prefabs[child.parent].origin;
        let offset = if self.cell == 0 { DVec3::ZERO } else { child.cell_offset(self.cell.into()) };
        let (rotation, scale) = (child.placement.rotation.as_quat(), child.placement.scale.as_vec3());
        Transform { translation: (origin + offset).as_vec3(), rotation, scale }
    }
}

/// The attributes of an INSERT that has any. Changing a value does not redraw its text.
#[derive(Component, Reflect, Clone, Debug, Default, Deref, DerefMut)]
#[reflect(Component, Default)]
pub struct DxfAttributes(pub Vec<Attribute>);

impl DxfAttributes {
    /// The value of the attribute with this tag, whatever its case.
    pub fn value(&self, tag: &str) -> Option<&str> {
        self.iter().find(|attribute| same_name(&attribute.tag, tag)).map(|attribute| attribute.value.as_str())
    }

    /// Sets the value of the attribute with this tag, and says whether there is one.
    pub fn set(&mut self, tag: &str, value: impl Into<String>) -> bool {
        let found = self.iter_mut().find(|attribute| same_name(&attribute.tag, tag));
        found.map(|attribute| attribute.value = value.into()).is_some()
    }
}

pub(super) fn same_name(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// A mesh of a drawing: entities of one block that share a layer and a style, or a clip's outline.
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone)]
pub struct DxfMesh {
    pub(super) drawing: Arc<Drawing>,
    pub(super) content: Content,
    /// With everything inherited filled in.
    pub(super) style: Style,
    pub(super) placing: Placing,
    /// Set while a clip cuts it.
    pub(super) cut: Option<Arc<CutMesh>>,
    /// Its layer or the visual style hides it.
    pub(super) hidden_by_layer: bool,
    pub(super) clipped_away: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Content {
    Batch(u32),
    /// The edges of a batch of surfaces.
    Edges {
        batch: u32,
        with_isolines: bool,
    },
    /// The outline of the clip on a child.
    Frame {
        child: u32,
        segments: u32,
    },
}

/// What a mesh's look takes from the INSERTs above it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Placing {
    /// Their combined scale, which dashes do not follow.
    pub scale: f32,
    /// How many levels of draw order the whole spawned drawing has.
    pub levels: u32,
}

/// A run of a mesh's primitives that come from one entity.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DxfPart<'a> {
    /// The entity.
    pub record: Record<'a>,
    /// The numbers of the points, segments or triangles in the `Mesh3d` that the entity has now.
    pub primitives: Range<usize>,
    /// What they are to the entity.
    pub kind: PartKind,
}

/// What a [`DxfPart`] is to its entity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PartKind {
    /// What the entity draws.
    Entity,
    /// A face where a clip cuts it.
    Cap,
    /// The outline of its clip.
    ClipFrame,
    /// Its edges, which a [`VisualStyle`](super::VisualStyle) shows.
    Edges,
}

impl DxfMesh {
    /// Its effective layer.
    pub fn layer(&self) -> &str {
        &self.drawing.model.tables.layers[self.style.layer as usize].name
    }

    /// Which entity each of its primitives comes from, after clipping.
    pub fn parts(&self) -> Vec<DxfPart<'_>> {
        let first = self.part_at(0).filter(|_| !self.clipped_away);
        std::iter::successors(first, |part| self.part_at(part.primitives.end)).collect()
    }

    /// The part that holds a primitive.
    pub fn part_at(&self, primitive: usize) -> Option<DxfPart<'_>> {
        let model = &self.drawing.model;
        let (spans, kind): (&[Span], _) = match self.content {
            Content::Batch(batch) => (&model.batches[batch as usize].spans, PartKind::Entity),
            Content::Edges { batch, with_isolines } => {
                (&self.drawing.edges(batch, with_isolines)?.spans, PartKind::Edges)
            }
            Content::Frame { child, segments } => {
                let record = model.record(self.source(), model.children[child as usize].record);
                let count = self.cut.as_ref().map_or(segments as usize, |cut| cut.origins.len());
                return (primitive < count).then_some(DxfPart {
                    record,
                    primitives: 0..count,
                    kind: PartKind::ClipFrame,
                });
            }
        };
        let original =
            self.cut.as_ref().map_or(Some(primitive as u32), |cut| cut.origins.get(primitive).copied())?;
        let number = spans.partition_point(|span| span.end <= original);
        let (start, span) = (number.checked_sub(1).map_or(0, |before| spans[before].end), spans.get(number)?);
        let (primitives, kind) = match &self.cut {
            None => (start as usize..span.end as usize, kind),
            Some(cut) if primitive < cut.first_cap => {
                let [start, end] = [start, span.end]
                    .map(|bound| cut.origins[..cut.first_cap].partition_point(|&o| o < bound));
                (start..end, kind)
            }
            Some(cut) => {
                let same =
                    |origins: &mut dyn Iterator<Item = &u32>| origins.take_while(|&&o| o == original).count();
                let before = same(&mut cut.origins[cut.first_cap..primitive].iter().rev());
                (primitive - before..primitive + same(&mut cut.origins[primitive..].iter()), PartKind::Cap)
            }
        };
        Some(DxfPart { record: model.record(self.source(), span.record), primitives, kind })
    }

    /// Whether it holds lit 3D faces, as opposed to lines, text or flat fills.
    pub fn is_surface(&self) -> bool {
        self.kind() == Kind::Surface
    }

    /// Whether it holds XLINEs or RAYs, which are drawn far past the rest and do not count towards bounds.
    pub fn is_unbounded(&self) -> bool {
        self.batch().is_some_and(|batch| batch.unbounded)
    }

    pub(super) fn batch(&self) -> Option<&Batch> {
        match self.content {
            Content::Batch(batch) | Content::Edges { batch, .. } => {
                Some(&self.drawing.model.batches[batch as usize])
            }
            Content::Frame { .. } => None,
        }
    }

    /// Whether its uncut mesh has anything of the entity with this handle.
    pub(super) fn holds(&self, handle: DxfHandle) -> bool {
        let wanted = self.drawing.model.sources[self.source()].document.get(handle).map(Record::id);
        self.batch()
            .zip(wanted)
            .is_some_and(|(batch, wanted)| batch.spans.iter().any(|span| span.record == wanted))
    }

    /// The number of the document that it comes from.
    pub(super) fn source(&self) -> usize {
        let model = &self.drawing.model;
        match self.content {
            Content::Batch(batch) | Content::Edges { batch, .. } => model.batches[batch as usize].source,
            Content::Frame { child, .. } => model.prefabs[model.children[child as usize].parent].source,
        }
    }

    pub(super) fn kind(&self) -> Kind {
        match self.content {
            Content::Batch(batch) => self.drawing.model.batches[batch as usize].kind,
            Content::Edges { .. } | Content::Frame { .. } => Kind::Lines,
        }
    }

    pub(super) fn paint(&self) -> Paint {
        self.batch().map_or(Paint::Plain, |batch| batch.paint)
    }

    pub(super) fn visibility(&self) -> Visibility {
        if self.hidden_by_layer || self.clipped_away { Visibility::Hidden } else { Visibility::Inherited }
    }
}

impl Content {
    pub fn is_edges(self) -> bool {
        matches!(self, Self::Edges { .. })
    }
}
