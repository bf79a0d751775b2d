//! What `radio fit` prints.

use std::fmt;

use radioway_formats::SurveyColumns;
use radioway_radio::Reading;
use serde_json::{Value, json};

use super::fitted::Fitted;

pub(super) struct Summary<'a> {
    columns: &'a SurveyColumns,
    fitted: &'a [Fitted],
    validated_db: Option<f64>,
    /// The error of each signal of the test survey, if there is one. `None` is beyond reach.
    test_errors_db: Option<Vec<Option<f64>>>,
}

/// Of more titles than this, the text has only the first. The JSON has all.
const MAX_TITLES: usize = 12;

impl<'a> Summary<'a> {
    /// Warns of what in `test` has no effect.
    pub(super) fn new(
        columns: &'a SurveyColumns,
        fitted: &'a [Fitted],
        test: Option<&[(String, Vec<Reading>)]>,
    ) -> Self {
        let errors_of = |(id, readings): &(String, Vec<Reading>)| {
            let Some(fitted) = fitted.iter().find(|fitted| fitted.id == *id) else {
                tracing::warn!("--test has {id:?}, but the survey does not; use the same names");
                return readings.iter().filter_map(|reading| reading.dbm.map(|_| None)).collect();
            };
            fitted.test_errors_db.clone()
        };
        let validated =
            fitted.iter().filter_map(|fitted| Some((fitted.validated_error_db?, fitted.heard)));
        let summary = Self {
            columns,
            fitted,
            validated_db: rms(validated),
            test_errors_db: test.map(|test| test.iter().flat_map(errors_of).collect()),
        };
        if test.is_some() && summary.tested_db().is_none() {
            tracing::warn!(
                "no reading of --test is within reach of the survey's; are both in one frame?"
            );
        }
        summary
    }

    pub(super) fn json(&self) -> Value {
        let each = |fitted: &Fitted| json!({ "id": fitted.id, "readings": fitted.heard, "cross_validated_rms_db": fitted.validated_error_db });
        let SurveyColumns { position, access_point, signals, left_out, .. } = self.columns;
        json!({
            "access_points": self.fitted.iter().map(each).collect::<Vec<_>>(),
            "columns": { "position": position, "access_point": access_point, "signals": signals, "left_out": left_out },
            "cross_validated_rms_db": self.validated_db,
            "test_rms_db": self.tested_db(),
            "test_readings": self.test_errors().count(),
            "test_readings_beyond_reach": self.beyond_reach(),
        })
    }

    fn test_errors(&self) -> impl Iterator<Item = Option<f64>> {
        self.test_errors_db.iter().flatten().copied()
    }

    fn tested_db(&self) -> Option<f64> {
        rms(self.test_errors().flatten().map(|error| (error, 1)))
    }

    fn beyond_reach(&self) -> usize {
        self.test_errors().filter(Option::is_none).count()
    }
}

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let SurveyColumns { position, access_point, signals, left_out, .. } = self.columns;
        let access_point = access_point
            .as_ref()
            .map_or("one for each column of signals".into(), |title| format!("{title:?}"));
        writeln!(f, "Position:     {}", titles(position))?;
        writeln!(f, "Access point: {access_point}")?;
        writeln!(f, "Signal:       {}", titles(signals))?;
        writeln!(f, "Left out:     {}\n", titles(left_out))?;
        let decibels = |error: Option<f64>| {
            error.map_or("unknown".into(), |error| format!("{error:.2} dB RMS"))
        };
        for Fitted { id, heard, validated_error_db, .. } in self.fitted {
            writeln!(f, "{id}: {heard} readings, error {}", decibels(*validated_error_db))?;
        }
        writeln!(f, "Cross-validated error: {}", decibels(self.validated_db))?;
        if let Some(errors) = &self.test_errors_db {
            let error = decibels(self.tested_db());
            let beyond_reach = self.beyond_reach();
            writeln!(
                f,
                "Error on the test survey: {error}; {beyond_reach} of its {} readings are beyond reach",
                errors.len()
            )?;
        }
        Ok(())
    }
}

fn titles(titles: &[String]) -> String {
    let shown: Vec<_> = titles.iter().take(MAX_TITLES).map(|title| format!("{title:?}")).collect();
    match titles.len() {
        0 => "none".to_owned(),
        count if count > MAX_TITLES => {
            format!("{} and {} more", shown.join(", "), count - MAX_TITLES)
        }
        _ => shown.join(", "),
    }
}

/// Of values that each count a number of times.
fn rms(values: impl Iterator<Item = (f64, usize)>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0), |(sum, count), (value, times)| {
        (sum + value * value * times as f64, count + times)
    });
    (count > 0).then(|| (sum / count as f64).sqrt())
}
