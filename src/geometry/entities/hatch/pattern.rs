//! The line families of a hatch pattern.

use std::f64::consts::SQRT_2;

use glam::{DVec2, DVec3};

use crate::{
    document::entities::{HatchPattern, PatternLine},
    geometry::{Canvas, DrawError, Drawn, Form, fill},
    message::excerpt,
};

/// Parallel, evenly spaced lines. Here X runs along them, and Y counts them.
struct Family {
    base: DVec2,
    direction: DVec2,
    /// From each line to the next: along them, and across.
    offset: DVec2,
    /// A positive length is a dash, a negative one a gap, and zero a dot.
    dashes: Vec<f64>,
}

/// What the pattern has drawn so far, and how many more lines and dashes it may draw.
struct Output {
    segments: Vec<DVec3>,
    dots: Vec<DVec3>,
    budget: f64,
}

impl Output {
    fn spend(&mut self, amount: f64) -> Option<()> {
        self.budget -= amount;
        (self.budget >= 0.0).then_some(())
    }
}

/// A line family of a standard pattern, in eighths of an inch: angle, base, offset and dashes.
type Standard = (f64, [f64; 2], [f64; 2], &'static [f64]);

/// The patterns that programs most often name without writing their lines.
fn standard(name: &str, is_double: bool) -> &'static [Standard] {
    const LEVEL: Standard = (0.0, [0.0; 2], [0.0, 1.0], &[]);
    const UPRIGHT: Standard = (90.0, [0.0; 2], [0.0, 1.0], &[]);
    const RISING: Standard = (45.0, [0.0; 2], [0.0, 1.0], &[]);
    match name.to_ascii_uppercase().as_str() {
        "_USER" | "U" if is_double => &[LEVEL, UPRIGHT],
        "LINE" | "_USER" | "U" => &[LEVEL],
        "NET" => &[LEVEL, UPRIGHT],
        "ANSI31" => &[RISING],
        "ANSI32" => &[(45.0, [0.0; 2], [0.0, 3.0], &[]), (45.0, [SQRT_2, 0.0], [0.0, 3.0], &[])],
        "ANSI33" => &[(45.0, [0.0; 2], [0.0, 2.0], &[]), (45.0, [SQRT_2, 0.0], [0.0, 2.0], &[1.0, -0.5])],
        "ANSI37" => &[RISING, (135.0, [0.0; 2], [0.0, 1.0], &[])],
        "DOTS" => &[(0.0, [0.0; 2], [0.25, 0.5], &[0.0, -0.5])],
        "BRICK" => &[(0.0, [0.0; 2], [0.0, 2.0], &[]), (90.0, [0.0; 2], [2.0, 2.0], &[2.0, -2.0])],
        _ => &[],
    }
}

fn families(pattern: HatchPattern) -> Vec<Family> {
    let stored = |line: PatternLine| {
        let direction = DVec2::from_angle(line.angle().to_radians());
        let offset = DVec2::new(line.offset().dot(direction), line.offset().dot(direction.perp()));
        Family { base: line.base(), direction, offset, dashes: line.dashes().collect() }
    };
    if pattern.lines().next().is_some() {
        return pattern.lines().map(stored).collect();
    }
    let name = pattern.name();
    let eighth = if pattern.record().document().header().is_metric() == Some(false) { 0.125 } else { 3.175 };
    // For a user-defined pattern, the scale is the spacing itself.
    let scale = pattern.scale() * if name.starts_with(['_', 'U', 'u']) { 1.0 } else { eighth };
    let turn = DVec2::from_angle(pattern.angle().to_radians());
    let family = |&(angle, base, offset, dashes): &Standard| Family {
        base: turn.rotate(base.into()) * scale,
        direction: turn.rotate(DVec2::from_angle(angle.to_radians())),
        offset: DVec2::from(offset) * scale,
        dashes: dashes.iter().map(|dash| dash * scale).collect(),
    };
    standard(name, pattern.is_double()).iter().map(family).collect()
}

pub(super) fn draw(pattern: HatchPattern, scale: f64, rings: &[Vec<DVec2>], canvas: &mut Canvas) -> Drawn {
    let mut families = families(pattern);
    for Family { base, offset, dashes, .. } in &mut families {
        *base *= scale;
        *offset *= scale;
        dashes.iter_mut().for_each(|dash| *dash *= scale);
    }
    if families.is_empty() {
        return Err(DrawError::invalid(format!(
            "the file has no lines for its pattern \"{}\"",
            excerpt(pattern.name())
        )));
    }
    let limit = canvas.context.settings.limits.hatch_lines;
    let mut out = Output { segments: canvas.borrow_points(), dots: Vec::new(), budget: limit as f64 };
    for family in families.iter().filter(|family| family.offset.y.abs() > 1e-9 * family.offset.x.abs()) {
        let too_many = || DrawError::limit("its pattern's line count", "hatch_lines", limit);
        family.draw(rings, &mut out).ok_or_else(too_many)?;
    }
    canvas.lines(Form::Segments, &out.segments);
    canvas.lines(Form::Dots, &out.dots);
    canvas.return_points(out.segments);
    Ok(())
}

