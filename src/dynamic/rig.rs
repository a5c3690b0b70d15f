//! Moves the parameters of a definition one by one, as a user does, and notes what their actions do to its entities.

use foldhash::HashMap;
use glam::{DAffine2, DMat2, DVec2};

use crate::document::{
    DxfHandle, EditError,
    dynamic::{Action, Effect, Graph, KeyPoint, ParameterKind, Pose, Shift, Stretched},
};

const MOST_STEPS: usize = 2_000_000;
const DEEPEST_CHAIN: usize = 64;

#[derive(Clone, PartialEq)]
pub(super) enum Step<'a> {
    Transform(DAffine2),
    /// Of the points with these numbers.
    Stretch(&'a [usize], DVec2),
}

/// The copies that one array makes of an entity.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    /// The id of its action.
    action: i64,
    /// From one column to the next, and from one row to the next.
    pub spacing: DMat2,
    pub counts: DVec2,
}

/// What happens to an entity.
#[derive(Clone, Default)]
pub(super) struct Track<'a> {
    pub steps: Vec<Step<'a>>,
    pub grids: Vec<Grid>,
}

#[derive(Clone)]
pub(super) struct Rig<'a> {
    pub graph: &'a Graph,
    pub poses: Vec<Pose>,
    pub tracks: HashMap<DxfHandle, Track<'a>>,
    /// Comes after the steps of every entity.
    pub shift: DVec2,
    /// The places of the parameters, by their ids.
    places: HashMap<i64, usize>,
    /// The parameters whose actions are under way, which none of those moves.
    chain: Vec<usize>,
    steps: usize,
}

impl<'a> Track<'a> {
    fn add(&mut self, step: Step<'a>) {
        if let Step::Transform(matrix) = step {
            self.grids.iter_mut().for_each(|grid| grid.spacing = matrix.matrix2 * grid.spacing);
        }
        match (self.steps.last_mut(), step) {
            (Some(Step::Transform(earlier)), Step::Transform(later)) => *earlier = later * *earlier,
            (_, step) => self.steps.push(step),
        }
    }
}

fn about(center: DVec2, matrix: DMat2) -> DAffine2 {
    DAffine2::from_mat2_translation(matrix, center - matrix * center)
}

fn key_point(pose: &Pose, point: KeyPoint) -> DVec2 {
    match point {
        KeyPoint::Base => pose.base,
        KeyPoint::End => pose.end,
        KeyPoint::XCorner => pose.frame().transform_point2(pose.extent() * DVec2::X),
        KeyPoint::YCorner => pose.frame().transform_point2(pose.extent() * DVec2::Y),
    }
}

impl Shift {
    /// `offset` is how far its key point has moved.
    fn apply(&self, offset: DVec2, pose: &Pose) -> DVec2 {
        let axes = pose.frame().matrix2;
        axes * DVec2::from_angle(self.radians).rotate(axes.transpose() * offset * self.axes) * self.multiplier
    }

    fn between(&self, old: &Pose, new: &Pose) -> DVec2 {
        self.apply(key_point(new, self.follows) - key_point(old, self.follows), new)
    }
}

fn turn_between(old: DVec2, new: DVec2) -> f64 {
    if old == DVec2::ZERO || new == DVec2::ZERO { 0.0 } else { old.perp_dot(new).atan2(old.dot(new)) }
}

impl<'a> Rig<'a> {
    /// As the definition has it.
    pub fn new(graph: &'a Graph) -> Self {
        Self::at(graph, graph.parameters.iter().map(|parameter| parameter.pose.clone()).collect())
    }

    pub fn at(graph: &'a Graph, poses: Vec<Pose>) -> Self {
        let places =
            graph.parameters.iter().enumerate().map(|(index, parameter)| (parameter.id, index)).collect();
        Self {
            graph,
            poses,
            tracks: HashMap::default(),
            shift: DVec2::ZERO,
            places,
            chain: Vec::new(),
            steps: 0,
        }
    }

