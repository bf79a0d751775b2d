use radioway_grid::{Cell, Frame, InvalidValue, Point, Window};

/// The cells whose centres lie in `[x, y, width, height]`.
pub(crate) fn cells_in(
    frame: &Frame,
    [x, y, width, height]: [f64; 4],
) -> Result<Vec<Cell>, InvalidValue> {
    let low = Point::new(x, y).checked()?;
    let high = Point::new(
        x + InvalidValue::check("width", width, 0.0..=1e6)?,
        y + InvalidValue::check("height", height, 0.0..=1e6)?,
    );
    let corners = [low, high, Point::new(low.x, high.y), Point::new(high.x, low.y)];
    let around = corners
        .iter()
        .fold(Window::default(), |window, &corner| window.including(frame.cell_of(corner)));
    let inside =
        |centre: Point| (low.x..high.x).contains(&centre.x) && (low.y..high.y).contains(&centre.y);
    let cells = around.overlap(frame.window()).cells();
    let cells: Vec<_> = cells.filter(|&cell| inside(frame.centre(cell))).collect();
    if cells.is_empty() {
        return Err(InvalidValue::new(
            "width",
            "and height must take in the centre of at least one cell of the map",
        ));
    }
    Ok(cells)
}
