//! Builds the solids and the rooms of a [`FloorPlan`], and keeps them in step with their drawing.

mod rooms;
mod solids;

use std::sync::Arc;

use bevy::prelude::*;
pub use rooms::{DxfRoom, DxfRooms};

use super::components::{DxfInstance, Expanded, SpaceOf, SpawnSchedule, SpawnStep};
use crate::{
    DxfError, Warning, WarningKind,
    message::excerpt,
    prefab::Model,
    rooms::{
        Contours, FloorPlan,
        survey::{Placed, Survey},
    },
};

/// In `DxfSystems::Spawn`, builds again what a changed plan or a changed drawing concerns.
pub(super) struct FloorPlanPlugin;

impl Plugin for FloorPlanPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<(FloorPlan, DxfRoom)>().add_systems(
            SpawnSchedule,
            find_outdated.pipe(build).after(SpawnStep::Expand).before(SpawnStep::Edges),
        );
    }
}

/// On a root with a [`FloorPlan`]: what could not be built.
#[derive(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DxfPlanReport {
    /// The free ends of the curves that close nothing, in drawing coordinates.
    pub gaps: Vec<bevy::math::DVec3>,
    /// For each layer that has those, is missing or is over a limit.
    pub warnings: Vec<Warning>,
}

/// On a space: what has been built, and from what.
#[derive(Component, Default)]
struct Built {
    plan: FloorPlan,
    drawing: std::sync::Weak<crate::asset::Drawing>,
    layers: Vec<Traced>,
    solids: solids::Solids,
    rooms: rooms::Floors,
}

/// The contours of some layers.
struct Traced {
    layers: Vec<String>,
    placed: Vec<Placed>,
    contours: Result<Arc<Contours>, Arc<DxfError>>,
}

fn find_outdated(
    spaces: Query<(Entity, &SpaceOf, Option<&Built>), With<Expanded>>,
    roots: Query<(&DxfInstance, Option<&FloorPlan>)>,
) -> Vec<(Entity, Entity, FloorPlan)> {
    let outdated = |(space, &SpaceOf(root), built): (Entity, &SpaceOf, Option<&Built>)| {
        let (instance, own) = roots.get(root).ok()?;
        let plan = own.unwrap_or(&instance.library.settings().floor_plan);
        // NaN would never equal itself.
        let is_same =
            |built: &Built| built.plan == *plan || format!("{:?}", built.plan) == format!("{plan:?}");
        let is_current = match built {
            Some(built) => is_same(built) && built.drawing.as_ptr() == Arc::as_ptr(&instance.drawing),
            None => plan.extrusions.is_empty() && plan.rooms.is_none(),
        };
        (!is_current).then(|| (space, root, plan.clone()))
    };
    spaces.iter().filter_map(outdated).collect()
}

fn build(In(outdated): In<Vec<(Entity, Entity, FloorPlan)>>, world: &mut World) {
    for (space, root, plan) in outdated {
        build_space(world, space, root, plan);
    }
}

fn build_space(world: &mut World, space: Entity, root: Entity, plan: FloorPlan) -> Option<()> {
    let _span = info_span!("dxf_floor_plan").entered();
    let instance = world.get::<DxfInstance>(root)?.clone();
    let mut built = world.get_entity_mut(space).ok()?.take::<Built>().unwrap_or_default();
    let model = &instance.drawing.model;
    let survey = Survey::of(model, &instance.prefab);
    let earlier = Some(std::mem::take(&mut built.layers)).filter(|_| built.plan.tolerance == plan.tolerance);
    let mut tracing = Tracing {
        model,
        survey: &survey,
        tolerance: plan.tolerance,
        earlier: earlier.unwrap_or_default(),
        now: Vec::new(),
    };

    let raised = plan
        .extrusions
        .iter()
        .filter_map(|rule| Some((rule, tracing.contours(std::slice::from_ref(&rule.layer))?)));
    built.solids.follow(world, space, &instance, raised.collect());
    let walls = plan.rooms.as_ref().and_then(|rule| Some((rule, tracing.contours(&rule.layers)?)));
    let failure = built.rooms.follow(world, space, &instance, walls, &survey).err();

    let mut report = tracing.report();
    report.warnings.extend(
        failure.map(|error| Warning::new(WarningKind::Limit, None, format!("there are no rooms: {error}"))),
    );
    let known = world.get::<DxfPlanReport>(root);
    report
        .warnings
        .iter()
        .filter(|&own| known.is_none_or(|old| !old.warnings.contains(own)))
        .for_each(|warning| warn!("{warning}"));
    if known != Some(&report) {
        world.get_entity_mut(root).ok()?.insert(report);
    }
    let drawing = Arc::downgrade(&instance.drawing);
    world.get_entity_mut(space).ok()?.insert(Built { plan, drawing, layers: tracing.now, ..built });
    Some(())
}

struct Tracing<'a> {
    model: &'a Model,
    survey: &'a Survey,
    tolerance: Option<f64>,
    earlier: Vec<Traced>,
    now: Vec<Traced>,
}

impl Tracing<'_> {
    /// They stay the same for as long as the layers' batches do.
    fn contours(&mut self, layers: &[String]) -> Option<Arc<Contours>> {
        if let Some(known) = self.now.iter().find(|known| known.layers == layers) {
            return known.contours.clone().ok();
        }
        let placed = self.survey.on_layers(self.model, layers);
        let kept = self
            .earlier
            .iter()
            .find(|old| old.layers == layers && old.placed == placed)
            .map(|old| old.contours.clone());
        let contours = kept.unwrap_or_else(|| {
            Contours::of(self.model, &placed, self.tolerance).map(Arc::new).map_err(Arc::new)
        });
        self.now.push(Traced { layers: layers.into(), placed, contours: contours.clone() });
        contours.ok()
    }

    fn report(&self) -> DxfPlanReport {
        let mut report = DxfPlanReport::default();
        for Traced { layers, placed, contours } in &self.now {
            let (kind, message) = match contours {
                Err(error) => (WarningKind::Limit, format!("nothing is built: {error}")),
                Ok(_) if placed.is_empty() => {
                    (WarningKind::InvalidGeometry, "nothing is built: it has no curves".into())
                }
                Ok(contours) => {
                    let Some(first) = contours.gaps.first() else { continue };
                    report.gaps.extend(contours.gaps.iter().map(|gap| gap.extend(contours.elevation)));
                    let count = contours.gaps.len();
                    (
                        WarningKind::InvalidGeometry,
                        format!(
                            "curves that do not close have {count} free ends, the first at {:.4}, {:.4}",
                            first.x, first.y
                        ),
                    )
                }
            };
            report.warnings.push(Warning::new(
                kind,
                None,
                format!("layer \"{}\": {message}", excerpt(&layers.join(", "))),
            ));
        }
        report
    }
}
