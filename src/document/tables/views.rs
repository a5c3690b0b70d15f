//! What named views and viewport configurations look at.

use glam::{DQuat, DVec3};

use crate::document::{
    Document, View, Viewport,
    entities::{Lens, Shading, ViewportView},
    ocs,
};

/// The name of the configuration that the drawing was saved with.
const ACTIVE: &str = "*Active";
const IN_PAPER_SPACE: i64 = 1;

impl Document {
    /// How model space was shown when the drawing was saved.
    pub fn saved_view(&self) -> Option<ViewportView> {
        self.active_viewport().map(Viewport::view)
    }

    pub(crate) fn active_viewport(&self) -> Option<Viewport<'_>> {
        self.table::<Viewport>().find(|viewport| viewport.name().eq_ignore_ascii_case(ACTIVE))
    }
}

impl View<'_> {
    /// Its width over its height.
    pub fn aspect(self) -> f64 {
        self.record().tags().positive(41).map_or(1.0, |width| width / self.height())
    }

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
        let aspect = self.aspect();
        view.with_flags(tags.flags(71), Lens { length: tags.real(42).unwrap_or(0.0), aspect })
    }
}

impl Viewport<'_> {
    /// Its width over its height.
    pub fn aspect(self) -> f64 {
        self.record().tags().positive(41).unwrap_or(1.0)
    }

    /// How it shows solids and meshes.
    pub fn shading(self) -> Shading {
        Shading::of_view(self.record(), self.record().tags())
    }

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
        let aspect = self.aspect();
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
