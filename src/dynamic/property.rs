//! The values of parameters, as a user sees them.

use std::{f64::consts::TAU, fmt};

use crate::{
    document::{
        EditError, Value,
        dynamic::{Graph, Measure, Parameter, ParameterKind, Pose, ValueSet},
    },
    printable,
};

/// One value of a dynamic block.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::dynamic")]
#[non_exhaustive]
pub struct Property {
    /// Its name.
    pub name: String,
    /// What it stands for.
    pub kind: PropertyKind,
    /// Its value.
    pub value: PropertyValue,
    /// The values that it can have.
    pub allowed: Allowed,
    /// Whether CAD programs list it, in the block's present visibility state.
    pub is_shown: bool,
}

/// What a [`Property`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::dynamic")]
#[non_exhaustive]
pub enum PropertyKind {
    /// A number, in the block's units.
    Distance,
    /// A number of degrees.
    Angle,
    /// A number: the X or the Y of a point of the block.
    Coordinate,
    /// A flag.
    Flip,
    /// The name of a state, which shows some of the entities.
    Visibility,
    /// The name of some values of other properties.
    Lookup,
}

/// The value of a [`Property`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::dynamic")]
#[non_exhaustive]
pub enum PropertyValue {
    /// A distance, an angle or a coordinate.
    Number(f64),
    /// Whether it is flipped.
    Flag(bool),
    /// A state or a label.
    Text(String),
}

/// The values that a [`Property`] can have.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "bevy", derive(bevy::reflect::Reflect), type_path = "bevy_dxf::dynamic")]
#[non_exhaustive]
pub enum Allowed {
    /// The numbers within some bounds.
    Range {
        /// The least.
        min: Option<f64>,
        /// The greatest.
        max: Option<f64>,
        /// Only every so many, from the least on.
        step: Option<f64>,
    },
    /// These numbers.
    Numbers(Vec<f64>),
    /// These names. For a flip, they stand for `false` and `true`.
    Names(Vec<String>),
}

/// Which of a parameter's values a property is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aspect {
    Distance,
    Angle,
    /// Of an XY parameter, with the number of the axis.
    Extent(usize),
    Coordinate(usize),
    Flip,
    Label,
}

impl From<f64> for PropertyValue {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for PropertyValue {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<&str> for PropertyValue {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl fmt::Display for PropertyValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl fmt::Display for Allowed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed: Vec<_> = match self {
            Self::Range { min, max, step } => {
                let parts = [(" from", min), (" up to", max), (" in steps of", step)];
                let mut parts = parts.into_iter().filter_map(|(words, bound)| Some((words, (*bound)?)));
                return write!(f, "a number")
                    .and_then(|()| parts.try_for_each(|(words, bound)| write!(f, "{words} {bound}")));
            }
            Self::Numbers(numbers) => numbers.iter().map(f64::to_string).collect(),
            Self::Names(names) => names.iter().map(|name| format!("\"{}\"", printable(name))).collect(),
        };
        write!(f, "one of {}", listed.join(", "))
    }
}

pub(super) fn is_near(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-6 * one.abs().max(other.abs()) + 1e-9
}

pub(super) fn is_same_name(one: &str, other: &str) -> bool {
    one == other || one.to_lowercase() == other.to_lowercase()
}

/// Without the noise that deriving it from points has added.
fn tidy(number: f64) -> f64 {
    Some((number * 1e9).round() / 1e9 + 0.0).filter(|_| number.abs() < 1e6).unwrap_or(number)
}

impl Allowed {
    fn of(set: &ValueSet, unit: f64) -> Self {
        let convert = |number: f64| tidy(number * unit);
        if set.list.is_empty() {
            Self::Range { min: set.min.map(convert), max: set.max.map(convert), step: set.step.map(convert) }
        } else {
            Self::Numbers(set.list.iter().copied().map(convert).collect())
        }
    }

