//! The actions of a dynamic block: what a change of a parameter does.

use glam::DVec2;

use super::parameters::{handles, node_id, point, subclass};
use crate::document::{DxfHandle, Record, Tag, Tags};

pub(crate) struct Action {
    pub id: i64,
    /// The id of the parameter that it follows.
    pub parameter: i64,
    /// Entities, and other nodes.
    pub selection: Vec<DxfHandle>,
    /// The ids of the parameters among those.
    pub carried: Vec<i64>,
    pub effect: Effect,
}

pub(crate) enum Effect {
    Move(Shift),
    Stretch(Shift, Stretched),
    /// `turned` are not stretched.
    PolarStretch {
        shift: Shift,
        stretched: Stretched,
        turned: Vec<DxfHandle>,
    },
    Scale(Center),
    Rotate(Center),
    Flip,
    /// With the spacing of its columns and rows.
    Array(DVec2),
}

/// How far an action moves things.
#[derive(Clone, Copy)]
pub(crate) struct Shift {
    pub follows: KeyPoint,
    /// 1 for each axis that counts, and else 0.
    pub axes: DVec2,
    pub multiplier: f64,
    /// By how much it is turned.
    pub radians: f64,
}

/// A point of a parameter.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum KeyPoint {
    Base,
    End,
    /// The corners of an XY parameter that lie along its X and its Y from its base.
    XCorner,
    YCorner,
}

/// The numbers of the points that a stretch moves. What is selected and not listed moves as a whole.
pub(crate) struct Stretched {
    pub entities: Vec<(DxfHandle, Vec<usize>)>,
    pub parameters: Vec<(i64, Vec<usize>)>,
}

#[derive(Clone, Copy)]
pub(crate) enum Center {
    /// With an offset from it.
    AtBase(DVec2),
    Fixed(DVec2),
}

/// A table in which the values of some parameters have a label.
pub(crate) struct Lookup {
    pub columns: Vec<Column>,
    /// Row by row.
    cells: Vec<String>,
}

pub(crate) struct Column {
    /// The id of a parameter.
    pub parameter: i64,
    /// Which of its values this is, such as `UpdatedDistance`.
    pub property: String,
    /// Otherwise it has the values for a label.
    pub has_labels: bool,
    /// The label for values that are in no row.
    pub unmatched: String,
}

impl Center {
    fn read(tags: Tags) -> Self {
        if tags.flags(280) != 0 { Self::AtBase(point(tags, 1012)) } else { Self::Fixed(point(tags, 1011)) }
    }

    pub fn given(self, base: DVec2) -> DVec2 {
        match self {
            Self::AtBase(offset) => base + offset,
            Self::Fixed(point) => point,
        }
    }
}

impl Shift {
    fn read(tags: Tags, multiplier: i16, angle: i16) -> Self {
        let connection = tags.text(301).unwrap_or("");
        let named =
            [("Base", KeyPoint::Base), ("XCorner", KeyPoint::XCorner), ("YCorner", KeyPoint::YCorner)];
        let follows = named.into_iter().find(|(name, _)| connection.starts_with(name));
        Self {
            follows: follows.map_or(KeyPoint::End, |(_, point)| point),
            axes: match tags.flags(280) {
                1 => DVec2::X,
                2 => DVec2::Y,
                _ => DVec2::ONE,
            },
            multiplier: tags.real(multiplier).unwrap_or(1.0),
            radians: tags.real(angle).unwrap_or(0.0),
        }
    }
}

impl Stretched {
    /// The parameters follow the entities, from the code `divider` on.
    fn read(tags: Tags, [entity, divider, parameter, number]: [i16; 4]) -> Self {
        let numbers =
            |entry: Tags| entry.all(number).filter_map(|tag| usize::try_from(tag.int()).ok()).collect();
        let entities = tags.before(divider).groups(entity);
        let parameters = tags.starting_at(divider).groups(parameter);
        Self {
            entities: entities
                .filter_map(|entry| Some((DxfHandle::from_text(entry.text(entity)?)?, numbers(entry))))
                .collect(),
            parameters: parameters.map(|entry| (entry.flags(parameter), numbers(entry))).collect(),
        }
    }
}

impl Action {
    /// `None` for any other node.
    pub(super) fn read(node: Record) -> Option<Self> {
        let center = || Center::read(subclass(node, "AcDbBlockActionWithBasePt"));
        let (name, connection) = match node.kind() {
            "BLOCKMOVEACTION" => ("AcDbBlockMoveAction", 92),
            "BLOCKSTRETCHACTION" => ("AcDbBlockStretchAction", 92),
            "BLOCKPOLARSTRETCHACTION" => ("AcDbBlockPolarStretchAction", 92),
            "BLOCKSCALEACTION" => ("AcDbBlockScaleAction", 94),
            "BLOCKROTATEACTION" => ("AcDbBlockRotationAction", 94),
            "BLOCKFLIPACTION" => ("AcDbBlockFlipAction", 92),
            "BLOCKARRAYACTION" => ("AcDbBlockArrayAction", 92),
            _ => return None,
        };
        let tags = subclass(node, name);
        let effect = match node.kind() {
            "BLOCKMOVEACTION" => Effect::Move(Shift::read(tags, 140, 141)),
            "BLOCKSTRETCHACTION" => {
                Effect::Stretch(Shift::read(tags, 140, 141), Stretched::read(tags, [331, 75, 95, 94]))
            }
            "BLOCKPOLARSTRETCHACTION" => Effect::PolarStretch {
                shift: Shift::read(tags, 141, 140),
                stretched: Stretched::read(tags, [332, 78, 98, 76]),
                turned: handles(tags, 331),
            },
            "BLOCKSCALEACTION" => Effect::Scale(center()),
            "BLOCKROTATEACTION" => Effect::Rotate(center()),
            "BLOCKFLIPACTION" => Effect::Flip,
            _ => Effect::Array([141, 140].map(|code| tags.real(code).unwrap_or(0.0)).into()),
        };
        let common = subclass(node, "AcDbBlockAction");
        Some(Self {
            id: node_id(node),
            parameter: tags.flags(connection),
            selection: handles(common, 330),
            carried: common.all(91).map(Tag::int).collect(),
            effect,
        })
    }
}

impl Lookup {
    /// `None` for any other node.
    pub(super) fn read(node: Record) -> Option<Self> {
        let tags = (node.kind() == "BLOCKLOOKUPACTION").then(|| subclass(node, "AcDbBlockLookupAction"))?;
        let column = |tags: Tags| Column {
            parameter: tags.flags(94),
            property: tags.text(304).unwrap_or("").into(),
            has_labels: tags.flags(282) != 0,
            unmatched: tags.text(305).unwrap_or("").into(),
        };
        Some(Self {
            columns: tags.groups(94).map(column).collect(),
            cells: tags.all(302).map(|cell| cell.text().into()).collect(),
        })
    }

    /// The place of the column with the labels of a parameter, by its id.
    pub fn label_column(&self, parameter: i64) -> Option<usize> {
        self.columns.iter().position(|column| column.has_labels && column.parameter == parameter)
    }

    pub fn rows(&self) -> impl Iterator<Item = &[String]> {
        self.cells.chunks_exact(self.columns.len().max(1))
    }
}
