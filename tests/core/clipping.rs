//! The clipper and its caps.

use bevy_dxf::{
    clip::{ClipError, ClipVolume, Outcome, Primitives, Topology, caps, cut},
    document::SpatialFilter,
    glam::{DAffine3, DQuat, DVec2, DVec3, Vec3, dvec2, dvec3},
};
use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

type Point = [f32; 3];

/// The corners of what is kept of unindexed primitives.
fn kept(points: &[Point], topology: Topology, filters: &[SpatialFilter]) -> Vec<Point> {
    let volumes: Vec<_> = filters.iter().map(|filter| ClipVolume::new(filter).unwrap()).collect();
    let indices: Vec<_> = (0..points.len() as u32).collect();
    match cut(Primitives { positions: points, indices: &indices, topology }, &volumes, usize::MAX).unwrap() {
        Outcome::Whole => points.to_vec(),
        Outcome::Nothing => Vec::new(),
        Outcome::Cut(cut) => {
            let positions = cut.interpolate(points);
            cut.indices.iter().map(|&index| positions[index as usize]).collect()
        }
    }
}

fn exact(point: Point) -> DVec3 {
    Vec3::from(point).as_dvec3()
}

/// The total length or area.
fn measure(points: &[Point], topology: Topology) -> f64 {
    let size = |corners: &[Point]| match *corners {
        [a, b] => exact(a).distance(exact(b)),
        [a, b, c] => (exact(b) - exact(a)).cross(exact(c) - exact(a)).length() / 2.0,
        _ => 1.0,
    };
    points.chunks_exact(topology as usize).map(size).sum()
}

fn is_inside(polygon: &[DVec2], point: DVec2) -> bool {
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let crossed = edges.filter(|(a, b)| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.lerp(**b, (point.y - a.y) / (b.y - a.y)).x
    });
    crossed.count() % 2 == 1
}

fn points(count: usize) -> impl Strategy<Value = Vec<Point>> {
    vec([-10.0_f32..10.0, -10.0..10.0, -10.0..10.0], count)
}