impl Family {
    /// `None` if the budget does not suffice, which is known before the memory is taken.
    fn draw(&self, rings: &[Vec<DVec2>], out: &mut Output) -> Option<()> {
        let local = |point: DVec2| {
            let point = point - self.base;
            // The nudge decides for a line that runs along an edge, where rounding would leave a fragment.
            DVec2::new(point.dot(self.direction), point.dot(self.direction.perp()) / self.offset.y + 1e-7)
        };
        let edges = rings.iter().flat_map(|ring| fill::edges(ring)).map(|(a, b)| (local(a), local(b)));
        let edges = edges.map(|(a, b)| if a.y < b.y { (a, b) } else { (b, a) });
        // Visiting an edge is far cheaper than drawing a line, but not free.
        let cost: f64 = edges.clone().map(|(low, high)| (high.y.ceil() - low.y.ceil()) / 2.0 + 0.005).sum();
        out.spend(cost)?;
        let mut crossings = Vec::with_capacity(2 * cost as usize);
        for (low, high) in edges {
            let slope = (high.x - low.x) / (high.y - low.y);
            let x_at = |line: i64| low.x + (line as f64 - low.y) * slope;
            crossings.extend((low.y.ceil() as i64..high.y.ceil() as i64).map(|line| (line, x_at(line))));
        }
        let crossings = sorted(crossings);

        let period: f64 = self.dashes.iter().map(|dash| dash.abs()).sum();
        if period != 0.0 {
            let repeats: f64 =
                crossings.chunks_exact(2).map(|pair| (pair[1].1 - pair[0].1) / period + 1.0).sum();
            out.spend(repeats.abs() * self.dashes.len() as f64 / 2.0)?;
        }
        out.segments.reserve(crossings.len());
        // Where in the period each dash or dot starts, and its length.
        let starts =
            self.dashes.iter().scan(0.0, |end, dash| Some(std::mem::replace(end, *end + dash.abs())));
        let marks: Vec<(f64, f64)> =
            starts.zip(self.dashes.iter().copied()).filter(|&(_, dash)| dash >= 0.0).collect();
        for pair in crossings.chunks_exact(2) {
            let (line, from, to) = (pair[0].0 as f64, pair[0].1, pair[1].1);
            let origin = self.base + self.direction.perp() * (line * self.offset.y);
            let at = |x: f64| (origin + self.direction * x).extend(0.0);
            if period == 0.0 {
                // The rings round a text box share edges with the boundary.
                if to - from > 1e-12 * from.abs().max(to.abs()) {
                    out.segments.extend([at(from), at(to)]);
                }
                continue;
            }
            let shift = line * self.offset.x;
            let first = shift + ((from - shift) / period).floor() * period;
            // No more than were paid for, even where a period is too short to count in the rounding of `first`.
            let repeats =
                (0..=((to - from) / period + 1.0) as u32).map(|repeat| first + f64::from(repeat) * period);
            for repeat in repeats.take_while(|&repeat| repeat < to) {
                for &(start, length) in &marks {
                    let start = repeat + start;
                    if length == 0.0 {
                        if from <= start && start <= to {
                            out.dots.push(at(start));
                        }
                    } else if start < to && start + length > from && from < to {
                        out.segments.extend([at(start.max(from)), at((start + length).min(to))]);
                    }
                }
            }
        }
        Some(())
    }
}

/// By line, and then along it. Most boundaries cross each line a few times, so the lines are counted, not compared.
fn sorted(mut crossings: Vec<(i64, f64)>) -> Vec<(i64, f64)> {
    let lines = crossings.iter().map(|&(line, _)| line);
    let (first, last) = (lines.clone().min().unwrap_or(0), lines.clone().max().unwrap_or(0));
    if last.abs_diff(first) >= crossings.len() as u64 {
        crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        return crossings;
    }
    let mut starts = vec![0; (last - first) as usize + 2];
    lines.for_each(|line| starts[(line - first) as usize + 1] += 1);
    (1..starts.len()).for_each(|number| starts[number] += starts[number - 1]);
    let mut by_line = vec![(0, 0.0); crossings.len()];
    for crossing in crossings {
        let place = &mut starts[(crossing.0 - first) as usize];
        by_line[*place] = crossing;
        *place += 1;
    }
    for line in by_line.chunk_by_mut(|a, b| a.0 == b.0) {
        sort_along(line);
    }
    by_line
}

/// A line nearly always crosses one ring or two, and fixed swaps sort so few without a branch.
#[inline]
fn sort_along(line: &mut [(i64, f64)]) {
    let swaps: &[[usize; 2]] = match line.len() {
        2 => &[[0, 1]],
        4 => &[[0, 1], [2, 3], [0, 2], [1, 3], [1, 2]],
        _ => return line.sort_unstable_by(|a, b| a.1.total_cmp(&b.1)),
    };
    for &[low, high] in swaps {
        let (a, b) = (line[low].1, line[high].1);
        (line[low].1, line[high].1) = (if b < a { b } else { a }, if b < a { a } else { b });
    }
}
