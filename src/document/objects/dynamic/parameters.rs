//! The parameters of a dynamic block: what a user can change.

use glam::{DAffine2, DVec2};

use crate::document::{DxfHandle, Record, Tag, Tags};

#[derive(Clone)]
pub(crate) struct Parameter {
    /// That of its node, by which actions and states refer to it.
    pub id: i64,
    pub handle: DxfHandle,
    pub kind: ParameterKind,
    /// Whether CAD programs list its properties.
    pub is_shown: bool,
    /// Whether its actions follow when another action moves it.
    pub chains: bool,
    pub has_base_grip: bool,
    pub has_end_grip: bool,
    /// Whether it grows about its middle.
    pub is_symmetric: bool,
    /// As the definition has it.
    pub pose: Pose,
}

#[derive(Clone)]
pub(crate) enum ParameterKind {
    Linear(Measure),
    Polar {
        distance: Measure,
        angle: Measure,
    },
    Xy([Measure; 2]),
    Point {
        name: String,
    },
    Rotation(Measure),
    Flip {
        name: String,
        labels: [String; 2],
        grip: i64,
    },
    /// `governed` has the entities and nodes that only some of its states show.
    Visibility {
        name: String,
        governed: Vec<DxfHandle>,
        states: Vec<VisibilityState>,
    },
    Lookup {
        name: String,
    },
    BasePoint,
    Alignment,
}

#[derive(Clone)]
pub(crate) struct VisibilityState {
    pub name: String,
    pub shown: Vec<DxfHandle>,
}

/// A distance, or an angle in radians.
#[derive(Clone)]
pub(crate) struct Measure {
    pub name: String,
    pub allowed: ValueSet,
}

#[derive(Clone, Default)]
pub(crate) struct ValueSet {
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub step: Option<f64>,
    /// If there are any, the others do not count.
    pub list: Vec<f64>,
}

/// The state of a parameter, in the coordinates of its block. Its values follow from this.
#[derive(Clone, Debug)]
pub(crate) struct Pose {
    pub base: DVec2,
    /// For a parameter of one point, this is its base.
    pub end: DVec2,
    /// Of length 1: the direction of a linear parameter, the X of an XY one, and where angles start.
    pub axis: DVec2,
    /// A flip has carried it, so that its angles are clockwise.
    pub is_mirrored: bool,
    pub is_flipped: bool,
    /// The state of a visibility parameter, or the label of a lookup.
    pub label: String,
}

impl Pose {
    fn new(base: DVec2, end: DVec2, axis: DVec2) -> Self {
        let axis = axis.normalize_or(DVec2::X);
        Self { base, end, axis, is_mirrored: false, is_flipped: false, label: String::new() }
    }

    pub fn span(&self) -> DVec2 {
        self.end - self.base
    }

    /// From its own coordinates, with X along its axis, to the block's.
    pub fn frame(&self) -> DAffine2 {
        let across = if self.is_mirrored { -self.axis.perp() } else { self.axis.perp() };
        DAffine2::from_cols(self.axis, across, self.base)
    }

    /// Its end in its own coordinates.
    pub fn extent(&self) -> DVec2 {
        self.frame().matrix2.transpose() * self.span()
    }

    pub fn transformed(&self, matrix: DAffine2) -> Self {
        Self {
            base: matrix.transform_point2(self.base),
            end: matrix.transform_point2(self.end),
            axis: matrix.transform_vector2(self.axis).normalize_or(self.axis),
            is_mirrored: self.is_mirrored != (matrix.matrix2.determinant() < 0.0),
            ..self.clone()
        }
    }
}

/// The tags of one of a node's subclasses. Codes repeat between them, and go above 1000 before any XDATA.
pub(super) fn subclass<'a>(node: Record<'a>, name: &str) -> Tags<'a> {
    node.tags().before(1001).marked(100, name).unwrap_or_default()
}

pub(super) fn node_id(node: Record) -> i64 {
    subclass(node, "AcDbEvalExpr").flags(90)
}

pub(super) fn handles(tags: Tags, code: i16) -> Vec<DxfHandle> {
    tags.all(code).filter_map(|tag| DxfHandle::from_text(tag.text())).collect()
}

pub(super) fn point(tags: Tags, code: i16) -> DVec2 {
    tags.point2(code).unwrap_or_default()
}

