//! `radioway radio`

use std::path::PathBuf;

use anyhow::Result;
use radioway_formats::{FileError, read_survey, write_radio_map};
use radioway_grid::{Frame, Grid, InvalidValue, Point, Pose, Window};
use radioway_pictures::{MapPicture, Pen};
use radioway_radio::{Reading, SignalModel};
use rayon::prelude::*;
use serde_json::json;

use crate::Finish;
use crate::arguments::amount;
use crate::output::{protect, say, yaml_path};
use crate::picture::save_in_columns;

/// Works with radio measurements
#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    Fit(Fit),
}

/// Turns a survey of signal strengths into a radio map, which every --aps flag accepts
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  radioway radio fit survey.csv --threshold -75 --out radio.yaml"
)]
pub(crate) struct Fit {
    /// A table with x, y, and either access_point and rssi or a column of dBm for each access point
    survey: PathBuf,
    /// The YAML file to write, with a .npy array and a PNG picture beside it; or a folder for radio.yaml
    #[arg(long, default_value = "radioway-out", value_name = "FILE")]
    out: PathBuf,
    /// The weakest signal that gives a link
    #[arg(long, default_value_t = -80.0, allow_negative_numbers = true, value_name = "DBM")]
    threshold: f64,
    /// Claims no coverage further than this from a reading
    #[arg(long, default_value_t = 2.0, value_parser = amount, value_name = "METRES")]
    reach: f64,
    /// The side of a cell
    #[arg(long, default_value_t = 0.25, value_parser = amount, value_name = "METRES")]
    resolution: f64,
    /// Another survey, to measure the error on; it plays no part in the fit
    #[arg(long, value_name = "FILE")]
    test: Option<PathBuf>,
    /// Prints JSON
    #[arg(long)]
    json: bool,
}

/// One access point's part of the result.
struct Fitted {
    id: String,
    readings: Vec<Reading>,
    model: SignalModel,
}

const MAX_VALUES: usize = 1 << 27;
const MAX_DRAWN: usize = 12;

impl Command {
    pub(crate) fn run(self) -> Result<Finish> {
        let Self::Fit(fit) = self;
        fit.run().map(|()| Finish::Done)
    }
}

impl Fit {
    fn run(self) -> Result<()> {
        InvalidValue::check("--threshold", self.threshold, -200.0..=0.0)?;
        InvalidValue::check("--reach", self.reach, 0.1..=100.0)?;
        InvalidValue::check("--resolution", self.resolution, 1e-3..=1e3)?;
        let path = yaml_path(&self.out, "radio.yaml")?;
        let inputs: Vec<_> = [self.survey.clone()].into_iter().chain(self.test.clone()).collect();
        protect(&inputs, &[&path, &path.with_extension("npy"), &path.with_extension("png")])?;
        let survey = read_survey(&self.survey)?;
        let test = self.test.as_deref().map(read_survey).transpose()?;
        let frame = self.frame(&survey).map_err(|error| {
            let advice = "check that x and y are in metres, or raise --resolution";
            FileError::new(&self.survey, format_args!("spans too many cells ({error}); {advice}"))
        })?;

        let fit = |(id, readings): (String, Vec<Reading>)| {
            let Some(model) = SignalModel::fit(&readings, self.reach) else {
                let doubt = format!("{id:?} was never heard, and is left out");
                tracing::warn!("{}", FileError::new(&self.survey, doubt));
                return None;
            };
            Some(Fitted { id, readings, model })
        };
        let fitted: Vec<_> = survey.into_par_iter().filter_map(fit).collect();
        let layer = |fitted: &Fitted| (fitted.id.clone(), fitted.layer(frame, self.reach));
        let layers: Vec<_> = fitted.par_iter().map(layer).collect();
        write_radio_map(&path, &layers, self.threshold)?;

        let figure = |(fitted, (_, layer)): (&Fitted, &(String, Grid<f32>))| {
            let mut picture = MapPicture::of_signal(fitted.id.clone(), layer, self.threshold);
            picture.dots(
                "readings",
                Pen::TRAIL,
                fitted.readings.iter().map(|reading| reading.position),
            );
            picture.figure()
        };
        let figures = fitted.iter().zip(&layers).take(MAX_DRAWN).map(figure).collect::<Vec<_>>();
        save_in_columns(&figures, 2, &path.with_extension("png"))?;
        self.print(&fitted, test.as_deref())?;
        if self.json {
            Ok(())
        } else {
            say(format_args!("Wrote {}, its array and a picture", path.display()))
        }
    }

