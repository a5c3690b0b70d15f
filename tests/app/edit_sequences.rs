//! After any edits, undos and redos, a live root shows what a fresh load does.

use bevy::{
    math::{DAffine3, DVec3, dvec2},
    prelude::*,
};
use bevy_dxf::{
    document::{Block, ClipCoordinates, Draft, EditError, Layer, Placement},
    prelude::*,
};
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

use crate::{
    common::{ENTITIES, SAMPLE, without_handle_seed},
    stage::{Seen, Stage, bytes},
};

#[derive(Clone, Copy, Debug)]
enum Action {
    Move,
    Turn,
    Copy,
    Delete,
    Explode,
    Relink,
    Recolor,
    Relayer,
    AddLine,
    AddInsert,
    SetAttribute,
    Clip,
    RecolorLayer,
    Rename,
    Undo,
    Redo,
}

fn actions() -> impl Strategy<Value = Action> {
    use Action::*;
    proptest::sample::select(vec![
        Move,
        Move,
        Turn,
        Copy,
        Delete,
        Explode,
        Relink,
        Recolor,
        Relayer,
        AddLine,
        AddInsert,
        SetAttribute,
        Clip,
        RecolorLayer,
        Rename,
        Undo,
        Undo,
        Redo,
    ])
}

/// Some are refused, as a user's would be.
fn edit(
    document: &mut Document,
    action: Action,
    [first, second]: [Index; 2],
    amount: f64,
) -> Result<(), EditError> {
    let blocks: Vec<_> = document.table::<Block>().collect();
    let all: Vec<_> = blocks.iter().flat_map(|block| block.entities()).collect();
    let inserts: Vec<_> = all.iter().filter_map(|entity| entity.as_insert()).collect();
    let attributes: Vec<_> =
        inserts.iter().flat_map(|insert| insert.attributes()).map(|own| own.handle).collect();
    let layers: Vec<_> = document.table::<Layer>().collect();
    let (entity, insert) = (first.get(&all).handle(), first.get(&inserts).record().handle());
    let (block, name) = (second.get(&blocks).handle(), first.get(&blocks).name().to_owned());
    let (layer, layer_name) = (second.get(&layers).record().handle(), second.get(&layers).name().to_owned());
    let (offset, color) =
        (DVec3::new(amount, -amount / 2.0, 0.0), DxfColor::Index(1 + second.index(6) as u8));
    match action {
        Action::Move => document.transform(entity, DAffine3::from_translation(offset)),
        Action::Turn => document.transform(entity, DAffine3::from_rotation_z(amount)),
        Action::Copy => document.add(block, document.copy(entity)?).map(drop),
        Action::Delete => document.destroy(entity),
        Action::Explode => document.explode(insert).map(drop),
        Action::Relink => document.unlink(entity).and_then(|()| document.link(entity, block)),
        Action::Recolor => document.set_color(entity, color),
        Action::Relayer => document.set(entity, 8, &*layer_name),
        Action::AddLine => document.add(block, Draft::line(offset, DVec3::ONE)).map(drop),
        Action::AddInsert => document.add(block, Draft::insert(&name, Placement::at(offset))).map(drop),
        Action::SetAttribute if attributes.is_empty() => Ok(()),
        Action::SetAttribute => document.set_attribute(*first.get(&attributes), &format!("{amount:.1}")),
        Action::Clip => {
            let clip = SpatialFilter::rectangle(dvec2(-9.0, -9.0), dvec2(amount.abs() / 7.0, 9.0));
            document.set_clip(insert, &clip, ClipCoordinates::Block)
        }
        Action::RecolorLayer => document.set(layer, 62, 1 + first.index(6) as i64),
        Action::Rename => {
            document.rename(if amount > 0.0 { layer } else { block }, &format!("N{}", first.index(1000)))
        }
        Action::Undo | Action::Redo => Ok(()),
    }
}

