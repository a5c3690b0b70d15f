//! A live root follows its files.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_dxf::prelude::*;

use crate::{
    common::{entities, file},
    live::{CHAIR, Changes, DESK, Sensor, live, office},
    stage::Stage,
};

fn rewrite(stage: &mut Stage, path: &str, content: impl AsRef<[u8]>) {
    let count = stage.world().resource::<Changes>().0.len();
    stage.write(path, content);
    stage.server().reload("plan.dxf");
    stage.until(|world| world.resource::<Changes>().0.len() > count);
}

fn host(content: &str) -> String {
    file(&[
        ("BLOCKS", "0 BLOCK|2 Site|70 4|1 site.dxf|0 ENDBLK"),
        ("ENTITIES", &format!("0 INSERT|5 F1|2 Site|{content}")),
    ])
}

fn with_xref() -> (Stage, Entity) {
    let (mut stage, root) = live(entities("0 POINT"), ());
    stage.write("site.dxf", office(&format!("{DESK}|0 LINE|5 C1|11 1")));
    rewrite(&mut stage, "plan.dxf", host("0 LINE|5 C1|11 100"));
    (stage, root)
}

#[test]
fn a_reload_keeps_inserts_and_unchanged_meshes_and_no_frame_is_blank() {
    let (mut stage, root) = live(office(&format!("{CHAIR}|{DESK}|0 LINE|5 C1|11 1")), ());
    stage.insert_resource(bevy_dxf::scene::DxfSpawnBudget(Some(std::time::Duration::ZERO)));
    let (chair, before) = (stage.inserts(root, "Chair")[0], stage.mesh_handles(root));
    stage.insert(chair, Sensor);
    stage.write("plan.dxf", office(&format!("0 LINE|5 C1|11 2|{DESK}|{CHAIR}")));
    stage.server().reload("plan.dxf");
    while stage.world().resource::<Changes>().0.is_empty() {
        stage.update();
        assert_eq!(stage.seen(root).len(), 4);
    }
    let kept = stage.mesh_handles(root).into_iter().filter(|mesh| before.contains(mesh)).count();
    assert_eq!((kept, stage.length(root), stage.below::<Sensor>(root)), (3, 13.0, vec![chair]));
    assert_eq!(stage.world().resource::<Changes>().0[0].records().changed(), [DxfHandle(0xC1)]);
}

#[test]
fn inserts_without_handles_are_matched_by_content_where_that_is_safe() {
    let chair = |x, name| format!("0 INSERT|2 Chair|66 1|10 {x}|0 ATTRIB|2 NAME|1 {name}|40 1|0 SEQEND|");
    let desks = |a, b| format!("0 INSERT|2 Desk|10 {a}|0 INSERT|2 Desk|10 {b}|");
    let (mut stage, root) =
        live(office(&[chair(1, "same"), chair(2, "moved"), chair(3, "old"), desks(1, 2)].concat()), ());
    let (chairs, old_desks) = (stage.inserts(root, "Chair"), stage.inserts(root, "Desk"));
    rewrite(
        &mut stage,
        "plan.dxf",
        office(&[desks(3, 4), chair(3, "new"), chair(9, "moved"), chair(1, "same")].concat()),
    );
    let state = |&chair: &Entity| {
        let name = stage.world().get::<DxfAttributes>(chair).unwrap().value("NAME").unwrap();
        (stage.world().get::<Transform>(chair).unwrap().translation.x, name)
    };
    assert_eq!(chairs.iter().map(state).collect::<Vec<_>>(), [(1.0, "same"), (9.0, "moved"), (3.0, "new")]);
    assert!(stage.inserts(root, "Desk").iter().all(|desk| !old_desks.contains(desk)));
}

#[test]
fn a_broken_file_leaves_the_scene_and_says_why_until_a_good_one_comes() {
    #[derive(Resource, Default)]
    struct Failures(Vec<String>);
    let (mut stage, root) = with_xref();
    stage.init_resource::<Failures>().add_observer(|failed: On<DxfFailed>, mut all: ResMut<Failures>| {
        all.0.push(failed.cause.to_string())
    });
    let (good_host, good_site) = (host("0 LINE|5 C1|11 200"), office(&format!("{DESK}|0 LINE|5 C1|11 1")));
    for (path, good, length, cause) in [
        ("plan.dxf", &good_host, good_host.len() - 30, "half written"),
        ("plan.dxf", &good_host, 0, "empty"),
        ("site.dxf", &good_site, good_site.len() / 2, "in XREF \"Site\""),
        ("site.dxf", &good_site, 0, "in XREF \"Site\""),
    ] {
        stage.write(path, &good[..length]);
        stage.server().reload("plan.dxf");
        stage.until(|world| !world.resource::<Failures>().0.is_empty());
        let failure = std::mem::take(&mut stage.world_mut().resource_mut::<Failures>().0).concat();
        assert!(failure.contains(cause), "{failure}");
        assert_eq!(stage.length(root), 111.0);
        stage.write(path, good);
    }
    let desk = stage.inserts(root, "Desk");
    rewrite(&mut stage, "plan.dxf", good_host);
    assert_eq!((stage.length(root), stage.inserts(root, "Desk")), (211.0, desk));
}

#[test]
fn a_changed_xref_reloads_alone_and_leaves_the_hosts_edits() {
    let (mut stage, root) = with_xref();
    stage.edit(root, |document| document.set(DxfHandle(0xC1), 11, 50.0));
    let before = stage.mesh_handles(root);
    rewrite(&mut stage, "site.dxf", office(&format!("{DESK}|0 LINE|5 C1|11 2")));
    let kept = stage.mesh_handles(root).into_iter().filter(|mesh| before.contains(mesh)).count();
    assert_eq!((stage.length(root), kept, stage.dxf(root).document().undo_steps()), (62.0, 2, 1));
}

#[test]
fn saving_over_the_file_keeps_the_steps_for_undoing() {
    let (mut stage, root) = live(crate::common::SAMPLE.into(), ());
    let first = stage.dxf(root).document().model_space().entities().next().unwrap().handle();
    stage.edit(root, |document| document.set_color(first, DxfColor::Index(1)));
    let saved = crate::stage::bytes(stage.dxf(root).document());
    rewrite(&mut stage, "plan.dxf", saved);
    assert_eq!(stage.dxf(root).document().undo_steps(), 1);
}

#[test]
fn an_xrefs_handles_are_not_taken_for_the_hosts() {
    let (mut stage, root) = with_xref();
    let (site, line) = (stage.inserts(root, "Site")[0], DxfHandle(0xC1));
    let search = move |index: DxfIndex, query: DxfQuery| {
        let by_query = [root, site].map(|top| query.by_handle(top, line).collect::<Vec<_>>());
        assert_eq!(by_query, [index.by_handle(root, line), index.by_xref_handle(root, "site", line)]);
        by_query.concat()
    };
    let [of_host, of_site] = stage.world_mut().run_system_once(search).unwrap()[..] else {
        panic!("not two lines")
    };
    assert_eq!(stage.world().get::<ChildOf>(of_site), Some(&ChildOf(site)));
    for (holder, marked) in [(root, [1, 0]), (site, [0, 1])] {
        stage.insert(holder, DxfHighlight::new(line));
        assert_eq!([of_host, of_site].map(|mesh| stage.below::<Mesh3d>(mesh).len() - 1), marked);
        stage.remove::<DxfHighlight>(holder);
    }
    stage.insert(root, DxfTints::from_iter([(line, Tint::Hidden)]));
    assert_eq!(stage.length(root), 11.0);
}
