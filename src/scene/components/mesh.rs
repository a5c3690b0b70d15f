//! The component of a drawing's meshes, which knows the entity that each primitive comes from.

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use bevy::{camera::primitives::Aabb, prelude::*};

use super::Veil;
use crate::{
    asset::{DerivedMesh, Library},
    clip::{ClipVolume, RayIndex},
    document::{DxfHandle, Record},
    geometry::{Paint, Style},
    prefab::{BatchKind, BatchRef, Instance, Nesting, SourceId, Span, TextBoxes},
};

/// A mesh of a drawing: entities of one block that share a layer and a style, their edges, or a clip's outline.
///
/// Bevy's change detection sees it change when a clip cuts it differently, its text changes between boxes
/// and outlines, or a live root draws it again, and at no other time.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_dxf::prelude::*;
/// fn list_walls(meshes: Query<&DxfMesh, Added<DxfMesh>>) {
///     for part in meshes.iter().filter(|mesh| mesh.layer() == "Walls").flat_map(DxfMesh::parts) {
///         info!("{:?} has {} primitives", part.record, part.primitives.len());
///     }
/// }
/// ```
#[derive(Component, Reflect, Clone)]
#[reflect(opaque, Component, Clone, Serialize)]
#[type_path = "bevy_dxf::scene::components::mesh"]
pub struct DxfMesh {
    pub(crate) library: Arc<Library>,
    pub(crate) content: MeshSource,
    /// With everything inherited filled in.
    pub(crate) style: Style,
    pub(crate) nesting: Nesting,
    /// Set while a clip cuts it.
    pub(crate) cut: Option<Arc<CutMesh>>,
    /// By its layer or by the visual style.
    pub(crate) is_hidden: bool,
    pub(crate) is_clipped_away: bool,
    pub(crate) veil: Veil,
    pub(crate) tint: Option<Arc<MeshTint>>,
    /// Those of a clip that is being dragged.
    pub(crate) planes: Option<Handle<Image>>,
}

#[derive(Clone)]
pub(crate) enum MeshSource {
    Batch(BatchRef),
    /// The glyphs of a batch of text, as triangles or lines.
    Outlines(BatchRef),
    /// The edges of a batch of surfaces.
    Edges {
        batch: BatchRef,
        lines: Arc<DerivedMesh>,
    },
    /// The outline of the clip on an instance.
    Frame {
        instance: Arc<Instance>,
        segments: u32,
    },
}

/// What is left of a mesh. Entities that are cut alike share one.
pub(crate) struct CutMesh {
    pub handle: Handle<Mesh>,
    /// For each primitive, the number of the uncut one that it comes from.
    pub origins: Vec<u32>,
    /// The primitives from this one on are caps.
    pub first_cap: usize,
    pub bounds: Aabb,
    /// What it was cut by, in the mesh's coordinates.
    pub volumes: Vec<ClipVolume>,
    pub index: OnceLock<RayIndex>,
}

/// What clipping has done to an entity's mesh, whether that is a drawing's or the user's.
#[derive(Clone)]
pub(crate) struct ClipState {
    pub uncut: Handle<Mesh>,
    /// What was put in the entity's `Mesh3d`. If that holds anything else, the user has replaced the mesh.
    pub shown: AssetId<Mesh>,
    /// A hash of the volumes, in the mesh's coordinates. `None` once the uncut mesh has been modified.
    pub volumes: Option<u64>,
    /// Keeps the cut mesh alive, and shareable.
    pub _cut: Option<Arc<CutMesh>>,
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
    /// Faces of a solid that a floor plan has raised from it.
    Extrusion,
}

impl DxfMesh {
    pub(crate) fn new(library: Arc<Library>, content: MeshSource, style: Style, nesting: Nesting) -> Self {
        Self {
            library,
            content,
            style,
            nesting,
            cut: None,
            is_hidden: false,
            is_clipped_away: false,
            veil: Veil::default(),
            tint: None,
            planes: None,
        }
    }

    /// Its effective layer.
    pub fn layer(&self) -> &str {
        self.library.layer_name(self.style.layer)
    }