fn text(tags: Tags, code: i16) -> String {
    tags.text(code).unwrap_or("").into()
}

/// Its limits have three codes from `minimum` on, and its list the next.
fn measure(tags: Tags, name: i16, flags: i16, minimum: i16) -> Measure {
    const HAS_LIST: i64 = 8;
    let limit = |index: i16| tags.real(minimum + index).filter(|_| tags.bit(flags, 1 << index));
    let list = tags.all(minimum + 3).map(Tag::real).filter(|_| tags.bit(flags, HAS_LIST)).collect();
    let allowed = ValueSet { min: limit(0), max: limit(1), step: limit(2).filter(|&step| step > 0.0), list };
    Measure { name: text(tags, name), allowed }
}

impl Parameter {
    pub fn has_two_points(&self) -> bool {
        use ParameterKind::*;
        !matches!(self.kind, Point { .. } | Visibility { .. } | Lookup { .. } | BasePoint)
    }

    /// `None` for any other node. `origin` is the block's base point.
    pub(super) fn read(node: Record, origin: DVec2) -> Option<Self> {
        let own = |name| subclass(node, name);
        let two_points = own("AcDbBlock2PtParameter");
        let base = two_points.point2(1010).unwrap_or(point(own("AcDbBlock1PtParameter"), 1010));
        let mut pose = Pose::new(base, two_points.point2(1011).unwrap_or(base), DVec2::X);
        let kind = match node.kind() {
            "BLOCKLINEARPARAMETER" => {
                pose = Pose::new(base, pose.end, pose.span());
                ParameterKind::Linear(measure(own("AcDbBlockLinearParameter"), 305, 96, 141))
            }
            "BLOCKPOLARPARAMETER" => {
                let tags = own("AcDbBlockPolarParameter");
                ParameterKind::Polar {
                    distance: measure(tags, 305, 96, 141),
                    angle: measure(tags, 307, 97, 145),
                }
            }
            "BLOCKXYPARAMETER" => {
                let tags = own("AcDbBlockXYParameter");
                ParameterKind::Xy([measure(tags, 306, 96, 142), measure(tags, 305, 97, 146)])
            }
            "BLOCKPOINTPARAMETER" => ParameterKind::Point { name: text(own("AcDbBlockPointParameter"), 303) },
            "BLOCKROTATIONPARAMETER" => {
                let tags = own("AcDbBlockRotationParameter");
                pose = Pose::new(base, pose.end, point(tags, 1011) - base);
                ParameterKind::Rotation(measure(tags, 305, 96, 141))
            }
            "BLOCKFLIPPARAMETER" => {
                let tags = own("AcDbBlockFlipParameter");
                ParameterKind::Flip {
                    name: text(tags, 305),
                    labels: [307, 308].map(|code| text(tags, code)),
                    grip: tags.flags(96),
                }
            }
            "BLOCKVISIBILITYPARAMETER" => {
                let tags = own("AcDbBlockVisibilityParameter");
                let state = |tags| VisibilityState {
                    name: text(tags, 303),
                    shown: [332, 333].map(|code| handles(tags, code)).concat(),
                };
                pose.label = text(tags, 303);
                ParameterKind::Visibility {
                    name: text(tags, 301),
                    governed: handles(tags, 331),
                    states: tags.groups(303).map(state).collect(),
                }
            }
            "BLOCKLOOKUPPARAMETER" => {
                ParameterKind::Lookup { name: text(own("AcDbBlockLookupParameter"), 303) }
            }
            "BLOCKBASEPOINTPARAMETER" => {
                // Its own point is where it was in the block editor. All else has since been moved to put it here.
                pose = Pose::new(origin, origin, DVec2::X);
                ParameterKind::BasePoint
            }
            "BLOCKALIGNMENTPARAMETER" => ParameterKind::Alignment,
            _ => return None,
        };
        let has_grip = |index| two_points.before(171).all(91).nth(index).is_some_and(|grip| grip.int() != 0);
        Some(Self {
            id: node_id(node),
            handle: node.handle(),
            kind,
            is_shown: own("AcDbBlockParameter").switch(280).unwrap_or(true),
            chains: own("AcDbBlockParameter").flags(281) != 0,
            has_base_grip: has_grip(0),
            has_end_grip: has_grip(1),
            is_symmetric: two_points.flags(177) == 1,
            pose,
        })
    }
}
