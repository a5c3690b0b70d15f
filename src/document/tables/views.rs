//! What named views and viewport configurations look at.

use glam::{DQuat, DVec3};

use crate::document::{
    Document, View, Viewport,
    entities::{Lens, ViewportView},
    ocs,
};

/// The name of the configuration that the drawing was saved with.
const ACTIVE: &str = "*Active";
const IN_PAPER_SPACE: i64 = 1;

impl Document {
    /// How model space was shown when the drawing was saved.
    pub fn saved_view(&self) -> Option<ViewportView> {
        self.table::<Viewport>()
            .find(|viewport| viewport.name().eq_ignore_ascii_case(ACTIVE))
            .map(Viewport::view)
    }
}

impl View<'_> {
    /// Whether it is a view of a sheet, and not of model space.
    pub fn is_in_paper_space(self) -> bool {
        self.record().tags().bit(70, IN_PAPER_SPACE)
    }

    /// What it looks at.
    pub fn view(self) -> ViewportView {
        let tags = self.record().tags();
        let view = ViewportView {
            target: self.target(),
            direction: self.direction(),
            twist: tags.real(50).unwrap_or(0.0),
            height: self.height(),
            center: self.center(),
            front: tags.real(43),
            back: tags.real(44),
            is_perspective: false,
        };
        let aspect = tags.positive(41).map_or(1.0, |width| width / view.height);
        view.with_flags(tags.flags(71), Lens { length: tags.real(42).unwrap_or(0.0), aspect })
    }
}

impl Viewport<'_> {
    /// What it looks at.
    pub fn view(self) -> ViewportView {
        let tags = self.record().tags();
        let view = ViewportView {
            target: self.target(),
            direction: self.direction(),
            twist: tags.real(51).unwrap_or(0.0),
            height: tags.positive(40).or(tags.positive(45)).unwrap_or(1.0),
            center: self.center(),
            front: tags.real(43),
            back: tags.real(44),
            is_perspective: false,
        };
        let aspect = tags.positive(41).unwrap_or(1.0);
        view.with_flags(tags.flags(71), Lens { length: tags.real(42).unwrap_or(0.0), aspect })
    }
}

impl ViewportView {
    /// From the picture's axes to the drawing's. In the picture, X is right, Y is up and Z is towards the eye.
    pub fn rotation(self) -> DQuat {
        DQuat::from_mat3(&ocs(self.direction)) * DQuat::from_rotation_z(-self.twist.to_radians())
    }

    /// The point of the drawing in the middle of the picture, as far from the eye as the target.
    pub fn middle(self) -> DVec3 {
        self.target + self.rotation() * self.center.extend(0.0)
    }
}
