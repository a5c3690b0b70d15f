//! ACAD_TABLE: its picture, or else its cells.

use glam::{DAffine3, DVec2, DVec3};

use super::dim_style::set_pen;
use crate::{
    WarningKind,
    document::entities::{Border, CellLook, Table, TableCell},
    geometry::{
        Canvas, DrawError, Drawn,
        text::{Layout, Lettering, Paragraphs, text_frame},
    },
};

pub(super) fn table<'a>(table: Table<'a>, canvas: &mut Canvas<'a>) -> Drawn {
    let frame = text_frame(table.position(), table.direction(), table.record().extrusion());
    if let Some(block) = table.block() {
        return canvas.block(block, frame);
    }
    let downwards = if table.flows_up() { 1.0 } else { -1.0 };
    let grid = Grid {
        xs: running_sums(table.column_widths(), 1.0),
        ys: running_sums(table.row_heights(), downwards),
    };
    if grid.xs.len() < 2 || grid.ys.len() < 2 {
        let message = "the block with its picture is missing, and it has no cells".into();
        return Err(DrawError { kind: WarningKind::MissingBlock, message });
    }
    canvas.enter(frame);
    canvas.set_continuous();
    let columns = grid.xs.len() - 1;
    let cells = || {
        let all = table.cells().take(columns * (grid.ys.len() - 1)).enumerate();
        all.filter(|(_, cell)| !cell.is_covered())
            .map(|(index, cell)| (cell, grid.span(cell, index % columns, index / columns)))
    };
    for (cell, span) in cells() {
        canvas.spend_inline()?;
        let look = cell.look(table.row_style(span.rows[0]));
        canvas.scoped(|canvas| draw_content(cell, look, grid.corners(span), table.margins(), canvas))?;
    }
    // They lie over the fills of the neighbours too.
    cells().for_each(|(_, span)| grid.draw_borders(table, span, canvas));
    Ok(())
}

fn running_sums(sizes: impl Iterator<Item = f64>, sign: f64) -> Vec<f64> {
    let ends = sizes.scan(0.0, |sum, size| {
        *sum += sign * size;
        Some(*sum)
    });
    [0.0].into_iter().chain(ends).collect()
}

/// Where the lines between the columns and between the rows are.
struct Grid {
    xs: Vec<f64>,
    ys: Vec<f64>,
}

/// The numbers of the lines around a cell.
#[derive(Clone, Copy)]
struct CellSpan {
    columns: [usize; 2],
    rows: [usize; 2],
}

impl Grid {
    fn span(&self, cell: TableCell, column: usize, row: usize) -> CellSpan {
        let lines = |first: usize, count: u32, all: &[f64]| {
            [first, first.saturating_add(count.max(1) as usize).min(all.len() - 1)]
        };
        CellSpan { columns: lines(column, cell.columns(), &self.xs), rows: lines(row, cell.rows(), &self.ys) }
    }

    /// The lowest and the highest.
    fn corners(&self, CellSpan { columns, rows }: CellSpan) -> [DVec2; 2] {
        let [first, last] = [0, 1].map(|end| DVec2::new(self.xs[columns[end]], self.ys[rows[end]]));
        [first.min(last), first.max(last)]
    }

    /// Each cell draws the borders after it, and those at the table's start.
    fn draw_borders(&self, table: Table, CellSpan { columns, rows }: CellSpan, canvas: &mut Canvas) {
        let corner = |column: usize, row: usize| DVec2::new(self.xs[columns[column]], self.ys[rows[row]]);
        let below = if rows[1] == self.ys.len() - 1 { Border::Bottom } else { Border::BetweenRows };
        let beside = if columns[1] == self.xs.len() - 1 { Border::Right } else { Border::BetweenColumns };
        let borders = [
            (rows[0] == 0).then_some((Border::Top, corner(0, 0), corner(1, 0))),
            (columns[0] == 0).then_some((Border::Left, corner(0, 0), corner(0, 1))),
            Some((below, corner(0, 1), corner(1, 1))),
            Some((beside, corner(1, 0), corner(1, 1))),
        ];
        let style = table.row_style(rows[0]);
        for (border, start, end) in borders.into_iter().flatten() {
            let Some((color, weight)) = style.border(border) else { continue };
            canvas.scoped(|canvas| {
                set_pen(canvas, color, weight, None);
                canvas.line(start, end);
            });
        }
    }
}

fn draw_content<'a>(
    cell: TableCell<'a>,
    look: CellLook,
    [low, high]: [DVec2; 2],
    margins: DVec2,
    canvas: &mut Canvas<'a>,
) -> Drawn {
    if let Some(fill) = look.fill {
        canvas.scoped(|canvas| {
            canvas.set_color(fill);
            canvas.convex(&[low, low.with_x(high.x), high, low.with_y(high.y)]);
        });
    }
    canvas.set_color(look.color);
    let room = high - low - 2.0 * margins;
    let shares = look.alignment.shares();
    let anchor = low + margins + room * DVec2::new(shares.x, 1.0 - shares.y);
    canvas.enter(DAffine3::from_translation(anchor.extend(0.0)) * DAffine3::from_rotation_z(cell.rotation()));
    if let Some(block) = cell.block() {
        return canvas.block(block, DAffine3::from_scale(DVec3::splat(cell.block_scale())));
    }
    let is_upright = cell.rotation().sin().abs() < 0.5;
    let width = Some(if is_upright { room.x } else { room.y }).filter(|&width| width > 0.0);
    let lettering = Lettering::new(canvas, look.style, look.height);
    Paragraphs::new(canvas, &cell.text(), lettering, &Layout { width, ..Layout::new(look.alignment) })
        .draw(canvas);
    Ok(())
}
