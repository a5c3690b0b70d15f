//! A glTF document with one buffer, and the binary file that holds both.

use bevy::prelude::*;
use gltf_json::{
    Accessor, Buffer, Index, Root,
    accessor::{ComponentType, GenericComponentType, Type},
    buffer::{Target, View},
    validation::Checked::Valid,
};

use super::ExportError;

const MAGIC: &[u8] = b"glTF";
const VERSION: u32 = 2;
const HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;
const ALIGNMENT: usize = 4;

#[derive(Default)]
pub(super) struct Glb {
    pub json: Root,
    buffer: Vec<u8>,
    /// Some bytes found no room in memory.
    is_incomplete: bool,
}

impl Glb {
    pub fn add_view<const N: usize>(
        &mut self,
        values: impl ExactSizeIterator<Item = [u8; N]>,
        target: Option<Target>,
    ) -> Index<View> {
        let (start, needed) = (self.buffer.len(), N * values.len() + ALIGNMENT);
        // Doubling a large buffer would claim far more than the file needs.
        let has_room = self.buffer.capacity() - start >= needed
            || self.buffer.try_reserve_exact(needed.max(start / 8)).is_ok();
        if has_room {
            values.for_each(|value| self.buffer.extend_from_slice(&value));
        }
        self.is_incomplete |= !has_room;
        let view = View {
            buffer: Index::new(0),
            byte_length: (self.buffer.len() - start).into(),
            byte_offset: Some(start.into()),
            byte_stride: None,
            name: None,
            target: target.map(Valid),
            extensions: None,
            extras: None,
        };
        self.buffer.resize(self.buffer.len().next_multiple_of(ALIGNMENT), 0);
        self.json.push(view)
    }

    pub fn add_indices(&mut self, indices: &[u32]) -> Index<Accessor> {
        let view =
            self.add_view(indices.iter().map(|index| index.to_le_bytes()), Some(Target::ElementArrayBuffer));
        self.json.push(accessor(view, indices.len(), ComponentType::U32, Type::Scalar))
    }

    /// `N` is 2 or 3.
    pub fn add_vectors<const N: usize>(&mut self, vectors: &[[f32; N]]) -> Index<Accessor> {
        let bytes = vectors.as_flattened().iter().map(|number| number.to_le_bytes());
        let view = self.add_view(bytes, Some(Target::ArrayBuffer));
        self.json.push(accessor(
            view,
            vectors.len(),
            ComponentType::F32,
            if N == 2 { Type::Vec2 } else { Type::Vec3 },
        ))
    }

    pub fn add_positions(&mut self, positions: &[[f32; 3]]) -> Index<Accessor> {
        let index = self.add_vectors(positions);
        let points = positions.iter().copied().map(Vec3::from);
        let accessor = &mut self.json.accessors[index.value()];
        accessor.min = Some(points.clone().fold(Vec3::MAX, Vec3::min).to_array().into());
        accessor.max = Some(points.fold(Vec3::MIN, Vec3::max).to_array().into());
        index
    }

    pub fn check_size(&self) -> Result<(), ExportError> {
        if self.is_incomplete { Err(ExportError::OutOfMemory) } else { length(self.buffer.len()).map(drop) }
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>, ExportError> {
        self.check_size()?;
        if !self.buffer.is_empty() {
            let byte_length = self.buffer.len().into();
            self.json.push(Buffer { byte_length, name: None, uri: None, extensions: None, extras: None });
        }
        let mut json = self.json.to_vec().expect("these types always serialise");
        json.resize(json.len().next_multiple_of(ALIGNMENT), b' ');
        drop(self.json);
        // The buffer becomes the file, so that it is never in memory twice.
        let mut file = self.buffer;
        let buffer_header =
            if file.is_empty() { Vec::new() } else { [length(file.len())?, *b"BIN\0"].concat() };
        let front_bytes = HEADER_BYTES + CHUNK_HEADER_BYTES + json.len() + buffer_header.len();
        let total = length(front_bytes + file.len())?;
        let front =
            [MAGIC, &VERSION.to_le_bytes(), &total, &length(json.len())?, b"JSON", &json, &buffer_header];
        file.try_reserve_exact(front_bytes).map_err(|_| ExportError::OutOfMemory)?;
        front.iter().for_each(|part| file.extend_from_slice(part));
        file.rotate_right(front_bytes);
        Ok(file)
    }
}

fn length(bytes: usize) -> Result<[u8; 4], ExportError> {
    u32::try_from(bytes).map(u32::to_le_bytes).map_err(|_| ExportError::TooLarge)
}

fn accessor(view: Index<View>, count: usize, component: ComponentType, shape: Type) -> Accessor {
    Accessor {
        buffer_view: Some(view),
        byte_offset: None,
        count: count.into(),
        component_type: Valid(GenericComponentType(component)),
        type_: Valid(shape),
        min: None,
        max: None,
        name: None,
        normalized: false,
        sparse: None,
        extensions: None,
        extras: None,
    }
}