    /// The name of the XREF whose file has its entities, or `None` for the drawing's own.
    pub fn xref(&self) -> Option<&str> {
        self.library.inputs.sources[self.source()].xref_name.as_deref()
    }

    /// Which entity each of its primitives comes from, after clipping.
    pub fn parts(&self) -> Vec<DxfPart<'_>> {
        let first = self.part_at(0).filter(|_| !self.is_clipped_away);
        std::iter::successors(first, |part| self.part_at(part.primitives.end)).collect()
    }

    /// The part that holds a primitive.
    pub fn part_at(&self, primitive: usize) -> Option<DxfPart<'_>> {
        if let MeshSource::Frame { instance, segments } = &self.content {
            let record = self.library.record(self.source(), instance.record);
            let count = self.cut.as_ref().map_or(*segments as usize, |cut| cut.origins.len());
            return (primitive < count).then_some(DxfPart {
                record,
                primitives: 0..count,
                kind: PartKind::ClipFrame,
            });
        }
        let spans = self.spans()?;
        let kind = match &self.content {
            MeshSource::Edges { .. } => PartKind::Edges,
            MeshSource::Batch(batch) if batch.is_raised => PartKind::Extrusion,
            _ => PartKind::Entity,
        };
        let original = self.uncut_primitive(primitive)?;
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
        Some(DxfPart { record: self.library.record(self.source(), span.record), primitives, kind })
    }

    fn uncut_primitive(&self, primitive: usize) -> Option<u32> {
        self.cut.as_ref().map_or(Some(primitive as u32), |cut| cut.origins.get(primitive).copied())
    }

    /// The number of the span that a primitive comes from.
    pub(crate) fn span_at(&self, primitive: usize) -> Option<usize> {
        let (spans, original) = (self.spans()?, self.uncut_primitive(primitive)?);
        Some(spans.partition_point(|span| span.end <= original)).filter(|&number| number < spans.len())
    }

    /// Whether it holds lit 3D faces, as opposed to lines, text or flat fills.
    pub fn is_surface(&self) -> bool {
        self.kind() == BatchKind::Surface
    }

    /// Whether its `Mesh3d` has a rectangle for each run of glyphs, which only its own material can fill in.
    /// With any other material, or with [`DxfStyle::text_as_outlines`](super::DxfStyle), it has the glyphs.
    pub fn has_text_boxes(&self) -> bool {
        self.kind().is_text()
    }

    /// Whether a clip or a [`DxfPartFilter`](super::DxfPartFilter) has left nothing of it. It is then hidden, and keeps its uncut `Mesh3d`.
    pub fn is_clipped_away(&self) -> bool {
        self.is_clipped_away
    }

    /// Whether it holds XLINEs or RAYs, which are drawn far past the rest and do not count towards bounds.
    pub fn is_unbounded(&self) -> bool {
        self.batch().is_some_and(|batch| batch.unbounded)
    }

    #[inline]
    pub(crate) fn batch(&self) -> Option<&BatchRef> {
        match &self.content {
            MeshSource::Batch(batch) | MeshSource::Outlines(batch) | MeshSource::Edges { batch, .. } => {
                Some(batch)
            }
            MeshSource::Frame { .. } => None,
        }
    }

    /// Whether this is the mesh of its batch, and not one that the user has put in its place.
    pub(crate) fn owns(&self, mesh: &Handle<Mesh>) -> bool {
        self.batch().is_some_and(|batch| batch.mesh().added() == Some(mesh))
    }

    /// Whose the primitives of its uncut mesh are.
    pub(crate) fn spans(&self) -> Option<&[Span]> {
        Some(match &self.content {
            MeshSource::Batch(batch) => &batch.spans,
            MeshSource::Outlines(batch) => &batch.made_outlines()?.spans,
            MeshSource::Edges { lines, .. } => &lines.spans,
            MeshSource::Frame { .. } => return None,
        })
    }

    /// Its text, if it shows that as boxes.
    pub(crate) fn text_boxes(&self) -> Option<&TextBoxes> {
        self.batch()?.text.as_deref().filter(|_| self.has_text_boxes())
    }

    /// The rotation and scale of its `Transform`, if its mesh is the unit square.
    pub(crate) fn unit_square_placement(&self) -> Option<(Quat, Vec3)> {
        self.text_boxes()?.from_unit_square
    }

    /// Its `Transform`, where its batch's origin is at `translation`.
    pub(crate) fn transform_at(&self, translation: Vec3) -> Transform {
        let (rotation, scale) = self.unit_square_placement().unwrap_or((Quat::IDENTITY, Vec3::ONE));
        Transform { translation, rotation, scale }
    }

    /// The level in the draw order that its text boxes count from, whether or not it shows them.
    pub(crate) fn box_level(&self) -> u32 {
        // The unit square has no levels in its vertices.
        let is_square =
            |batch: &&BatchRef| batch.text.as_ref().is_some_and(|text| text.from_unit_square.is_some());
        self.nesting
            .level
            .saturating_add(self.batch().filter(is_square).map_or(0, |batch| batch.first_vertex.level))
    }

    /// The level that the levels of its vertices count from.
    pub(crate) fn level(&self) -> u32 {
        if self.has_text_boxes() { self.box_level() } else { self.nesting.level }
    }

    /// The lowest and the highest corner of its uncut mesh. A clip's outline has none.
    pub(crate) fn uncut_bounds(&self) -> Option<[Vec3; 2]> {
        if self.unit_square_placement().is_some() {
            return Some([Vec3::ZERO, Vec2::ONE.extend(0.0)]);
        }
        self.batch().map(|batch| [batch.min, batch.max])
    }

    /// The box around it as it is cut now.
    pub(crate) fn bounds(&self) -> Option<Aabb> {
        let [min, max] = self.uncut_bounds()?;
        Some(self.cut.as_ref().map_or(Aabb::from_min_max(min, max), |cut| cut.bounds))
    }

    /// The record with this handle in the document that it comes from.
    pub fn record(&self, handle: DxfHandle) -> Option<Record<'_>> {
        self.library.document(self.source()).get(handle)
    }

    /// Whether its uncut mesh has anything of the entity with this handle.
    pub(crate) fn holds(&self, handle: DxfHandle) -> bool {
        let wanted = self.record(handle).map(Record::id);
        self.batch()
            .zip(wanted)
            .is_some_and(|(batch, wanted)| batch.spans.iter().any(|span| span.record == wanted))
    }

    pub(crate) fn source(&self) -> SourceId {
        match &self.content {
            MeshSource::Batch(batch) | MeshSource::Outlines(batch) | MeshSource::Edges { batch, .. } => {
                batch.region().source
            }
            MeshSource::Frame { instance, .. } => instance.parent.source,
        }
    }

    pub(crate) fn kind(&self) -> BatchKind {
        match &self.content {
            MeshSource::Batch(batch) => batch.kind,
            MeshSource::Outlines(batch) => batch.kind.outlined(),
            MeshSource::Edges { .. } | MeshSource::Frame { .. } => BatchKind::Lines,
        }
    }

    pub(crate) fn paint(&self) -> Paint {
        self.batch().map_or(Paint::Plain, |batch| batch.paint)
    }

    /// Sets the two causes for which the plugin hides it.
    pub(crate) fn set_hidden(
        &mut self,
        is_hidden: bool,
        is_clipped_away: bool,
        visibility: &mut Mut<Visibility>,
    ) {
        if (is_hidden, is_clipped_away) != (self.is_hidden, self.is_clipped_away) {
            let was_hidden = self.is_hidden || self.is_clipped_away;
            (self.is_hidden, self.is_clipped_away) = (is_hidden, is_clipped_away);
            self.veil.set(was_hidden, is_hidden || is_clipped_away, &self.library, visibility);
        }
    }

    pub(crate) fn visibility(&self) -> Visibility {
        if self.is_hidden || self.is_clipped_away { Visibility::Hidden } else { Visibility::Inherited }
    }
}

/// Where a mesh's tints are in a table of tint rows. Row 0 never has one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MeshTint {
    pub table: Handle<Image>,
    /// For the parts that have none of their own.
    pub whole_row: u32,
    /// That of its first span, which those of the others follow. 0 if they have none.
    pub first_part_row: u32,
    pub is_faded: bool,
}