/// Compares the size and the middle of all that each entity draws in each layer and colour.
#[track_caller]
pub fn assert_same(seen: Vec<Seen>, right: Vec<Seen>) {
    let sums = |all: Vec<Seen>| {
        let mut sums = std::collections::BTreeMap::<_, (f64, DVec3)>::new();
        for seen in all {
            let sum = sums
                .entry((seen.handle, format!("{:?}", seen.kind), seen.layer.clone(), seen.rgba, seen.is_line))
                .or_default();
            for corners in seen.corners.chunks(if seen.is_line { 2 } else { 3 }) {
                let size = match *corners {
                    [a, b] => a.distance(b),
                    [a, b, c] => (b - a).cross(c - a).length(),
                    _ => 0.0,
                };
                *sum = (sum.0 + size, sum.1 + size * corners.iter().sum::<DVec3>() / corners.len() as f64);
            }
        }
        sums
    };
    let (seen, right) = (sums(seen), sums(right));
    let strays: Vec<_> = seen
        .keys()
        .chain(right.keys())
        .filter(|key| !seen.contains_key(key) || !right.contains_key(key))
        .collect();
    assert!(strays.is_empty(), "{strays:?}");
    for ((key, (size, moment)), (right_size, right_moment)) in seen.into_iter().zip(right.into_values()) {
        let is_in_place = size < 1e-3 || (moment / size).distance(right_moment / right_size) < 0.01;
        assert!(
            (size - right_size).abs() <= 1e-3 * (1.0 + right_size) && is_in_place,
            "{key:?}: {size} for {right_size}"
        );
    }
}

fn seen_without_endless_lines(stage: &mut Stage, root: Entity) -> Vec<Seen> {
    let mut seen = stage.seen(root);
    let document = stage.dxf(root).document();
    seen.retain(|seen| !matches!(document.get(seen.handle).unwrap().kind(), "XLINE" | "RAY"));
    seen
}

fn spawn(stage: &mut Stage, file: &[u8], settings: &DxfSettings, beside: impl Bundle) -> Entity {
    let fonts = bevy_dxf::geometry::Fonts::default().without_system_fonts();
    let dxf = Dxf::new_with(Document::from_bytes(file).unwrap(), settings, &default(), &fonts).unwrap();
    let asset = stage.world_mut().resource_mut::<Assets<Dxf>>().add(dxf);
    stage.spawn_ready((DxfRoot(asset), beside))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(24, |cases| cases.parse().unwrap()),
        max_shrink_iters: 100,
        rng_seed: RngSeed::Fixed(24),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_live_root_equals_a_fresh_load_and_undoing_all_gives_the_first_bytes(
        is_building: bool,
        shows_layout in proptest::bool::weighted(0.25),
        steps in vec((actions(), any::<[Index; 2]>(), -20.0..20.0), 1..16),
    ) {
        let mut stage = Stage::new();
        let settings = DxfSettings::default().with_region_entities(16).with_editable(true);
        let first = bytes(&Document::from_bytes(if is_building { SAMPLE } else { ENTITIES }).unwrap());
        let layouts = Document::from_bytes(&first).unwrap().layouts().last().map(|layout| layout.name().to_owned());
        let label = layouts.filter(|_| shows_layout).map_or(DxfLabel::Model, DxfLabel::Layout);
        let root = spawn(&mut stage, &first, &settings, (DxfLive, label.clone()));
        for (action, choices, amount) in steps {
            stage.with_dxf(root, |dxf| match action {
                Action::Undo => _ = dxf.undo().unwrap(),
                Action::Redo => _ = dxf.redo().unwrap(),
                _ => _ = dxf.edit(|document| edit(document, action, choices, amount)),
            });
            let saved = bytes(stage.dxf(root).document());
            let fresh = spawn(&mut stage, &saved, &DxfSettings::default(), label.clone());
            assert_same(seen_without_endless_lines(&mut stage, root), seen_without_endless_lines(&mut stage, fresh));
            assert_eq!(stage.below::<DxfInsert>(root).len(), stage.below::<DxfInsert>(fresh).len());
            stage.world_mut().despawn(fresh);
        }
        while stage.with_dxf(root, |dxf| dxf.undo().unwrap()).is_some() {}
        assert!(without_handle_seed(&bytes(stage.dxf(root).document())) == without_handle_seed(&first));
    }
}