    pub fn actions_of(&self, index: usize) -> impl Iterator<Item = &'a Action> + use<'a> {
        let id = self.graph.parameters[index].id;
        self.graph.actions.iter().filter(move |action| action.parameter == id)
    }

    /// The places of the parameters that an action moves.
    pub fn carried_by(&self, action: &Action) -> Vec<usize> {
        let mut carried: Vec<_> =
            action.carried.iter().filter_map(|id| self.places.get(id).copied()).collect();
        carried.sort_unstable();
        carried.dedup();
        carried
    }

    pub fn charge(&mut self, steps: usize) -> Result<(), EditError> {
        self.steps += steps;
        if self.steps > MOST_STEPS {
            return Err(EditError::Unchangeable(format!("its actions take more than {MOST_STEPS} steps")));
        }
        Ok(())
    }

    /// Gives a parameter another pose, and has its actions follow.
    pub fn change(&mut self, index: usize, new: Pose) -> Result<(), EditError> {
        if self.chain.len() >= DEEPEST_CHAIN {
            return Err(EditError::Unchangeable(format!(
                "its actions are chained more than {DEEPEST_CHAIN} deep"
            )));
        } else if !new.span().is_finite() {
            return Err(EditError::InvalidGeometry("a parameter of the block is out of range"));
        }
        self.charge(1 + self.graph.actions.len())?;
        let old = std::mem::replace(&mut self.poses[index], new.clone());
        self.chain.push(index);
        for action in self.actions_of(index) {
            self.charge(action.selection.len() + action.carried.len())?;
            self.act(action, index, &old, &new)?;
        }
        self.chain.pop();
        Ok(())
    }

    fn act(&mut self, action: &'a Action, index: usize, old: &Pose, new: &Pose) -> Result<(), EditError> {
        match &action.effect {
            Effect::Move(shift) => {
                self.transform(action, DAffine2::from_translation(shift.between(old, new)))
            }
            Effect::Stretch(shift, stretched) => {
                self.stretch(action, stretched, &[], shift.between(old, new))
            }
            Effect::PolarStretch { shift, stretched, turned } => {
                let (pivot, outwards) =
                    if shift.follows == KeyPoint::Base { (new.end, -1.0) } else { (new.base, 1.0) };
                let turn = about(pivot, DMat2::from_angle(turn_between(old.span(), new.span())));
                self.transform(action, turn)?;
                let growth =
                    new.span().normalize_or_zero() * (new.span().length() - old.span().length()) * outwards;
                self.stretch(action, stretched, turned, shift.apply(growth, new))
            }
            Effect::Scale(center) => {
                let factor =
                    Some(new.span().length() / old.span().length()).filter(|factor| factor.is_finite());
                self.transform(action, about(center.given(new.base), DMat2::IDENTITY * factor.unwrap_or(1.0)))
            }
            Effect::Rotate(center) => {
                let turn = turn_between(old.extent(), new.extent()) * new.frame().matrix2.determinant();
                self.transform(action, about(center.given(new.base), DMat2::from_angle(turn)))
            }
            Effect::Flip if old.is_flipped != new.is_flipped => {
                let along = new.span().normalize_or(DVec2::Y);
                self.transform(
                    action,
                    about(
                        new.base,
                        DMat2::from_cols(along * along.x, along * along.y) * 2.0 - DMat2::IDENTITY,
                    ),
                )
            }
            Effect::Flip => Ok(()),
            &Effect::Array(spacing) => {
                self.lay_out(action, index, spacing);
                if old.span() != new.span() {
                    self.transform(action, DAffine2::from_translation(new.base - old.base))
                } else {
                    Ok(())
                }
            }
        }
    }

    /// Moves all that an action has selected.
    pub fn transform(&mut self, action: &Action, matrix: DAffine2) -> Result<(), EditError> {
        if matrix.abs_diff_eq(DAffine2::IDENTITY, 1e-12) {
            return Ok(());
        }
        for &handle in &action.selection {
            self.tracks.entry(handle).or_default().add(Step::Transform(matrix));
        }
        self.carried_by(action)
            .into_iter()
            .try_for_each(|index| self.carry(index, self.poses[index].transformed(matrix)))
    }

