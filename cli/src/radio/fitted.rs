//! The fit of one access point. Its model is dropped at once, so that memory holds only the layers.

use radioway_grid::{Frame, Grid, Window};
use radioway_radio::{Reading, SignalModel};

pub(super) struct Fitted {
    pub(super) id: String,
    /// The readings in which it was heard.
    pub(super) heard: usize,
    pub(super) validated_error_db: Option<f64>,
    /// For each signal of the test survey, the error. `None` if it is beyond reach.
    pub(super) test_errors_db: Vec<Option<f64>>,
}

/// The model moves each reading to the mean of those around it, by less than this.
const SHIFT_M: f64 = 0.5;

impl Fitted {
    /// Also gives the signal in each cell of `frame`. `None` if the access point was never heard.
    pub(super) fn new(
        id: &str,
        readings: &[Reading],
        test: &[Reading],
        frame: Frame,
        reach_m: f64,
    ) -> Option<(Self, Grid<f32>)> {
        let model = SignalModel::fit(readings, reach_m)?;
        let mut layer = Grid::filled(frame, f32::NAN);
        for cell in heard_window(readings, &frame, reach_m).cells() {
            let point = frame.centre(cell);
            if let Some(dbm) = model.is_heard(point).then(|| model.dbm(point)).flatten() {
                layer[cell] = dbm as f32;
            }
        }
        let error_db = |reading: &Reading| {
            let dbm = reading.dbm?;
            Some(model.dbm(reading.position).map(|expected| expected - dbm))
        };
        let fitted = Self {
            id: id.to_owned(),
            heard: readings.iter().filter(|reading| reading.dbm.is_some()).count(),
            validated_error_db: model.cross_validated_error_db(),
            test_errors_db: test.iter().filter_map(error_db).collect(),
        };
        Some((fitted, layer))
    }
}

/// The cells of `frame` outside which a fit of these readings claims no signal.
pub(super) fn heard_window(readings: &[Reading], frame: &Frame, reach_m: f64) -> Window {
    let heard = readings.iter().filter(|reading| reading.dbm.is_some());
    let window = heard.fold(Window::default(), |window, reading| {
        window.including(frame.cell_of(reading.position))
    });
    window.grown(((reach_m + SHIFT_M) / frame.resolution_m()).ceil() as u32).overlap(frame.window())
}
