//! `radioway radio fit`

use std::path::{Path, PathBuf};

use anyhow::Result;
use radioway_formats::{FileError, GeoOrigin, Survey, SurveyOptions, write_radio_map};
use radioway_grid::{Frame, Grid, InvalidValue, Point, Pose};
use radioway_pictures::{MapPicture, Pen};
use radioway_radio::Reading;
use rayon::prelude::*;

use super::fitted::{Fitted, heard_window};
use super::summary::Summary;
use crate::arguments::amount;
use crate::output::{protect, say, yaml_path};
use crate::picture::save_in_columns;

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
    /// Writes the array as [access point, y, x], even where each is heard in only a part of the site
    #[arg(long)]
    whole_layers: bool,
    /// Prints JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    table: TableArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the survey")]
pub(super) struct TableArgs {
    /// The column of x or, with --geo-origin, of longitude
    #[arg(long, value_name = "TITLE")]
    x_column: Option<String>,
    /// The column of y or, with --geo-origin, of latitude
    #[arg(long, value_name = "TITLE")]
    y_column: Option<String>,
    /// The column that names the access point
    #[arg(long, value_name = "TITLE")]
    ap_column: Option<String>,
    /// The column of dBm; repeat it if each access point has its own
    #[arg(long, value_name = "TITLE")]
    signal_column: Vec<String>,
    /// The value that stands for "not heard"
    #[arg(long, allow_negative_numbers = true, value_name = "DBM")]
    not_heard: Option<f64>,
    /// The place on Earth of the map's (0, 0), and the direction of its x axis anticlockwise from east
    #[arg(long, allow_hyphen_values = true, value_name = "LAT,LON[,DEGREES]")]
    geo_origin: Option<GeoOrigin>,
}

/// They take 512 MiB.
const MAX_VALUES: usize = 1 << 27;
const MAX_DRAWN: usize = 12;
/// Whole layers are simpler to work with, and are written unless they take more than this many times
/// the room.
const MAX_WASTE: f64 = 1.4;

impl Fit {
    pub(super) fn run(self) -> Result<()> {
        InvalidValue::check("--threshold", self.threshold, -200.0..=0.0)?;
        InvalidValue::check("--reach", self.reach, 0.1..=100.0)?;
        InvalidValue::check("--resolution", self.resolution, 1e-3..=1e3)?;
        let path = yaml_path(&self.out, "radio.yaml")?;
        let inputs: Vec<_> = [self.survey.clone()].into_iter().chain(self.test.clone()).collect();
        protect(&inputs, &[&path, &path.with_extension("npy"), &path.with_extension("png")])?;
        let options = self.table.options();
        let Survey { access_points: mut survey, columns, .. } =
            Survey::read(&self.survey, &options)?;
        let test = self.test.as_deref().map(|path| Survey::read(path, &options)).transpose()?;
        let test = test.map(|test| test.access_points);
        let too_large = |error| {
            let advice = "check that x and y are in metres, or raise --resolution";
            FileError::new(&self.survey, format_args!("spans too many cells ({error}); {advice}"))
        };
        let frame = self.frame(&survey).map_err(too_large)?;
        survey.retain(|(id, readings)| {
            let is_heard = readings.iter().any(|reading| reading.dbm.is_some());
            if !is_heard {
                self.warn(format!("{id:?} was never heard, and is left out"));
            }
            is_heard
        });
        let frames = self.layer_frames(frame, &survey).map_err(too_large)?;

        let fit = |((id, readings), frame): (&(String, Vec<Reading>), Frame)| {
            let test = test.iter().flatten().find(|(tested, _)| tested == id);
            let test = test.map_or(&[][..], |(_, readings)| readings);
            let (fitted, layer) = Fitted::new(id, readings, test, frame, self.reach)?;
            Some((fitted, (id.clone(), layer)))
        };
        let (fitted, layers): (Vec<_>, Vec<_>) =
            survey.par_iter().zip(frames).filter_map(fit).unzip();
        write_radio_map(&path, &layers, self.threshold)?;
        self.draw(&survey, &layers, &path.with_extension("png"))?;
        let is_link = |dbm: &f32| f64::from(*dbm) >= self.threshold;
        if !layers.iter().any(|(_, layer)| layer.values().iter().any(is_link)) {
            self.warn(format!(
                "has no signal above --threshold {}, so the radio map covers nothing",
                self.threshold
            ));
        }

        let summary = Summary::new(&columns, &fitted, test.as_deref());
        if self.json {
            return say(summary.json());
        }
        say(format_args!("{summary}Wrote {}, its array and a picture", path.display()))
    }

    fn warn(&self, doubt: String) {
        tracing::warn!("{}", FileError::new(&self.survey, doubt));
    }

    /// For each access point, the part of `site` around the places where it was heard, or all of it.
    fn layer_frames(
        &self,
        site: Frame,
        survey: &[(String, Vec<Reading>)],
    ) -> Result<Vec<Frame>, InvalidValue> {
        let part = |(_, readings): &(String, Vec<Reading>)| {
            let window = heard_window(readings, &site, self.reach);
            let corner = site.to_point([window.start().x, window.start().y].map(f64::from));
            let origin = Pose { position: corner, ..site.origin() };
            Frame::new(
                window.xs().len() as u32,
                window.ys().len() as u32,
                site.resolution_m(),
                origin,
            )
        };
        let mut frames = survey.iter().map(part).collect::<Result<Vec<_>, _>>()?;
        let cells = |frames: &[Frame]| frames.iter().map(Frame::cell_count).sum::<usize>();
        let whole_cells = site.cell_count() * survey.len();
        if self.whole_layers
            || whole_cells <= MAX_VALUES.min((MAX_WASTE * cells(&frames) as f64) as usize)
        {
            frames.fill(site);
        }
        InvalidValue::check("the cells of all access points", cells(&frames), 0..=MAX_VALUES)
            .map(|_| frames)
    }

    fn draw(
        &self,
        survey: &[(String, Vec<Reading>)],
        layers: &[(String, Grid<f32>)],
        path: &Path,
    ) -> Result<()> {
        let mut figures = Vec::new();
        for ((_, readings), (id, layer)) in survey.iter().zip(layers).take(MAX_DRAWN) {
            let mut picture = MapPicture::of_signal(id.clone(), layer, self.threshold);
            let mut places: Vec<_> = readings.iter().map(|reading| reading.position).collect();
            places.retain(|&place| layer.at(place).is_some());
            picture.dots("readings", Pen::TRAIL, places.into_iter());
            figures.push(picture.figure());
        }
        save_in_columns(&figures, 2, path)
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
        Frame::new(width, height, resolution_m, Pose::new(x, y, 0.0))
    }
}

impl TableArgs {
    pub(super) fn options(&self) -> SurveyOptions {
        let mut options = SurveyOptions::default();
        options.x_column.clone_from(&self.x_column);
        options.y_column.clone_from(&self.y_column);
        options.access_point_column.clone_from(&self.ap_column);
        options.signal_columns.clone_from(&self.signal_column);
        options.not_heard_dbm = self.not_heard;
        options.geo_origin = self.geo_origin;
        options
    }
}