    fn frame(&self, survey: &[(String, Vec<Reading>)]) -> Result<Frame, InvalidValue> {
        let resolution_m = self.resolution;
        let span = |coordinate: fn(Point) -> f64| {
            let values = || {
                survey
                    .iter()
                    .flat_map(|(_, readings)| readings)
                    .map(|reading| coordinate(reading.position))
            };
            let low = (values().fold(f64::MAX, f64::min) - self.reach).floor();
            (
                low,
                ((values().fold(f64::MIN, f64::max) + self.reach - low) / resolution_m).ceil()
                    as u32,
            )
        };
        let (x, width) = span(|point| point.x);
        let (y, height) = span(|point| point.y);
        let frame = Frame::new(width, height, resolution_m, Pose::new(x, y, 0.0))?;
        InvalidValue::check(
            "cells x access points",
            frame.cell_count() * survey.len(),
            0..=MAX_VALUES,
        )
        .map(|_| frame)
    }

    fn print(&self, fitted: &[Fitted], test: Option<&[(String, Vec<Reading>)]>) -> Result<()> {
        let heard = |fitted: &Fitted| {
            fitted.readings.iter().filter(|reading| reading.dbm.is_some()).count()
        };
        let validated = rms(fitted
            .iter()
            .filter_map(|fitted| Some((fitted.model.cross_validated_error_db()?, heard(fitted)))));
        let mut errors = Vec::new();
        for (id, readings) in test.unwrap_or_default() {
            let model = fitted.iter().find(|fitted| fitted.id == *id).map(|fitted| &fitted.model);
            if model.is_none() {
                tracing::warn!("--test has {id:?}, but the survey does not; use the same names");
            }
            errors.extend(
                readings
                    .iter()
                    .filter_map(|reading| Some((reading.dbm?, reading.position)))
                    .map(|(dbm, at)| Some(model?.dbm(at)? - dbm)),
            );
        }
        let tested = rms(errors.iter().flatten().map(|&error| (error, 1)));
        let beyond_reach = errors.iter().filter(|error| error.is_none()).count();

        if self.json {
            let each = |fitted: &Fitted| json!({ "id": fitted.id, "readings": heard(fitted), "cross_validated_rms_db": fitted.model.cross_validated_error_db() });
            return say(json!({
                "access_points": fitted.iter().map(each).collect::<Vec<_>>(), "cross_validated_rms_db": validated,
                "test_rms_db": tested, "test_readings": errors.len(), "test_readings_beyond_reach": beyond_reach,
            }));
        }
        let decibels = |error: Option<f64>| {
            error.map_or("unknown".into(), |error| format!("{error:.2} dB RMS"))
        };
        for fitted in fitted {
            say(format_args!(
                "{}: {} readings, error {}",
                fitted.id,
                heard(fitted),
                decibels(fitted.model.cross_validated_error_db())
            ))?;
        }
        say(format_args!("Cross-validated error: {}", decibels(validated)))?;
        if test.is_some() {
            say(format_args!(
                "Error on the test survey: {}; {beyond_reach} of its {} readings are beyond reach",
                decibels(tested),
                errors.len()
            ))?;
        }
        Ok(())
    }
}

impl Fitted {
    /// Asks the model only near the readings, which on a large site are in a small part of it.
    fn layer(&self, frame: Frame, reach_m: f64) -> Grid<f32> {
        let heard = self.readings.iter().filter(|reading| reading.dbm.is_some());
        let cells = heard.map(|reading| frame.cell_of(reading.position));
        // The model moves each reading to the mean of those around it, by less than this.
        let margin_m = reach_m + 0.5;
        let window = cells.fold(Window::default(), |window, cell| window.including(cell));
        let window = window.grown((margin_m / frame.resolution_m()).ceil() as u32);
        let mut layer = Grid::filled(frame, f32::NAN);
        for cell in window.overlap(frame.window()).cells() {
            let point = frame.centre(cell);
            if let Some(dbm) = self.model.is_heard(point).then(|| self.model.dbm(point)).flatten() {
                layer[cell] = dbm as f32;
            }
        }
        layer
    }
}

/// Of values that each count a number of times.
fn rms(values: impl Iterator<Item = (f64, usize)>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), (value, times)| {
        (sum + value * value * times as f64, count + times)
    });
    (count > 0).then(|| (sum / count as f64).sqrt())
}
