//! The header variables that a DWG holds and `acadrust`'s DXF writer leaves out.

use acadrust::{CadDocument, DxfVersion, Handle, Vector2, Vector3};

use super::open_record::hex;
use crate::format::{TagBuf, Value, tags};

/// In the order in which a DWG holds the origins of the orthographic views.
const ORTHOGRAPHIC_SIDES: [&str; 6] = ["TOP", "BOTTOM", "LEFT", "RIGHT", "FRONT", "BACK"];

/// Those that the version has, by their names.
pub(super) fn missing_variables(document: &CadDocument, version: DxfVersion) -> Vec<(String, TagBuf)> {
    let mut variables = Variables::default();
    variables.of_r13(document);
    if version >= DxfVersion::AC1015 {
        variables.of_r2000(document);
    }
    // These would have defaults, and not the drawing's values, where a solid has raised the version.
    if document.version >= DxfVersion::AC1018 {
        variables.of_r2004(document);
    }
    if document.version >= DxfVersion::AC1021 {
        variables.of_r2007(document);
    }
    if document.version >= DxfVersion::AC1027 {
        variables.add("$REQUIREDVERSIONS", 160, document.header.required_versions);
    }
    variables.0
}

/// The name that DXF gives a code page, where the decoder has another.
pub(super) fn code_page_name(decoded: &str) -> Option<&'static str> {
    match decoded.to_ascii_uppercase().as_str() {
        "GB2312" => Some("ANSI_936"),
        "KOREAN" | "JOHAB" => Some("ANSI_949"),
        "BIG5" => Some("ANSI_950"),
        "ASCII" | "UTF-8" | "UTF8" => Some("ANSI_1252"),
        _ => None,
    }
}

#[derive(Default)]
struct Variables(Vec<(String, TagBuf)>);