    fn holds(&self, number: f64) -> bool {
        match self {
            Self::Range { min, max, step } => {
                let start = min.unwrap_or(0.0);
                min.is_none_or(|min| number > min || is_near(number, min))
                    && max.is_none_or(|max| number < max || is_near(number, max))
                    && step
                        .is_none_or(|step| is_near(number, start + ((number - start) / step).round() * step))
            }
            Self::Numbers(numbers) => numbers.iter().any(|&allowed| is_near(number, allowed)),
            Self::Names(_) => false,
        }
    }
}

impl Property {
    /// One of which only the name and the value are known.
    #[cfg(feature = "bevy")]
    pub(crate) fn wish(name: String, value: PropertyValue) -> Self {
        let kind = match value {
            PropertyValue::Number(_) => PropertyKind::Coordinate,
            PropertyValue::Flag(_) => PropertyKind::Flip,
            PropertyValue::Text(_) => PropertyKind::Lookup,
        };
        Self {
            name,
            kind,
            value,
            allowed: Allowed::Range { min: None, max: None, step: None },
            is_shown: true,
        }
    }

    /// The value as it would hold it, or the error that lists the allowed ones.
    pub(crate) fn admit(&self, value: PropertyValue) -> Result<PropertyValue, EditError> {
        let admitted = match (&value, &self.allowed) {
            _ if value == self.value => Some(value),
            (&PropertyValue::Number(number), _) if !number.is_finite() => None,
            (&PropertyValue::Number(number), _) if self.kind == PropertyKind::Angle => {
                let turns = [number, number.rem_euclid(360.0), number.rem_euclid(360.0) - 360.0];
                turns.into_iter().find(|&degrees| self.allowed.holds(degrees)).map(PropertyValue::Number)
            }
            (&PropertyValue::Number(number), _) => self.allowed.holds(number).then_some(value),
            (PropertyValue::Flag(_), _) => (self.kind == PropertyKind::Flip).then_some(value),
            (PropertyValue::Text(text), Allowed::Names(names)) => {
                let place = names
                    .iter()
                    .position(|name| name == text)
                    .or_else(|| names.iter().position(|name| is_same_name(name, text)));
                place.map(|at| {
                    if self.kind == PropertyKind::Flip { (at == 1).into() } else { names[at][..].into() }
                })
            }
            (PropertyValue::Text(_), _) => None,
        };
        admitted.ok_or_else(|| EditError::InvalidProperty {
            name: self.name.clone(),
            allowed: self.allowed.to_string(),
        })
    }

    /// About how many bytes it takes.
    pub(crate) fn size(&self) -> usize {
        let allowed = match &self.allowed {
            Allowed::Range { .. } => 0,
            Allowed::Numbers(numbers) => size_of_val(&numbers[..]),
            Allowed::Names(names) => names.iter().map(|name| size_of::<String>() + name.len()).sum(),
        };
        size_of::<Self>() + self.name.len() + allowed
    }

    /// With angles in radians.
    pub(super) fn stored_value(&self) -> Value<'_> {
        match &self.value {
            PropertyValue::Number(degrees) if self.kind == PropertyKind::Angle => degrees.to_radians().into(),
            PropertyValue::Number(number) => (*number).into(),
            PropertyValue::Flag(flag) => (*flag).into(),
            PropertyValue::Text(text) => text.into(),
        }
    }

    /// The place of the one with a name, or the error that lists those that there are.
    pub(crate) fn find<'a>(
        all: impl Iterator<Item = &'a Self> + Clone,
        name: &str,
    ) -> Result<usize, EditError> {
        all.clone().position(|property| is_same_name(&property.name, name)).ok_or_else(|| {
            let names = Allowed::Names(all.map(|property| property.name.clone()).collect());
            EditError::InvalidProperty {
                name: name.into(),
                allowed: format!("the name of a property, {names}"),
            }
        })
    }
}

impl Aspect {
    /// Angles are in radians. `None` for a flag or a name.
    pub fn number_in(self, pose: &Pose) -> Option<f64> {
        match self {
            Self::Distance => Some(pose.span().length()),
            Self::Angle => Some(pose.extent().to_angle().rem_euclid(TAU))
                .map(|angle| if is_near(angle, TAU) { 0.0 } else { angle }),
            Self::Extent(axis) => Some(pose.extent()[axis].abs()),
            Self::Coordinate(axis) => Some(pose.base[axis]),
            Self::Flip | Self::Label => None,
        }
    }
}

pub(super) fn list(graph: &Graph, poses: &[Pose]) -> Vec<Property> {
    with_places(graph, poses).into_iter().map(|(property, ..)| property).collect()
}

