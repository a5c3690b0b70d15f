//! The rows that the tints of one holder have in its texture.

use bevy::{
    asset::RenderAssetUsages,
    prelude::*,
    render::render_resource::{Extent3d, TextureDimension, TextureFormat},
};
use foldhash::HashMap;

use crate::{
    asset::{TABLE_WIDTH, Table},
    document::DxfHandle,
    prefab::{BatchId, BatchRef},
    scene::components::{DxfMesh, DxfTints, MeshSource, Tint, TintRow},
};

/// Beside [`DxfTints`]. It holds for as long as the same entities have tints of the same classes.
#[derive(Component, Default)]
pub(crate) struct TintTable {
    pub(super) image: Handle<Image>,
    /// How many rows the image has, and the last that is in use.
    capacity: u32,
    last_row: u32,
    entries: HashMap<DxfHandle, Entry>,
    parts: HashMap<(BatchId, Form), (BatchRef, Parts)>,
}

/// What a tint takes of a mesh, whatever its values.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Opaque,
    Faded,
    Hidden,
}

struct Entry {
    class: Class,
    /// For the meshes that it has to itself, or 0.
    whole_row: u32,
    /// All that it is written to.
    rows: Vec<u32>,
}

/// The forms of a batch that have different spans.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Form {
    Batch,
    Edges { address: usize },
}

/// What the tints of its own spans do to a mesh.
#[derive(Clone, Default)]
pub(super) struct Parts {
    /// 0 if none is coloured or faded.
    pub first_row: u32,
    pub is_faded: bool,
    pub hidden: Vec<DxfHandle>,
}

impl Class {
    fn of(tint: Tint) -> Self {
        match tint {
            Tint::Hidden => Self::Hidden,
            Tint::Color(color) if color.alpha() >= 1.0 => Self::Opaque,
            Tint::Faded(opacity) if opacity >= 1.0 => Self::Opaque,
            Tint::Color(_) | Tint::Faded(_) => Self::Faded,
        }
    }
}

impl TintTable {
    pub(super) fn fits(&self, tints: &DxfTints) -> bool {
        let fits =
            |(handle, tint)| self.entries.get(&handle).is_some_and(|entry| entry.class == Class::of(tint));
        tints.iter().len() == self.entries.len() && tints.iter().all(fits)
    }

    pub(super) fn start_over(&mut self, tints: &DxfTints) {
        let entry =
            |(handle, tint)| (handle, Entry { class: Class::of(tint), whole_row: 0, rows: Vec::new() });
        *self = Self {
            entries: tints.iter().map(entry).collect(),
            image: self.image.clone(),
            capacity: self.capacity,
            ..default()
        };
    }

    pub(super) fn is_overfull(&self) -> bool {
        self.last_row > 0 && self.last_row >= self.capacity
    }

    /// The first of some new rows, or 0 if no texture could hold them.
    fn take_rows(&mut self, count: usize) -> u32 {
        if self.last_row as usize + count >= Table::MOST_ROWS {
            warn_once!("some tints are not shown: their meshes hold over {} entities", Table::MOST_ROWS);
            return 0;
        }
        self.last_row += count as u32;
        self.last_row + 1 - count as u32
    }

    /// For an entity whose tint is for whole meshes.
    pub(super) fn whole_row(&mut self, handle: DxfHandle) -> Option<(u32, Class)> {
        if self.entries.get(&handle)?.whole_row == 0 {
            let row = self.take_rows(1);
            let entry = self.entries.get_mut(&handle)?;
            entry.whole_row = row;
            entry.rows.extend((row > 0).then_some(row));
        }
        self.entries.get(&handle).map(|entry| (entry.whole_row, entry.class))
    }

    pub(super) fn parts_of(&mut self, mesh: &DxfMesh) -> Parts {
        let (Some(batch), Some(spans)) = (mesh.batch(), mesh.spans()) else { return Parts::default() };
        let form = match &mesh.content {
            MeshSource::Edges { lines, .. } => Form::Edges { address: std::sync::Arc::as_ptr(lines).addr() },
            _ => Form::Batch,
        };
        if let Some((_, known)) = self.parts.get(&(batch.id(), form)) {
            return known.clone();
        }
        let mut parts = Parts::default();
        for (number, span) in (0..).zip(spans) {
            let handle = mesh.library.record(mesh.source(), span.record).handle();
            match self.entries.get(&handle).map(|entry| entry.class) {
                None => {}
                Some(Class::Hidden) => parts.hidden.push(handle),
                Some(class) => {
                    if parts.first_row == 0 {
                        parts.first_row = self.take_rows(spans.len());
                    }
                    parts.is_faded |= class == Class::Faded;
                    let row = (parts.first_row > 0).then_some(parts.first_row + number);
                    self.entries.entry(handle).and_modify(|entry| entry.rows.extend(row));
                }
            }
        }
        self.parts.insert((batch.id(), form), (batch.clone(), parts.clone()));
        parts
    }

    /// Lets go of the batches that have no rows, since an edit may replace any number of those.
    pub(super) fn forget_plain_batches(&mut self) {
        self.parts.retain(|_, (_, parts)| parts.first_row > 0);
    }

    /// Makes room for the rows in use, or else clears those of an earlier start.
    pub(super) fn prepare_image(&mut self, images: &mut Assets<Image>) {
        if self.is_overfull() {
            let rows = (self.last_row + 1 + self.last_row / 4).min(Table::MOST_ROWS as u32);
            let size = Extent3d {
                width: TABLE_WIDTH as u32,
                height: rows.div_ceil(TABLE_WIDTH as u32),
                ..default()
            };
            self.capacity = size.width * size.height;
            let (format, usage) = (TextureFormat::Rgba8UnormSrgb, RenderAssetUsages::default());
            self.image =
                images.add(Image::new_fill(size, TextureDimension::D2, &TintRow::default().0, format, usage));
        } else if self.capacity > 0
            && let Some(mut image) = images.get_mut(&self.image)
        {
            image.data.iter_mut().for_each(|data| data.fill(0));
        }
    }

    /// The tints must fit it.
    pub(super) fn write(&self, tints: &DxfTints, images: &mut Assets<Image>) {
        let Some(mut image) = images.get_mut(&self.image).filter(|_| self.last_row > 0) else { return };
        let rows = image.data.get_or_insert_default().as_chunks_mut().0;
        for (handle, tint) in tints.iter() {
            let TintRow(bytes) = TintRow::of(tint);
            self.entries[&handle].rows.iter().for_each(|&row| rows[row as usize] = bytes);
        }
    }
}