    fn stretch(
        &mut self,
        action: &Action,
        stretched: &'a Stretched,
        left: &[DxfHandle],
        offset: DVec2,
    ) -> Result<(), EditError> {
        if offset.abs_diff_eq(DVec2::ZERO, 1e-12) {
            return Ok(());
        }
        self.charge(stretched.entities.len() + stretched.parameters.len() + left.len())?;
        let whole = DAffine2::from_translation(offset);
        let listed: HashMap<_, _> =
            stretched.entities.iter().map(|(handle, numbers)| (*handle, &numbers[..])).collect();
        let left: foldhash::HashSet<_> = left.iter().collect();
        for handle in action.selection.iter().filter(|handle| !left.contains(handle)) {
            let step =
                listed.get(handle).map_or(Step::Transform(whole), |numbers| Step::Stretch(numbers, offset));
            self.tracks.entry(*handle).or_default().add(step);
        }
        let listed: HashMap<_, _> = stretched.parameters.iter().map(|(id, numbers)| (*id, numbers)).collect();
        for index in self.carried_by(action) {
            let (parameter, old) = (&self.graph.parameters[index], &self.poses[index]);
            let mut new = old.transformed(whole);
            if let Some(numbers) = listed.get(&parameter.id).filter(|_| parameter.has_two_points()) {
                new.base = if numbers.contains(&0) { new.base } else { old.base };
                new.end = if numbers.contains(&1) { new.end } else { old.end };
            }
            if let ParameterKind::Linear(_) = parameter.kind {
                new.axis = new.span().normalize_or(new.axis);
            }
            if !left.contains(&parameter.handle) {
                self.carry(index, new)?;
            }
        }
        Ok(())
    }

    fn carry(&mut self, index: usize, new: Pose) -> Result<(), EditError> {
        if self.chain.contains(&index) {
            Ok(())
        } else if self.graph.parameters[index].chains {
            self.change(index, new)
        } else {
            self.poses[index] = new;
            Ok(())
        }
    }

    /// Gives the arrays the cells that the definition has.
    pub fn lay_out_all(&mut self) {
        for action in &self.graph.actions {
            if let (&Effect::Array(spacing), Some(&index)) =
                (&action.effect, self.places.get(&action.parameter))
            {
                self.lay_out(action, index, spacing);
            }
        }
    }

    fn lay_out(&mut self, action: &Action, index: usize, spacing: DVec2) {
        let pose = &self.poses[index];
        let (axes, extent) = match self.graph.parameters[index].kind {
            ParameterKind::Xy(_) => (pose.frame().matrix2, pose.extent()),
            _ => (
                DMat2::from_cols(pose.span().normalize_or(pose.axis), DVec2::ZERO),
                DVec2::new(pose.span().length(), 0.0),
            ),
        };
        let counts = (extent / spacing)
            .abs()
            .map(|count| if count.is_finite() { (count + 1e-6).floor().max(1.0) } else { 1.0 });
        let grid = Grid {
            action: action.id,
            spacing: axes * DMat2::from_diagonal(spacing.abs() * extent.signum()),
            counts,
        };
        for &handle in &action.selection {
            let grids = &mut self.tracks.entry(handle).or_default().grids;
            grids.retain(|own| own.action != action.id);
            grids.push(grid);
        }
    }

    /// If actions have moved the base point, moves all back until that is where it was. Gives that offset.
    pub fn return_to_base_point(&mut self) -> DVec2 {
        let mut parameters = self.graph.parameters.iter().zip(&self.poses);
        let base_point = parameters.find(|(parameter, _)| matches!(parameter.kind, ParameterKind::BasePoint));
        let offset = base_point.map_or(DVec2::ZERO, |(parameter, pose)| parameter.pose.base - pose.base);
        self.poses.iter_mut().for_each(|pose| *pose = pose.transformed(DAffine2::from_translation(offset)));
        self.shift += offset;
        offset
    }
}