/// Each with the place of its parameter.
pub(super) fn with_places(graph: &Graph, poses: &[Pose]) -> Vec<(Property, usize, Aspect)> {
    let hidden = hidden_by_states(graph, poses);
    let mut all = Vec::new();
    for (index, (parameter, pose)) in graph.parameters.iter().zip(poses).enumerate() {
        for (aspect, name, kind, allowed) in aspects(graph, parameter) {
            let value = match (aspect, aspect.number_in(pose)) {
                (Aspect::Angle, Some(radians)) => tidy(radians.to_degrees()).into(),
                (_, Some(number)) => tidy(number).into(),
                (Aspect::Flip, _) => pose.is_flipped.into(),
                _ => pose.label[..].into(),
            };
            let is_shown = parameter.is_shown && !hidden.contains(&parameter.handle);
            all.push((Property { name, kind, value, allowed, is_shown }, index, aspect));
        }
    }
    all
}

/// The entities and nodes that the present visibility states hide.
pub(super) fn hidden_by_states(
    graph: &Graph,
    poses: &[Pose],
) -> foldhash::HashSet<crate::document::DxfHandle> {
    let mut hidden = foldhash::HashSet::default();
    for (parameter, pose) in graph.parameters.iter().zip(poses) {
        if let ParameterKind::Visibility { governed, states, .. } = &parameter.kind
            && let Some(state) = states.iter().find(|state| state.name == pose.label).or(states.first())
        {
            let shown: foldhash::HashSet<_> = state.shown.iter().collect();
            hidden.extend(governed.iter().filter(|&own| !shown.contains(own) && *own != parameter.handle));
        }
    }
    hidden
}

fn aspects(graph: &Graph, parameter: &Parameter) -> Vec<(Aspect, String, PropertyKind, Allowed)> {
    let length = |aspect, Measure { name, allowed }: &Measure| {
        let allowed = ValueSet { min: allowed.min.or(Some(0.0)), ..allowed.clone() };
        (aspect, name.clone(), PropertyKind::Distance, Allowed::of(&allowed, 1.0))
    };
    let turn = |own: &Measure| {
        (Aspect::Angle, own.name.clone(), PropertyKind::Angle, Allowed::of(&own.allowed, 1_f64.to_degrees()))
    };
    let choice =
        |aspect, name: &String, kind, names| vec![(aspect, name.clone(), kind, Allowed::Names(names))];
    match &parameter.kind {
        ParameterKind::Linear(distance) => vec![length(Aspect::Distance, distance)],
        ParameterKind::Polar { distance, angle } => vec![length(Aspect::Distance, distance), turn(angle)],
        ParameterKind::Xy([x, y]) => vec![length(Aspect::Extent(0), x), length(Aspect::Extent(1), y)],
        ParameterKind::Rotation(angle) => vec![turn(angle)],
        ParameterKind::Point { name } => {
            let any = Allowed::of(&ValueSet::default(), 1.0);
            let coordinate = |(axis, letter)| {
                (Aspect::Coordinate(axis), format!("{name} {letter}"), PropertyKind::Coordinate, any.clone())
            };
            ['X', 'Y'].into_iter().enumerate().map(coordinate).collect()
        }
        ParameterKind::Flip { name, labels, .. } => {
            choice(Aspect::Flip, name, PropertyKind::Flip, labels.to_vec())
        }
        ParameterKind::Visibility { name, states, .. } => choice(
            Aspect::Label,
            name,
            PropertyKind::Visibility,
            states.iter().map(|state| state.name.clone()).collect(),
        ),
        ParameterKind::Lookup { name } => {
            choice(Aspect::Label, name, PropertyKind::Lookup, labels_of(graph, parameter.id))
        }
        ParameterKind::BasePoint | ParameterKind::Alignment => Vec::new(),
    }
}

fn labels_of(graph: &Graph, parameter: i64) -> Vec<String> {
    let mut seen = foldhash::HashSet::default();
    let columns = graph.lookups.iter().filter_map(|lookup| Some((lookup, lookup.label_column(parameter)?)));
    let labels = columns.flat_map(|(lookup, column)| lookup.rows().map(move |row| &row[column]));
    labels.filter(|&label| !label.is_empty() && seen.insert(label)).cloned().collect()
}
