//! LEADER.

use glam::DVec3;

use super::{
    DimVariables,
    view::{coded_enum, view},
};

coded_enum! {
    /// What a LEADER leads to. That is an entity of its own.
    Annotation {
        /// An MTEXT.
        Text = 0,
        /// A TOLERANCE.
        Tolerance = 1,
        /// An INSERT.
        Block = 2,
        /// Nothing.
        None = 3,
    }
}

view! {
    /// A LEADER: a line from an arrowhead to a note.
    Leader {
        /// Whether it has an arrowhead, if there is room for one.
        has_arrowhead: bool = switch(71) or true;
        /// Whether it is a spline through its vertices.
        is_spline: bool = switch(72) or false;
        /// What it leads to, if the file says.
        annotation: Option<Annotation> = coded(73);
        /// Whether it ends horizontally, in a hook.
        has_hookline: bool = switch(75) or false;
        /// The width of its text.
        text_width: Option<f64> = positive(41);
        /// The direction of its text.
        horizontal: DVec3 = direction(211) or DVec3::X;
    }
}

impl<'a> Leader<'a> {
    /// Its vertices, from the arrowhead on.
    pub fn vertices(self) -> impl Iterator<Item = DVec3> + 'a {
        self.tags.points(10)
    }

    /// Its dimension variables.
    pub fn variables(self) -> DimVariables<'a> {
        DimVariables::of_entity(self.record)
    }
}
