//! Colours, fades and hides source entities, which share their meshes with others.

use bevy::{platform::collections::HashMap, prelude::*};

use super::DxfPartFilter;
use crate::document::DxfHandle;

/// How a source entity is shown.
#[derive(Reflect, Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[type_path = "bevy_dxf::scene::components::tints"]
pub enum Tint {
    /// In this colour. Alpha below 1 fades it too.
    Color(Color),
    /// In its own colour, with this opacity from 0 to 1.
    Faded(f32),
    /// Not at all. It is cut out of its mesh, and so is not picked or exported either.
    Hidden,
}

impl<C: Into<Color>> From<C> for Tint {
    fn from(color: C) -> Self {
        Self::Color(color.into())
    }
}

/// On a drawing's root: a [`Tint`] for any number of source entities, in all their placements. That of an INSERT is
/// for all that it holds, unless that has its own.
///
/// On an INSERT it is for that placement alone, and within an XREF the handles are those of the XREF's file.
///
/// New colours and opacities for the same entities cost little, and can be set in each frame.
///
/// ```
/// # use bevy::{color::palettes::css::RED, prelude::*};
/// # use bevy_dxf::prelude::*;
/// fn raise_alarm(In(room): In<DxfHandle>, mut tints: Single<&mut DxfTints>) {
///     tints.set(room, RED);
/// }
/// ```
#[derive(Component, Reflect, Clone, Debug, Default, PartialEq)]
#[reflect(Component, Default)]
#[type_path = "bevy_dxf::scene::components::tints"]
pub struct DxfTints {
    tints: HashMap<DxfHandle, Tint>,
}

impl DxfTints {
    /// Gives an entity a tint or a colour.
    pub fn set(&mut self, entity: DxfHandle, tint: impl Into<Tint>) {
        self.tints.insert(entity, tint.into());
    }

    /// The tint of an entity.
    pub fn get(&self, entity: DxfHandle) -> Option<Tint> {
        self.tints.get(&entity).copied()
    }

    /// Shows an entity as the file has it, and gives the tint that it had.
    pub fn remove(&mut self, entity: DxfHandle) -> Option<Tint> {
        self.tints.remove(&entity)
    }

    /// Removes all.
    pub fn clear(&mut self) {
        self.tints.clear();
    }

    /// Each entity with its tint, in no order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (DxfHandle, Tint)> {
        self.tints.iter().map(|(&entity, &tint)| (entity, tint))
    }
}

impl<T: Into<Tint>> FromIterator<(DxfHandle, T)> for DxfTints {
    fn from_iter<I: IntoIterator<Item = (DxfHandle, T)>>(tints: I) -> Self {
        Self { tints: tints.into_iter().map(|(entity, tint)| (entity, tint.into())).collect() }
    }
}

/// The meshes that have just been modified to give their vertices the numbers of their spans. They are as they were
/// otherwise.
#[derive(Resource, Default)]
pub(crate) struct NumberedMeshes(pub foldhash::HashSet<AssetId<Mesh>>);

/// On a mesh: what its tints hide.
#[derive(Component, Clone, PartialEq)]
pub(crate) struct HiddenByTints(pub DxfPartFilter);

/// An sRGB colour, and a byte with a flag for that and the opacity from 1 up. `tints.wgsl` reads it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct TintRow(pub [u8; 4]);

impl TintRow {
    const HAS_COLOR: u8 = 128;
    const OPACITY_STEPS: f32 = 126.0;

    pub fn of(tint: Tint) -> Self {
        let opacity = |share: f32| 1 + (share.clamp(0.0, 1.0) * Self::OPACITY_STEPS).round() as u8;
        match tint {
            Tint::Color(color) => {
                let [red, green, blue] = color.to_srgba().to_u8_array_no_alpha();
                Self([red, green, blue, Self::HAS_COLOR | opacity(color.alpha())])
            }
            Tint::Faded(share) => Self([0, 0, 0, opacity(share)]),
            Tint::Hidden => Self::default(),
        }
    }

    #[cfg(feature = "shapes")]
    pub fn read(table: &Image, row: u32) -> Option<Self> {
        let rows = table.data.as_ref()?.as_chunks().0;
        rows.get(row as usize).map(|&bytes| Self(bytes)).filter(|&row| row != Self::default())
    }

    #[cfg(feature = "shapes")]
    pub fn over(self, own: Color) -> Color {
        let [red, green, blue, flags] = self.0;
        let color = if flags & Self::HAS_COLOR == 0 { own } else { Color::srgb_u8(red, green, blue) };
        color.with_alpha(own.alpha() * f32::from((flags & !Self::HAS_COLOR) - 1) / Self::OPACITY_STEPS)
    }
}
