//! Corrects the tags of a record where `acadrust`'s DXF writer leaves out a value, or gives it a wrong code.

use acadrust::{CadDocument, DxfVersion, Handle, entities::EntityCommon, objects::ObjectType};
use foldhash::HashMap;

use super::{
    header::missing_variables,
    open_record::{OpenRecord, hex},
};
use crate::format::{TagBuf, tags};

const SUBCLASS: i16 = 100;
const FIRST_XDATA: i16 = 1001;
const MATERIAL: i16 = 347;

pub(super) struct Amendments {
    /// Header variables by their names.
    variables: Vec<(String, TagBuf)>,
    /// By the handle of an entity or a layer.
    materials: HashMap<u64, Handle>,
    /// By the handle of an object.
    reactors: HashMap<u64, Vec<Handle>>,
}

impl Amendments {
    /// `with_material` are the entities whose material is not their layer's.
    pub fn of(document: &CadDocument, version: DxfVersion, with_material: &[Handle]) -> Self {
        let exists =
            |handle: &Handle| document.objects.contains_key(handle) || document.get_entity(*handle).is_some();
        let reactors = document.objects.keys().filter_map(|&object| {
            let living: Vec<_> = document.object_reactors(object).iter().copied().filter(exists).collect();
            (!living.is_empty()).then_some((object.value(), living))
        });
        Self {
            variables: missing_variables(document, version),
            materials: materials(document, with_material),
            reactors: reactors.collect(),
        }
    }

    #[inline]
    pub fn apply(&self, record: &mut OpenRecord, handle: Option<u64>) {
        match record.text(0) {
            b"SECTION" if record.has_text(2, "HEADER") => self.complete_header(record),
            b"SPLINE" => drop_wrong_control_points(record),
            b"MPOLYGON" => recode_polygon(record),
            b"ARC_DIMENSION" => retype_arc_dimension(record),
            _ => {}
        }
        let Some(handle) = handle else { return };
        if let Some(&material) = self.materials.get(&handle) {
            add_material(record, material);
        }
        if let Some(reactors) = self.reactors.get(&handle) {
            add_reactors(record, reactors);
        }
    }

    fn complete_header(&self, header: &mut OpenRecord) {
        for (name, value) in &self.variables {
            if !header.has_text(9, name) {
                header.append(tags![9 => name].view());
                header.append(value.view());
            }
        }
    }
}

pub(super) mod material_source {
    pub const BY_LAYER: u8 = 0;
    pub const BY_BLOCK: u8 = 1;
    pub const GLOBAL: u8 = 2;
}

fn materials(document: &CadDocument, entities: &[Handle]) -> HashMap<u64, Handle> {
    let named = |name: &str| {
        document.objects.iter().find_map(|(&handle, object)| match object {
            ObjectType::Material(material) if material.name.eq_ignore_ascii_case(name) => Some(handle),
            _ => None,
        })
    };
    let [by_block, global] = ["ByBlock", "Global"].map(named);
    let material_of = |common: &EntityCommon| match common.material_flags {
        material_source::BY_BLOCK => by_block,
        material_source::GLOBAL => global,
        _ => common.material_handle,
    };
    let of_entities = entities
        .iter()
        .filter_map(|&entity| Some((entity, material_of(document.get_entity(entity)?.common())?)));
    let of_layers = document.layers.iter().map(|layer| (layer.handle, layer.material));
    (of_entities.chain(of_layers))
        .filter(|(_, material)| matches!(document.objects.get(material), Some(ObjectType::Material(_))))
        .map(|(user, material)| (user.value(), material))
        .collect()
}

/// It follows an entity's layer, and ends a layer's own tags.
fn add_material(record: &mut OpenRecord, material: Handle) {
    let after_layer = record.find(8, 0).map(|layer| layer + 1);
    let index = after_layer.or(record.find(FIRST_XDATA, 0)).unwrap_or(record.codes().len());
    record.insert(index, tags![MATERIAL => &hex(material)].view());
}

fn add_reactors(record: &mut OpenRecord, reactors: &[Handle]) {
    const START: &str = "{ACAD_REACTORS";
    let Some(handle) = record.find(5, 0).filter(|_| !record.has_text(102, START)) else { return };
    let mut group = tags![102 => START];
    reactors.iter().for_each(|&reactor| group.extend(tags![330 => &hex(reactor)].view()));
    group.extend(tags![102 => "}"].view());
    record.insert(handle + 1, group.view());
}

/// The writer works out control points for a spline that has only fit points, but ignores the length of its tangents.
fn drop_wrong_control_points(record: &mut OpenRecord) {
    const TANGENTS: [i16; 2] = [12, 13];
    const KNOT: i16 = 40;
    const COUNTS: [i16; 2] = [72, 73];
    let length = |x: usize| (x..x + 3).map(|axis| record.real(axis).powi(2)).sum::<f64>().sqrt();
    let mut tangents = TANGENTS.into_iter().filter_map(|code| record.find(code, 0));
    if record.find(11, 0).is_some() && tangents.any(|x| (length(x) - 1.0).abs() > 1e-6) {
        record.remove(0, |code| matches!(code, KNOT | 10 | 20 | 30));
        for count in COUNTS.map(|code| record.find(code, 0)).into_iter().flatten() {
            record.set_int(count, 0);
        }
    }
}

/// The writer gives it a type number that DXF does not have.
fn retype_arc_dimension(record: &mut OpenRecord) {
    const TYPE_BITS: i64 = 0b1111;
    const THREE_POINT_ANGULAR: i64 = 5;
    if let Some(index) = record.find(70, 0) {
        record.set_int(index, record.int(index) & !TYPE_BITS | THREE_POINT_ANGULAR);
    }
}

/// The writer gives an MPOLYGON the codes of a HATCH.
fn recode_polygon(record: &mut OpenRecord) {
    const VERSION: i16 = 70;
    const IS_SOLID: i16 = 71;
    const HAS_BULGES: i16 = 72;
    const IS_CLOSED: i16 = 73;
    const IS_ANNOTATED: i16 = 73;
    const ISLAND_STYLE: i16 = 75;
    const PATTERN_TYPE: i16 = 76;
    const LINE_COUNT: i16 = 78;
    const SOURCE_COUNT: i16 = 97;
    const SOURCE: i16 = 330;
    const FILL_COLOR: i16 = 63;
    let Some(own) = record.codes().iter().rposition(|&code| code == SUBCLASS) else { return };
    let (Some(solid), Some(associative)) = (record.find(70, own), record.find(71, own)) else { return };
    record.set_int(associative, record.int(solid));
    record.set_code(associative, IS_SOLID);
    record.remove(own, |code| matches!(code, VERSION | ISLAND_STYLE | SOURCE_COUNT | SOURCE));
    record.insert(own + 1, tags![VERSION => 1].view());
    for index in own..record.codes().len() {
        if record.codes()[index..].starts_with(&[92, HAS_BULGES, IS_CLOSED]) {
            record.swap(index + 1, index + 2);
        }
    }
    let Some(tail) = record.find(PATTERN_TYPE, own) else { return };
    let Some(color) = record.find(62, tail) else { return };
    record.set_code(color, FILL_COLOR);
    record.insert(record.find(LINE_COUNT, tail).unwrap_or(color), tags![IS_ANNOTATED => 0].view());
}
