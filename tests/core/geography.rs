//! GEODATA, and conversions with it.

use bevy_dxf::{
    document::{Document, Format, GeoData, GridKind, GridScale},
    glam::{DVec2, DVec3, dvec3},
};

use crate::common::{assert_near, file};

fn read(tags: &str) -> GeoData {
    let tables = "0 TABLE|2 BLOCK_RECORD|0 BLOCK_RECORD|5 1F|102 {ACAD_XDICTIONARY|360 A1|102 }|2 *Model_Space|0 ENDTAB";
    let objects = format!(
        "0 DICTIONARY|5 C|0 DICTIONARY|5 A1|330 1F|3 ACAD_GEOGRAPHICDATA|360 A2|0 GEODATA|5 A2|330 A1|100 AcDbGeoData|{tags}"
    );
    Document::from_bytes(file(&[("TABLES", tables), ("OBJECTS", &objects)])).unwrap().geo_data().unwrap()
}

#[test]
fn geo_data_is_saved_whole_and_turns_and_scales_the_drawing() {
    let mut data = GeoData::new(
        dvec3(100.0, 0.0, 0.0),
        dvec3(5e5, 5.4e6, 30.0),
        format!("<a>\n{}</a>", "é".repeat(400)),
    );
    (data.meters_per_unit, data.north, data.scale, data.marker) =
        ([0.001; 2], DVec2::X, GridScale::Factor(2.0), Some([48.75, 9.0]));
    let mut document = Document::default();
    for _ in 0..2 {
        document.set_geo_data(&data).unwrap();
    }
    let loaded = Document::from_bytes(document.to_bytes(Format::Text).unwrap()).unwrap();
    assert_eq!(
        (loaded.geo_data().as_ref(), loaded.objects().filter(|own| own.kind() == "GEODATA").count()),
        (Some(&data), 1)
    );
    assert_near(
        data.to_projected().transform_point3(dvec3(1100.0, 500.0, 2000.0)),
        [5e5 - 1.0, 5.4e6 + 2.0, 32.0],
        1e-9,
    );
}

#[test]
fn a_reference_point_in_degrees_is_known_by_its_marker() {
    assert_eq!(
        read("90 2|70 1|11 -122.394|21 37.795|302 <georss:point>37.7950 -122.3940</georss:point>").kind,
        GridKind::Geographic
    );
    let first_version =
        read("90 1|40 -30|41 147|10 5e5|20 6e6|301 PROJCS[\"A\",UNIT[\"Foot\",0.3048]]|46 0.3048");
    assert_near(first_version.to_projected().transform_point3(DVec3::ONE), DVec3::ONE, 1e-12);
}

#[cfg(feature = "projections")]
mod projected {
    use bevy_dxf::projection::Projection;

    use super::*;

    /// Latitudes and longitudes from pyproj.
    const UTM: [f64; 2] = [48.727_156_771, 7.653_800_038];
    const LAMBERT: [f64; 2] = [46.528_065_356, 3.808_362_400];

    #[test]
    fn a_system_is_known_by_its_code_its_xml_or_its_wkt() {
        let parameters = [
            ("Latitude of 1st standard parallel", 44),
            ("Latitude of 2nd standard parallel", 49),
            ("Longitude of false origin", 3),
            ("Latitude of false origin", 46),
            ("False easting", 700_000),
        ];
        let parameters = parameters.map(|(name, value)| format!("<ParameterValue><OperationParameterId>{name}</OperationParameterId><Value uom=\"x\">{value}</Value></ParameterValue>"));
        let xml = format!(
            "<ProjectedCoordinateSystem id=\"A\"><Axis uom=\"FOOT\"/><Projection><OperationMethodId>Lambert Conic Conformal (2SP)</OperationMethodId>{}</Projection><SemiMajorAxis uom=\"meter\">6378137</SemiMajorAxis><InverseFlattening>298.257223563</InverseFlattening>",
            parameters.concat()
        );
        let wkt = "PROJCS[\"A\",GEOGCS[\"B\",DATUM[\"C\",SPHEROID[\"D\",6378137,298.257223563]]],PROJECTION[\"Transverse_Mercator\"],PARAMETER[\"false_easting\",500000],PARAMETER[\"scale_factor\",0.9996],PARAMETER[\"central_meridian\",9],UNIT[\"Meter\",1]]";
        let alias = "<Alias id=\"32632\" type=\"CoordinateSystem\"><Namespace>EPSG Code</Namespace></Alias>";
        for (system, reference, place) in
            [(alias, [4e5, 5.4e6], UTM), (wkt, [4e5, 5.4e6], UTM), (&xml, [9e5, 2e5], LAMBERT)]
        {
            let projection =
                Projection::new(&GeoData::new(DVec3::ZERO, DVec2::from(reference).extend(0.0), system))
                    .unwrap();
            let point = dvec3(1000.0, -2000.0, 5.0);
            let found = projection.to_geographic(point).unwrap();
            assert_near([found.latitude, found.longitude, found.height], [place[0], place[1], 5.0], 1e-8);
            assert_near(projection.to_drawing(found).unwrap(), point, 1e-4);
        }
    }

    #[test]
    fn the_scale_of_the_projection_keeps_true_lengths() {
        let mut data = GeoData::new(DVec3::ZERO, dvec3(1e6, 8.4e6, 0.0), "EPSG:3395");
        data.scale = GridScale::OfProjection;
        let projection = Projection::new(&data).unwrap();
        let [here, there] =
            [DVec3::ZERO, DVec3::X * 100.0].map(|point| projection.to_geographic(point).unwrap());
        assert_near(here.offset_to(there), DVec3::X * 100.0, 0.01);
    }

    #[test]
    fn an_unknown_system_keeps_its_text_and_is_named_in_the_error() {
        let data = read("90 3|70 1|303 <ProjectedCoordinateSystem id=\"Mars|301 2000\"/>");
        assert!(
            data.system.ends_with("Mars2000\"/>")
                && Projection::new(&data).unwrap_err().to_string().contains("Mars2000")
        );
    }
}
