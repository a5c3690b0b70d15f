//! Finds edits that lead from a definition to a saved state.
//!
//! A file has where each parameter ended up, but not whether a user or another action moved it there. So the flips
//! and rotations are first taken back from that state. The other parameters are then led to what is left, and the
//! flips and rotations are made again.

use glam::{DAffine2, DVec2};

use super::rig::Rig;
use crate::document::{
    EditError,
    dynamic::{Graph, Parameter, ParameterKind, Pose},
};

/// Parameters that move each other need several rounds.
const ROUNDS: usize = 4;

/// What a parameter is led by.
#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// Each point with a grip goes to its saved place.
    Points,
    /// Only its size counts. That holds even where a flip or the base point has shifted all.
    Size,
}

/// A rig in a saved state, for further edits.
pub(super) fn at<'a>(graph: &'a Graph, saved: &[Pose]) -> Result<Rig<'a>, EditError> {
    let mut poses = to(graph, saved)?.poses;
    for ((pose, saved), parameter) in poses.iter_mut().zip(saved).zip(&graph.parameters) {
        // A file does not say how an XY parameter is turned, nor one without a length.
        let has_axis = saved.span() != DVec2::ZERO && !matches!(parameter.kind, ParameterKind::Xy(_));
        *pose = Pose { axis: if has_axis { saved.axis } else { pose.axis }, ..saved.clone() };
    }
    Ok(Rig::at(graph, poses))
}

/// A rig that has gone from the definition to a saved state.
pub(super) fn to<'a>(graph: &'a Graph, saved: &[Pose]) -> Result<Rig<'a>, EditError> {
    let mut backwards = Rig::at(graph, saved.to_vec());
    let (turning, others): (Vec<_>, Vec<_>) =
        carriers_first(&mut backwards)?.into_iter().partition(|&index| {
            matches!(graph.parameters[index].kind, ParameterKind::Flip { .. } | ParameterKind::Rotation(_))
        });
    let mut turns = Vec::new();
    for index in turning {
        backwards.charge(saved.len())?;
        turns.push((index, backwards.poses.clone()));
        backwards.change(
            index,
            turned_like(&backwards.poses[index], &graph.parameters[index].pose, &graph.parameters[index]),
        )?;
    }
    let attempt = |aim| -> Result<(f64, Rig<'a>), EditError> {
        let mut rig = Rig::new(graph);
        rig.lay_out_all();
        for &index in others.iter().cycle().take(ROUNDS * others.len()) {
            let new = led_to(&rig.poses[index], &backwards.poses[index], &graph.parameters[index], aim);
            if distance(&new, &rig.poses[index]) > 1e-12 * (1.0 + new.end.length()) {
                rig.change(index, new)?;
            }
        }
        for (index, goal) in turns.iter().rev() {
            rig.change(*index, turned_like(&rig.poses[*index], &goal[*index], &graph.parameters[*index]))?;
            follow_flip_line(&mut rig, *index, goal)?;
        }
        rig.return_to_base_point();
        rig.poses.iter_mut().zip(saved).for_each(|(pose, saved)| pose.label.clone_from(&saved.label));
        Ok((rig.poses.iter().zip(saved).map(|(pose, saved)| distance(pose, saved)).sum(), rig))
    };
    let (by_points, by_size) = (attempt(Aim::Points)?, attempt(Aim::Size)?);
    Ok(if by_size.0 < by_points.0 - 1e-9 { by_size.1 } else { by_points.1 })
}

fn distance(one: &Pose, other: &Pose) -> f64 {
    one.base.distance(other.base) + one.end.distance(other.end)
}

/// The places of all parameters. Where some carry each other, the first in the file comes first.
fn carriers_first(rig: &mut Rig) -> Result<Vec<usize>, EditError> {
    let count = rig.poses.len();
    rig.charge(count * (count + rig.graph.actions.len()) / 8)?;
    let carried: Vec<Vec<usize>> = (0..count)
        .map(|index| {
            rig.actions_of(index)
                .flat_map(|action| rig.carried_by(action))
                .filter(|&other| other != index)
                .collect()
        })
        .collect();
    let mut carriers = vec![0_usize; count];
    carried.iter().flatten().for_each(|&index| carriers[index] += 1);
    let (mut waiting, mut order) = (Vec::from_iter(0..count), Vec::new());
    while let Some(place) = (0..waiting.len()).min_by_key(|&place| carriers[waiting[place]]) {
        let index = waiting.remove(place);
        carried[index].iter().for_each(|&other| carriers[other] -= 1);
        order.push(index);
    }
    Ok(order)
}

/// With the flip or the angle of another pose.
fn turned_like(pose: &Pose, other: &Pose, parameter: &Parameter) -> Pose {
    if let ParameterKind::Flip { .. } = parameter.kind {
        return Pose { is_flipped: other.is_flipped, ..pose.clone() };
    }
    let extent = other.extent().normalize_or_zero() * pose.span().length();
    Pose { end: pose.frame().transform_point2(extent), ..pose.clone() }
}

fn led_to(pose: &Pose, goal: &Pose, parameter: &Parameter, aim: Aim) -> Pose {
    let along = |offset: DVec2| match parameter.kind {
        ParameterKind::Linear(_) => pose.axis * offset.dot(pose.axis),
        _ => offset,
    };
    match parameter.kind {
        ParameterKind::Linear(_) if aim == Aim::Size => {
            parameter.resized(pose, pose.axis * goal.span().length())
        }
        ParameterKind::Polar { .. } | ParameterKind::Xy(_) if aim == Aim::Size => {
            parameter.resized(pose, goal.span())
        }
        ParameterKind::Linear(_) | ParameterKind::Polar { .. } | ParameterKind::Xy(_) => {
            let moves_base = parameter.has_base_grip || parameter.is_symmetric;
            let base = if moves_base { pose.base + along(goal.base - pose.base) } else { pose.base };
            Pose { base, end: pose.end + along(goal.end - pose.end), ..pose.clone() }
        }
        ParameterKind::Point { .. } => Pose { base: goal.base, end: goal.base, ..pose.clone() },
        _ => pose.clone(),
    }
}

impl Parameter {
    /// With another way from its base to its end, as if that had been typed.
    pub(super) fn resized(&self, pose: &Pose, span: DVec2) -> Pose {
        let base = if self.is_symmetric {
            pose.base.midpoint(pose.end) - span / 2.0
        } else if self.has_base_grip && !self.has_end_grip {
            pose.end - span
        } else {
            pose.base
        };
        Pose { base, end: base + span, ..pose.clone() }
    }
}

/// A stretch can move the line of a flip. If the flip came first, all that it holds is then shifted.
fn follow_flip_line(rig: &mut Rig, index: usize, goal: &[Pose]) -> Result<(), EditError> {
    let offset = goal[index].base - rig.poses[index].base;
    if offset.length() <= 1e-9 || !matches!(rig.graph.parameters[index].kind, ParameterKind::Flip { .. }) {
        return Ok(());
    }
    let shift = DAffine2::from_translation(offset);
    for action in rig.actions_of(index) {
        let others = rig.carried_by(action).into_iter().filter(|&other| other != index);
        let gain = |other: usize| {
            distance(&rig.poses[other], &goal[other])
                - distance(&rig.poses[other].transformed(shift), &goal[other])
        };
        if others.map(gain).sum::<f64>() > offset.length() {
            let own = rig.poses[index].transformed(shift);
            rig.transform(action, shift)?;
            rig.poses[index] = own;
        }
    }
    Ok(())
}