/// A boundary that may be concave or cross itself, in a tilted clip space.
fn filters() -> impl Strategy<Value = SpatialFilter> {
    (vec((-9.0..9.0, -9.0..9.0), 2..30), [-1.0..1.0, -1.0..1.0, -1.0..1.0]).prop_map(|(boundary, axis)| {
        let mut filter = SpatialFilter::polygon(boundary.into_iter().map(DVec2::from));
        filter.to_clip = DAffine3::from_quat(DQuat::from_scaled_axis(axis.into()));
        filter
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_clip_and_its_inverse_give_back_the_whole(filter in filters(), points in points(60)) {
        for topology in [Topology::Lines, Topology::Triangles] {
            let parts = [filter.clone(), filter.clone().invert()].map(|filter| measure(&kept(&points, topology, &[filter]), topology));
            let whole = measure(&points, topology);
            prop_assert!((parts[0] + parts[1] - whole).abs() < 1e-4 * whole, "{parts:?} of {whole}");
        }
    }

    #[test]
    fn the_two_sides_of_a_plane_give_back_the_whole(height in -8.0..8.0, points in points(60)) {
        for topology in [Topology::Lines, Topology::Triangles] {
            let sides = [(Some(height), None), (None, Some(height))].map(|(back, front)| SpatialFilter::default().with_planes(back, front));
            let (parts, whole) = (sides.map(|side| measure(&kept(&points, topology, &[side]), topology)), measure(&points, topology));
            prop_assert!((parts[0] + parts[1] - whole).abs() < 1e-4 * whole);
        }
    }

    #[test]
    fn points_are_kept_by_the_even_odd_rule(filter in filters(), points in points(200)) {
        let outline = filter.outline();
        let inside = points.iter().copied().filter(|&point| is_inside(&outline, filter.to_clip.transform_point3(exact(point)).truncate()));
        prop_assert_eq!(kept(&points, Topology::Points, std::slice::from_ref(&filter)), inside.collect::<Vec<_>>());
    }

    #[test]
    fn nested_clips_are_one_clip_after_the_other(first in filters(), second in filters(), points in points(30)) {
        for topology in [Topology::Lines, Topology::Triangles] {
            let both = [first.clone().with_planes(Some(-4.0), Some(5.0)), second.clone().invert()];
            let in_turn = measure(&kept(&kept(&points, topology, &both[..1]), topology, &both[1..]), topology);
            prop_assert!((measure(&kept(&points, topology, &both), topology) - in_turn).abs() < 1e-2);
        }
    }
}

fn l_shape() -> SpatialFilter {
    SpatialFilter::polygon(
        [(0.0, 0.0), (4.0, 0.0), (4.0, 1.0), (1.0, 1.0), (1.0, 3.0), (0.0, 3.0)].map(DVec2::from),
    )
}

#[test]
fn a_large_triangle_is_cut_to_a_concave_boundary() {
    let triangle = [[-50.0, -50.0, 0.0], [50.0, -50.0, 0.0], [0.0, 90.0, 0.0]];
    assert!(
        (measure(&kept(&triangle, Topology::Triangles, &[l_shape()]), Topology::Triangles) - 6.0).abs()
            < 1e-5
    );
}

#[test]
fn a_wall_that_stands_edge_on_is_cut() {
    let wall = [[-1.0, 2.0, 0.0], [3.0, 2.0, 0.0], [3.0, 2.0, 4.0]];
    assert!(
        (measure(&kept(&wall, Topology::Triangles, &[l_shape()]), Topology::Triangles) - 1.5).abs() < 1e-5
    );
}

#[test]
fn what_lies_on_the_boundary_or_a_plane_is_kept_by_both_sides() {
    let on_edge = [[1.5, 1.0, 2.0], [3.5, 1.0, 2.0]];
    for filter in [l_shape(), l_shape().invert(), l_shape().with_planes(Some(2.0), Some(2.0))] {
        assert_eq!(kept(&on_edge, Topology::Lines, &[filter]), on_edge);
    }
    let past_the_edge = [[-2.0, 0.0, 0.0], [9.0, 0.0, 0.0]];
    assert_eq!(measure(&kept(&past_the_edge, Topology::Lines, &[l_shape()]), Topology::Lines), 4.0);
}

#[test]
fn a_boundary_of_ten_thousand_corners_keeps_its_area() {
    let circle =
        (0..10_000).map(|step| DVec2::from_angle(f64::from(step) * std::f64::consts::TAU / 10_000.0) * 5.0);
    let triangle = [[-50.0, -50.0, 0.0], [50.0, -50.0, 0.0], [0.0, 90.0, 0.0]];
    let area = measure(
        &kept(&triangle, Topology::Triangles, &[SpatialFilter::polygon(circle)]),
        Topology::Triangles,
    );
    assert!((area - 25.0 * std::f64::consts::PI).abs() < 1e-2, "{area}");
}

#[test]
fn filters_that_describe_no_volume_are_refused() {
    let mut singular = l_shape();
    singular.to_clip = DAffine3::from_scale(dvec3(1.0, 0.0, 1.0));
    let flat = SpatialFilter::polygon([DVec2::ZERO, DVec2::ONE, DVec2::splat(2.0)]);
    let not_finite = [
        SpatialFilter::rectangle(DVec2::ZERO, dvec2(f64::NAN, 1.0)),
        l_shape().with_planes(Some(f64::NAN), None),
    ];
    for filter in [singular, flat, SpatialFilter::polygon([DVec2::ONE])].iter().chain(&not_finite) {
        assert!(matches!(ClipVolume::new(filter), Err(ClipError::Invalid(_))), "{filter:?}");
    }
    let scribble = (0..4000).map(|step| DVec2::from_angle(f64::from(step) * 2.399_963));
    assert!(matches!(ClipVolume::new(&SpatialFilter::polygon(scribble)), Err(ClipError::Tangled)));
}

/// Outward-facing triangles.
fn cube(min: f32, max: f32) -> Vec<Point> {
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]];
    let corners = quads.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]);
    corners.map(|corner: usize| [0, 1, 2].map(|axis| [min, max][corner >> axis & 1])).collect()
}

fn capped(solid: &[Point], filter: SpatialFilter) -> Vec<Point> {
    let (filter, indices) = (filter.with_caps(), (0..solid.len() as u32).collect::<Vec<_>>());
    let geometry = Primitives { positions: solid, indices: &indices, topology: Topology::Triangles };
    let caps = caps(geometry, &[], &[ClipVolume::new(&filter).unwrap()], usize::MAX).unwrap();
    let mut all = kept(solid, Topology::Triangles, &[filter]);
    all.extend(caps.indices.iter().map(|&index| caps.positions[index as usize]));
    all
}

/// The enclosed volume. It is the same from every apex only if the surface is closed.
fn closed_volume(triangles: &[Point]) -> f64 {
    let from = |apex: DVec3| {
        let cone =
            |t: &[Point]| (exact(t[0]) - apex).dot((exact(t[1]) - apex).cross(exact(t[2]) - apex)) / 6.0;
        triangles.chunks_exact(3).map(cone).sum::<f64>()
    };
    for apex in DVec3::AXES {
        assert!((from(apex * 10.0) - from(DVec3::ZERO)).abs() < 1e-3, "the surface is open");
    }
    from(DVec3::ZERO)
}