impl Variables {
    fn add<'a>(&mut self, name: &str, code: i16, value: impl Into<Value<'a>>) {
        let mut tags = TagBuf::default();
        tags.push(code, value);
        self.0.push((name.into(), tags));
    }

    fn point(&mut self, name: &str, point: Vector3) {
        self.0.push((name.into(), tags![10 => point.x, 20 => point.y, 30 => point.z]));
    }

    fn flat_point(&mut self, name: &str, point: Vector2) {
        self.0.push((name.into(), tags![10 => point.x, 20 => point.y]));
    }

    fn of_r13(&mut self, document: &CadDocument) {
        let header = &document.header;
        self.add("$CHAMFERC", 40, header.chamfer_length);
        self.add("$CHAMFERD", 40, header.chamfer_angle.to_degrees());
        self.add("$CMLJUST", 70, header.multiline_justification);
        self.add("$CMLSCALE", 40, header.multiline_scale);
        self.add("$DIMASO", 70, header.associate_dimensions);
        self.add("$DIMSHO", 70, header.update_dimensions_while_dragging);
        // The writer gives these only where they name a block.
        for arrowhead in ["$DIMBLK", "$DIMBLK1", "$DIMBLK2"] {
            self.add(arrowhead, 1, "");
        }
        self.add("$LIMCHECK", 70, header.limit_check);
        self.add("$MENU", 1, &header.menu_name);
        self.point("$PEXTMAX", header.paper_space_extents_max);
        self.point("$PEXTMIN", header.paper_space_extents_min);
        self.point("$PINSBASE", header.paper_space_insertion_base);
        self.flat_point("$PLIMMAX", header.paper_space_limits_max);
        self.flat_point("$PLIMMIN", header.paper_space_limits_min);
        self.add("$PROXYGRAPHICS", 70, header.proxy_graphics);
        self.add("$PUCSNAME", 2, &header.paper_space_ucs_name);
        self.point("$PUCSORG", header.paper_space_ucs_origin);
        self.point("$PUCSXDIR", header.paper_space_ucs_x_axis);
        self.point("$PUCSYDIR", header.paper_space_ucs_y_axis);
        self.add("$SHADEDGE", 70, header.shade_edge);
        self.add("$SHADEDIF", 70, header.shade_diffuse);
        self.add("$TDUSRTIMER", 40, header.user_elapsed_time);
        self.add("$TREEDEPTH", 70, header.tree_depth);
        self.add("$UCSNAME", 2, &header.model_space_ucs_name);
        self.add("$USRTIMER", 70, header.user_timer);
    }

    fn of_r2000(&mut self, document: &CadDocument) {
        let header = &document.header;
        let ucs_name = |handle: Handle| {
            document.ucss.iter().find(|ucs| ucs.handle == handle).map_or("", |ucs| ucs.name.as_str())
        };
        self.add("$CEPSNTYPE", 380, header.current_plotstyle_type);
        self.add("$DIMLDRBLK", 1, "");
        self.add("$ENDCAPS", 280, header.end_caps);
        self.add("$EXTNAMES", 290, header.extended_names);
        self.add("$HYPERLINKBASE", 1, &header.hyperlink_base);
        self.add("$JOINSTYLE", 280, header.join_style);
        self.add("$OLESTARTUP", 290, header.ole_startup);
        self.add("$PSVPSCALE", 40, header.viewport_scale_factor);
        self.add("$PUCSBASE", 2, &header.paper_ucs_base);
        self.add("$PUCSORTHOREF", 2, ucs_name(header.paper_ucs_ortho_ref));
        self.add("$PUCSORTHOVIEW", 70, header.paper_ucs_ortho_view);
        self.add("$STYLESHEET", 1, &header.stylesheet);
        self.add("$UCSBASE", 2, &header.ucs_base);
        self.add("$UCSORTHOREF", 2, ucs_name(header.ucs_ortho_ref));
        self.add("$UCSORTHOVIEW", 70, header.ucs_ortho_view);
        self.add("$XEDIT", 290, header.xedit);
        for (index, side) in ORTHOGRAPHIC_SIDES.iter().enumerate() {
            self.point(&format!("$PUCSORG{side}"), header.paper_ucs_ortho_origins[index]);
            self.point(&format!("$UCSORG{side}"), header.ucs_ortho_origins[index]);
        }
    }

    fn of_r2004(&mut self, document: &CadDocument) {
        let header = &document.header;
        self.add("$DIMASSOC", 280, header.dimension_associativity);
        self.add("$HALOGAP", 280, header.halo_gap);
        self.add("$HIDETEXT", 280, header.hide_text);
        self.add("$INDEXCTL", 280, header.index_control);
        self.add("$INTERSECTIONCOLOR", 70, header.intersection_color);
        self.add("$INTERSECTIONDISPLAY", 280, header.intersection_display);
        self.add("$OBSCOLOR", 70, header.obscured_color);
        self.add("$OBSLTYPE", 280, header.obscured_linetype);
        self.add("$PROJECTNAME", 1, &header.project_name);
        self.add("$SORTENTS", 280, header.sort_entities);
    }

    fn of_r2007(&mut self, document: &CadDocument) {
        let header = &document.header;
        self.add("$CAMERADISPLAY", 290, header.camera_display);
        self.add("$CAMERAHEIGHT", 40, header.camera_height);
        if document.objects.contains_key(&header.current_material_handle) {
            self.add("$CMATERIAL", 347, &hex(header.current_material_handle));
        }
        self.add("$CSHADOW", 280, header.cast_shadow);
        self.add("$LATITUDE", 40, header.latitude);
        self.add("$LENSLENGTH", 40, header.lens_length);
        self.add("$LOFTANG1", 40, header.loft_angle1);
        self.add("$LOFTANG2", 40, header.loft_angle2);
        self.add("$LOFTMAG1", 40, header.loft_magnitude1);
        self.add("$LOFTMAG2", 40, header.loft_magnitude2);
        self.add("$LOFTNORMALS", 280, header.loft_normals);
        self.add("$LOFTPARAM", 70, header.loft_param);
        self.add("$LONGITUDE", 40, header.longitude);
        self.add("$NORTHDIRECTION", 40, header.north_direction);
        self.add("$SHADOWPLANELOCATION", 40, header.shadow_plane_location);
        self.add("$STEPSIZE", 40, header.step_size);
        self.add("$STEPSPERSEC", 40, header.steps_per_second);
        self.add("$TIMEZONE", 70, header.timezone);
    }
}
