//! The values of one INSERT: an XRECORD for each node that has a state.

use glam::{DVec2, DVec3};

use super::{Action, Effect, Graph, Parameter, ParameterKind, Pose};
use crate::{
    document::{Dictionary, Document, Id, Insert, Record, Role, Value, store::database::Slot},
    format::{TagBuf, Tags, tags},
};

const REPRESENTATION: &str = "AcDbBlockRepresentation";
const CACHE: &str = "AppDataCache";
const STATES: &str = "ACAD_ENHANCEDBLOCKDATA";
const EDITS: &str = "ACAD_ENHANCEDBLOCKHISTORY";

/// The two numbers by which AutoCAD knows the class of a node that a state is for.
mod class {
    pub const LINEAR: [i32; 2] = [18_597_260, 25_303_744];
    pub const POLAR: [i32; 2] = [11_323_277, 15_401_870];
    pub const XY: [i32; 2] = [2_550_941, 3_467_982];
    pub const POINT: [i32; 2] = [11_324_608, 15_407_465];
    pub const ROTATION: [i32; 2] = [50_242_585, 68_333_042];
    pub const FLIP: [i32; 2] = [6_887_019, 9_372_877];
    pub const FLIP_GRIP: [i32; 2] = [575_085, 763_560];
    pub const VISIBILITY: [i32; 2] = [135_625_452, 184_556_386];
    pub const LOOKUP: [i32; 2] = [18_605_567, 25_317_787];
    pub const BASE_POINT: [i32; 2] = [82_437_801, 112_294_725];
    pub const ALIGNMENT: [i32; 2] = [82_446_124, 112_284_408];
    pub const MOVE: [i32; 2] = [1_553_528, 2_094_574];
    pub const STRETCH: [i32; 2] = [6_895_636, 9_291_323];
    pub const POLAR_STRETCH: [i32; 2] = [82_519_608, 111_249_311];
    pub const SCALE: [i32; 2] = [2_551_693, 3_435_815];
    pub const ROTATE: [i32; 2] = [4_195_796, 5_656_503];
}

impl<'a> Insert<'a> {
    pub(super) fn representation(self) -> Option<Dictionary<'a>> {
        self.record().extension_dictionary()?.get(REPRESENTATION)?.as_dictionary()
    }

    /// One for each parameter of its definition. `None` if it places an anonymous form and has no values.
    pub(crate) fn poses(self, graph: &Graph) -> Option<Vec<Pose>> {
        let mut poses: Vec<_> = graph.parameters.iter().map(|parameter| parameter.pose.clone()).collect();
        if self.block()?.is_dynamic() {
            return Some(poses);
        }
        let states = self.representation()?.get(CACHE)?.as_dictionary()?.get(STATES)?.as_dictionary()?;
        for (key, state) in states.iter() {
            if let Some((index, state)) =
                key.parse().ok().and_then(|id| graph.index_of(id)).zip(state.as_xrecord())
            {
                read_pose(state.data().starting_at(10), &graph.parameters[index].kind, &mut poses[index]);
            }
        }
        Some(poses)
    }
}

/// The points are its base, its end, its normal, and one in the direction where angles start.
fn read_pose(tags: Tags, kind: &ParameterKind, pose: &mut Pose) {
    let points: Vec<_> = tags.points(10).take(4).take_while(|point| point.is_finite()).collect();
    let Some(base) = points.first().map(|base| base.truncate()) else { return };
    pose.base = base;
    pose.end = points.get(1).map_or(base, |end| end.truncate());
    pose.is_mirrored = points.get(2).is_some_and(|normal| normal.z > 0.0);
    pose.is_flipped = tags.flags(70) != 0;
    pose.label = tags.text(1).unwrap_or(&pose.label).into();
    let direction = match kind {
        ParameterKind::Linear(_) => Some(pose.span()),
        _ => points.get(3).map(|zero| zero.truncate() - base),
    };
    pose.axis = direction.and_then(DVec2::try_normalize).unwrap_or(pose.axis);
}

/// Each state starts with its class and a version.
fn head([first, second]: [i32; 2]) -> TagBuf {
    tags![1071 => first, 1071 => second, 70 => 25, 70 => 104]
}