#[test]
fn a_capped_cube_is_closed_and_has_the_right_volume() {
    let cases = [
        (SpatialFilter::default().with_planes(None, Some(1.0)), 6.0 * 6.0 * 2.0),
        (l_shape().with_planes(Some(0.0), Some(2.0)), 6.0 * 2.0),
        (l_shape().invert(), 6.0 * (36.0 - 6.0)),
        (SpatialFilter::section_box(dvec3(3.0, -9.0, 4.0), DVec3::splat(9.0)), 2.0 * 6.0),
        (SpatialFilter::section_box(DVec3::splat(-1.0), dvec3(5.0, 5.0, 2.0)), 6.0 * 6.0 * 3.0),
    ];
    for (filter, volume) in cases {
        assert!(
            (closed_volume(&capped(&cube(-1.0, 5.0), filter.clone())) - volume).abs() < 1e-3,
            "{filter:?}"
        );
    }
}

#[test]
fn a_cap_through_a_mirrored_diagonal_plane_halves_a_cube() {
    let mut filter = SpatialFilter::default().with_planes(None, Some(0.0));
    let tilt = DQuat::from_rotation_arc(DVec3::ONE.normalize(), DVec3::Z);
    filter.to_clip = DAffine3::from_scale(dvec3(-1.0, 1.0, 1.0)) * DAffine3::from_quat(tilt);
    assert!((closed_volume(&capped(&cube(-1.0, 1.0), filter)) - 4.0).abs() < 1e-3);
}

#[test]
fn a_cap_leaves_holes_open_and_an_open_mesh_gets_no_cap() {
    let mut hollow = cube(0.0, 4.0);
    hollow.extend(cube(1.0, 3.0).into_iter().rev());
    let lower_half = SpatialFilter::default().with_planes(None, Some(2.0));
    assert!((closed_volume(&capped(&hollow, lower_half.clone())) - (32.0 - 4.0)).abs() < 1e-3);
    let tube = &cube(0.0, 4.0)[12..];
    assert_eq!(measure(&capped(tube, lower_half), Topology::Triangles), 4.0 * 4.0 * 2.0);
}

#[test]
fn a_mesh_of_many_patches_is_cut_like_its_triangles_one_by_one() {
    const SIDE: u32 = 7;
    let (mut positions, mut indices) = (Vec::<Point>::new(), Vec::new());
    for patch in 0..36 {
        let (first, corner) =
            (positions.len() as u32, Vec3::new((patch % 6) as f32, (patch / 6) as f32, 0.0) * 7.0);
        let place = |number: u32| corner + Vec3::new((number % SIDE) as f32, (number / SIDE) as f32, 0.0);
        // Some patches have a vertex that no triangle uses.
        let count = SIDE * SIDE + u32::from(patch % 5 == 0);
        positions.extend((0..count).map(place).map(|point| [point.x, point.y, point.x / 10.0]));
        for cell in (0..SIDE * (SIDE - 1)).filter(|cell| cell % SIDE < SIDE - 1) {
            indices.extend([0, 1, SIDE + 1, 0, SIDE + 1, SIDE].map(|step| first + cell + step));
        }
    }
    let filter = [SpatialFilter::polygon([dvec2(1.5, 2.5), dvec2(60.0, 0.5), dvec2(4.5, 50.0)])
        .with_planes(None, Some(3.25))];
    let corners: Vec<_> = indices.iter().map(|&index| positions[index as usize]).collect();
    let expected: Vec<_> =
        corners.chunks(3).flat_map(|triangle| kept(triangle, Topology::Triangles, &filter)).collect();

    let geometry = Primitives { positions: &positions, indices: &indices, topology: Topology::Triangles };
    let Ok(Outcome::Cut(cut)) = cut(geometry, &[ClipVolume::new(&filter[0]).unwrap()], usize::MAX) else {
        panic!("the filter crosses the mesh");
    };
    let left = cut.interpolate(&positions);
    assert!((0..left.len() as u32).all(|vertex| cut.indices.contains(&vertex)), "a vertex is not used");
    let shared: Vec<_> = cut.indices.iter().map(|&index| left[index as usize]).collect();
    assert_eq!(shared, expected);
    assert_eq!(kept(&corners, Topology::Triangles, &filter), expected);
}
