//! Typed views, setters, drafts and measures.

use std::f64::consts::{PI, TAU};

use bevy_dxf::{
    document::{entities::*, *},
    geometry::measure,
    glam::{DAffine3, DVec3, dvec2, dvec3},
};

use crate::{
    common::{ENTITIES, assert_about, assert_near, entities},
    editing::reloaded,
};

fn square(side: f64) -> [Corner; 4] {
    [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].map(|(x, y)| Corner::at(dvec2(x, y) * side / 2.0))
}

fn entity(document: &Document, handle: DxfHandle) -> DxfEntity<'_> {
    document.get(handle).unwrap().as_entity().unwrap()
}

#[test]
fn every_type_that_is_drawn_has_a_view() {
    let document = Document::from_bytes(ENTITIES).unwrap();
    for record in document.entities().filter(|record| record.kind() != "SEQEND") {
        let view = record.as_entity().unwrap();
        assert!(
            !matches!(view, DxfEntity::Other(_)) && view.record().handle() == record.handle(),
            "{record:?}"
        );
    }
    assert!(document.model_space().record().as_entity().is_none());
}

#[test]
fn a_value_that_is_left_out_has_its_default() {
    let document = Document::from_bytes(entities("0 ELLIPSE|5 A|11 2|0 MTEXT|5 B|71 99")).unwrap();
    let DxfEntity::Ellipse(ellipse) = entity(&document, DxfHandle(0xA)) else { panic!() };
    assert_eq!((ellipse.minor_axis(), ellipse.end_parameter()), (DVec3::Y * 2.0, TAU));
    let DxfEntity::MText(text) = entity(&document, DxfHandle(0xB)) else { panic!() };
    assert_eq!(
        (text.attachment(), text.style_name(), text.height()),
        (Attachment::TopLeft, "Standard", None)
    );
    assert_eq!((text.record().lineweight(), text.record().linetype()), (Lineweight::ByLayer, "ByLayer"));
}

#[test]
fn setters_survive_saving_and_refuse_another_type() -> Result<(), EditError> {
    let mut document = Document::default();
    let model = document.model_space().handle();
    let text = document.add(model, Draft::mtext("old", DVec3::ZERO, 1.0))?;
    let outline = document.add(model, Draft::lwpolyline(&square(2.0), false))?;
    let long = "Ж".repeat(300);
    document
        .edit::<MText>(text)?
        .set_text(&long)?
        .set_attachment(Attachment::BottomRight)?
        .set_layer("Notes")?;
    let corners =
        [Corner::at(dvec2(0.0, 0.0)).with_bulge(1.0), Corner::at(dvec2(2.0, 0.0)).with_widths(0.1, 0.2)];
    document.edit::<LwPolyline>(outline)?.set_corners(&corners)?.set_lineweight(Lineweight::Width(49))?;
    assert!(matches!(document.edit::<Circle>(text), Err(EditError::WrongKind { .. })));

    let saved = reloaded(&document);
    let DxfEntity::MText(text) = entity(&saved, text) else { panic!() };
    assert_eq!(
        (&*text.text(), text.attachment(), text.record().layer()),
        (&*long, Attachment::BottomRight, "Notes")
    );
    let DxfEntity::LwPolyline(outline) = entity(&saved, outline) else { panic!() };
    assert!(outline.corners().eq(corners) && outline.record().lineweight() == Lineweight::Width(50));
    Ok(())
}

#[test]
fn drafts_have_the_length_and_area_of_their_shape() {
    let half_disc =
        [Corner::at(dvec2(-1.0, 0.0)).with_bulge(1.0), Corner::at(dvec2(1.0, 0.0)).with_widths(1.0, 1.0)];
    let quarter = [DVec3::X, dvec3(1.0, 1.0, 0.0), DVec3::Y];
    let ring = [square(4.0), square(2.0)];
    let cases = [
        (Draft::line(DVec3::ZERO, dvec3(2.0, 3.0, 6.0)).with(39, 5.0), Some(7.0), None),
        (Draft::arc(DVec3::ZERO, 2.0, 270.0, 90.0), Some(TAU), None),
        (Draft::ellipse(DVec3::ONE, DVec3::X, DVec3::Z * 2.0), Some(9.688448), Some(TAU)),
        (Draft::lwpolyline(&half_disc, true), Some(PI + 2.0), Some(PI / 2.0)),
        (Draft::polyline_2d(&half_disc, true), Some(PI + 2.0), Some(PI / 2.0)),
        (Draft::polyline_3d(&[DVec3::ZERO, DVec3::Z * 3.0, DVec3::X * 4.0], true), Some(12.0), Some(6.0)),
        (Draft::spline(1, &quarter), Some(2.0), None),
        (
            Draft::nurbs(2, &quarter, &[0.0, 0.0, 0.0, 1.0, 1.0, 1.0], &[1.0, 0.5_f64.sqrt(), 1.0]),
            Some(PI / 2.0),
            None,
        ),
        (Draft::spline_through(&[DVec3::ZERO, DVec3::X, DVec3::X * 3.0]), Some(3.0), None),
        (Draft::hatch(&ring), None, Some(12.0)),
        (Draft::patterned_hatch(&ring, "Lines", &[LineFamily::new(45.0, 0.5)]), None, Some(12.0)),
        (Draft::text("no measure", DVec3::ZERO, 1.0), None, None),
    ];
    for (draft, length, area) in cases {
        let mut document = Document::default();
        let handle = document.add(document.model_space().handle(), draft).unwrap();
        let saved = reloaded(&document);
        let size = measure(saved.get(handle).unwrap(), DAffine3::from_scale(DVec3::splat(-2.0)));
        assert_eq!(
            (size.length.is_some(), size.area.is_some()),
            (length.is_some(), area.is_some()),
            "{handle}"
        );
        for (measured, exact, scale) in [(size.length, length, 2.0), (size.area, area, 4.0)] {
            let exact = exact.unwrap_or(0.0) * scale;
            assert_about(measured.unwrap_or(0.0), exact, 1e-5 * exact);
        }
    }
}

#[test]
fn an_insert_fills_its_attributes_from_the_definitions() -> Result<(), EditError> {
    for version in [Version::R12, Version::R2018] {
        let mut document = Document::new(version);
        let pump = document.add_block("Pump", DVec3::X)?;
        for tag in ["ID", "FLOW", "MAKER"] {
            let definition =
                document.add(pump, Draft::attribute_definition(tag, "?", "none", DVec3::X * 2.0, 1.0))?;
            document.edit::<Attrib>(definition)?.set_constant(tag == "MAKER")?;
        }
        let placement = Placement::at(DVec3::X * 10.0).rotated(90.0).scaled(DVec3::splat(3.0));
        let draft =
            |values| Draft::insert_with_attributes(document.block("Pump").unwrap(), placement, values);
        let (filled, mistyped) = (draft(&[("id", "P1")]), draft(&[("NO", "")]));
        assert_eq!(document.bind(mistyped), Err(EditError::InvalidName("NO".into())));
        let insert = document.add(document.model_space().handle(), filled)?;

        let saved = reloaded(&document);
        let attributes: Vec<_> = saved.get(insert).unwrap().as_insert().unwrap().attribs().collect();
        let values: Vec<_> = attributes.iter().map(|one| format!("{}={}", one.tag(), one.value())).collect();
        assert_eq!(values, ["ID=P1", "FLOW=none"]);
        assert_near(attributes[0].text().position(), [10.0, 3.0, 0.0], 1e-9);
        assert_about(attributes[0].text().height().unwrap(), 3.0, 1e-9);
    }
    Ok(())
}