fn parameter_state(parameter: &Parameter, pose: &Pose) -> TagBuf {
    let (class, point_count) = match parameter.kind {
        ParameterKind::Linear(_) => (class::LINEAR, 3),
        ParameterKind::Polar { .. } => (class::POLAR, 4),
        ParameterKind::Xy(_) => (class::XY, 3),
        ParameterKind::Point { .. } => (class::POINT, 1),
        ParameterKind::Rotation(_) => (class::ROTATION, 4),
        ParameterKind::Flip { .. } => (class::FLIP, 3),
        ParameterKind::Visibility { .. } => (class::VISIBILITY, 1),
        ParameterKind::Lookup { .. } => (class::LOOKUP, 1),
        ParameterKind::BasePoint => (class::BASE_POINT, 1),
        ParameterKind::Alignment => (class::ALIGNMENT, 3),
    };
    let normal = if pose.is_mirrored { DVec3::Z } else { DVec3::NEG_Z };
    let zero =
        pose.base + pose.axis * Some(pose.span().length()).filter(|&length| length > 0.0).unwrap_or(1.0);
    let mut tags = head(class);
    for point in
        [pose.base.extend(0.0), pose.end.extend(0.0), normal, zero.extend(0.0)].into_iter().take(point_count)
    {
        tags.push_point(10, point);
    }
    match class {
        class::FLIP => tags.push(70, pose.is_flipped),
        class::VISIBILITY | class::LOOKUP => tags.push(1, &pose.label),
        _ => {}
    }
    tags
}

/// `pose` is that of its parameter.
fn action_state(action: &Action, pose: &Pose) -> Option<TagBuf> {
    let with_angle = |class, radians: f64| {
        let mut tags = head(class);
        tags.push(40, if pose.is_mirrored { (-radians).rem_euclid(std::f64::consts::TAU) } else { radians });
        tags
    };
    let with_point = |class, point: DVec2| {
        let mut tags = head(class);
        tags.push_point(10, point.extend(0.0));
        tags
    };
    Some(match &action.effect {
        Effect::Move(shift) => with_angle(class::MOVE, shift.radians),
        Effect::Stretch(shift, _) => with_angle(class::STRETCH, shift.radians),
        Effect::PolarStretch { shift, .. } => with_angle(class::POLAR_STRETCH, shift.radians),
        Effect::Scale(center) => with_point(class::SCALE, center.given(pose.base)),
        Effect::Rotate(center) => with_point(class::ROTATE, center.given(pose.base)),
        Effect::Flip | Effect::Array(_) => return None,
    })
}

fn states(graph: &Graph, poses: &[Pose]) -> Vec<(i64, TagBuf)> {
    let mut states = Vec::new();
    for (parameter, pose) in graph.parameters.iter().zip(poses) {
        states.push((parameter.id, parameter_state(parameter, pose)));
        if let ParameterKind::Flip { grip: grip @ 1.., .. } = parameter.kind {
            let mut tags = head(class::FLIP_GRIP);
            tags.extend(tags![70 => 0, 70 => pose.is_flipped].view());
            states.push((grip, tags));
        }
    }
    let of_action =
        |action: &Action| Some((action.id, action_state(action, &poses[graph.index_of(action.parameter)?])?));
    states.extend(graph.actions.iter().filter_map(of_action));
    states
}

impl Document {
    /// The states of nodes that are not evaluated stay as they are.
    pub(crate) fn store_poses(&mut self, insert: Id, definition: Id, graph: &Graph, poses: &[Pose]) {
        let representation = self.ensure_representation(insert, definition);
        let cache = self.ensure_dictionary(representation, CACHE);
        let listing = self.ensure_dictionary(cache, STATES);
        for (id, data) in states(graph, poses) {
            self.store_xrecord(listing, &id.to_string(), data.view());
        }
    }

    /// Adds to the edits that AutoCAD replays when a definition changes. It takes the place of earlier ones of that name.
    pub(crate) fn note_property_edit(&mut self, insert: Id, parameter: i64, name: &str, value: Value) {
        const VERSION: i16 = 3;
        let cache = self
            .record(insert)
            .as_insert()
            .and_then(|insert| insert.representation()?.get(CACHE)?.as_dictionary());
        let Some(cache) = cache else { return };
        let earlier =
            cache.get(EDITS).and_then(Record::as_xrecord).map(|edits| edits.data()).unwrap_or_default();
        let mut edits = tags![1070 => VERSION];
        for other in earlier.groups(1071).filter(|edit| edit.text(300) != Some(name)) {
            edits.extend(other);
        }
        let code = match value {
            Value::Real(_) => 40,
            Value::Int(_) => 70,
            Value::Text(_) => 1,
        };
        edits.extend(tags![1071 => parameter, 300 => name, code => value].view());
        self.store_xrecord(cache.record().id(), EDITS, edits.view());
    }

    fn ensure_representation(&mut self, insert: Id, definition: Id) -> Id {
        const DATA: &str = "ACDB_BLOCKREPRESENTATION_DATA";
        let extension = self.extend_record(insert);
        let representation = self.ensure_dictionary(extension, REPRESENTATION);
        if Dictionary(self.record(representation)).get("AcDbRepData").is_none() {
            self.declare_class(DATA);
            let pointer = self.db[definition].handle.to_string();
            let tags = tags![0 => DATA, 100 => "AcDbBlockRepresentationData", 70 => 1, 340 => &pointer];
            let data = self.create(Slot::new(tags, Role::Object), Some(representation));
            self.list_object(representation, "AcDbRepData", data);
        }
        representation
    }
}
