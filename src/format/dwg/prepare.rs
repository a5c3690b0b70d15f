//! Readies a decoded drawing for `acadrust`'s DXF writer, at the places where that would lose its content.

use acadrust::{
    CadDocument, DxfVersion, EntityType, Handle,
    entities::{AcisData, EntityCommon},
    objects::ObjectType,
};
use foldhash::{HashMap, HashSet};

use super::{
    amend::{Amendments, material_source},
    mend,
    open_record::hex,
};

/// Leaves room to count on from a damaged handle.
const HIGHEST_HANDLE: u64 = 1 << 62;

/// What the writer is to be told.
pub(super) struct Prepared {
    pub version: DxfVersion,
    pub first_free_handle: u64,
    pub has_bodies: bool,
    pub entities: Vec<Handle>,
    pub amendments: Amendments,
}

pub(super) fn prepare(document: &mut CadDocument) -> Prepared {
    let census = Census::of(document);
    // A DWG can hold SAB from R2004 on, but a DXF only from R2013, and the writer's SAB to SAT fails on some bodies.
    let version = if census.has_sab { document.version.max(DxfVersion::AC1027) } else { document.version };
    unlist(document, &census.opaque);
    keep_sort_handles(document, version);
    restore_layers(document);
    name_shapes(document, &census.unnamed_shapes);
    mend::mend(document, &census.to_mend);
    document.resync_table_keys();
    document.assign_table_entry_handles();
    let first_free_handle = first_free_handle(document, &census.all);
    let amendments = Amendments::of(document, version, &census.with_material);
    Prepared { version, first_free_handle, has_bodies: census.has_bodies, entities: census.all, amendments }
}

/// What has to be known of the entities, from one pass over them.
#[derive(Default)]
struct Census {
    all: Vec<Handle>,
    /// Those of an unknown type without proxy graphics, which show nothing and can make the writer give up.
    opaque: HashSet<Handle>,
    unnamed_shapes: Vec<Handle>,
    to_mend: Vec<Handle>,
    with_material: Vec<Handle>,
    has_bodies: bool,
    has_sab: bool,
}

impl Census {
    fn of(document: &CadDocument) -> Self {
        let mut census = Self::default();
        for entity in document.entities() {
            let EntityCommon { handle, graphic_data, material_flags, .. } = entity.common();
            match entity {
                EntityType::Unknown(_) if graphic_data.as_ref().is_none_or(Vec::is_empty) => {
                    census.opaque.insert(*handle);
                }
                EntityType::Shape(shape) if shape.shape_name.is_empty() => {
                    census.unnamed_shapes.push(*handle)
                }
                _ if mend::concerns(entity) => census.to_mend.push(*handle),
                _ => {}
            }
            if *material_flags != material_source::BY_LAYER {
                census.with_material.push(*handle);
            }
            if let Some(data) = acis_data(entity) {
                census.has_bodies = true;
                census.has_sab |= !data.sab_data.is_empty();
            }
            census.all.push(*handle);
        }
        census
    }
}

fn unlist(document: &mut CadDocument, opaque: &HashSet<Handle>) {
    if !opaque.is_empty() {
        for block in document.block_records.iter_mut() {
            block.entity_handles.retain(|handle| !opaque.contains(handle));
        }
    }
}

/// The writer would give the entities of a SORTENTSTABLE new sort handles, which lifts them over all that it does
/// not list. It copies a table that comes with its tags.
fn keep_sort_handles(document: &mut CadDocument, version: DxfVersion) {
    let tag = |code: i32, handle: Handle| (code, hex(handle));
    for object in document.objects.values_mut() {
        let ObjectType::SortEntitiesTable(table) = object else { continue };
        let head = [
            tag(5, table.handle),
            tag(330, table.owner_handle),
            (100, "AcDbSortentsTable".into()),
            tag(330, table.block_owner_handle),
        ];
        let pairs =
            table.entries().flat_map(|entry| [tag(331, entry.entity_handle), tag(5, entry.sort_handle)]);
        table.raw_dxf_codes = Some(head.into_iter().chain(pairs).collect());
        table.raw_dxf_version = Some(version);
    }
}

/// The decoder moves what is on a layer such as `Notes @ 50` to `Notes`, whether or not there is one.
fn restore_layers(document: &mut CadDocument) {
    let renamed = document.layers.iter().filter(|layer| layer.name.contains(" @ "));
    let names: HashMap<Handle, String> = renamed.map(|layer| (layer.handle, layer.name.clone())).collect();
    if names.is_empty() {
        return;
    }
    let restore = |common: &mut EntityCommon| {
        if let Some(name) = common.layer_handle.and_then(|layer| names.get(&layer)) {
            common.layer.clone_from(name);
        }
    };
    for entity in document.entities_mut() {
        restore(entity.common_mut());
        match entity {
            EntityType::Insert(insert) => {
                insert.attributes.iter_mut().for_each(|attribute| restore(&mut attribute.common));
            }
            EntityType::PolyfaceMesh(mesh) => {
                mesh.vertices.iter_mut().for_each(|vertex| restore(&mut vertex.common));
                mesh.faces.iter_mut().for_each(|face| restore(&mut face.common));
            }
            _ => {}
        }
    }
}

/// A DWG has a SHAPE's number and its style, where a DXF has its name. Only the shape file knows that, so the
/// name becomes `file#number`.
fn name_shapes(document: &mut CadDocument, shapes: &[Handle]) {
    let files: HashMap<Handle, String> =
        document.text_styles.iter().map(|style| (style.handle, style.font_file.clone())).collect();
    for &handle in shapes {
        if let Some(EntityType::Shape(shape)) = document.get_entity_mut(handle)
            && let Some(file) = shape.style_handle.and_then(|style| files.get(&style))
        {
            shape.shape_name = format!("{file}#{}", shape.shape_number);
        }
    }
}

fn acis_data(entity: &EntityType) -> Option<&AcisData> {
    match entity {
        EntityType::Solid3D(solid) => Some(&solid.acis_data),
        EntityType::Region(region) => Some(&region.acis_data),
        EntityType::Body(body) => Some(&body.acis_data),
        EntityType::Surface(surface) => Some(&surface.acis_data),
        _ => None,
    }
}

fn first_free_handle(document: &CadDocument, entities: &[Handle]) -> u64 {
    let block_ends = document.block_records.iter().map(|block| block.block_end_handle);
    let used = block_ends.chain(entities.iter().chain(document.objects.keys()).copied());
    let seeds = [document.next_handle(), document.header.handle_seed];
    let all = used.map(|handle| handle.value()).chain(seeds);
    all.filter(|&handle| handle < HIGHEST_HANDLE).max().unwrap_or(0) + 1
}
