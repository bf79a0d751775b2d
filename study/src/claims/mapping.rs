use super::Stated::{About, Between, Saving, Vague};
use super::{Claim, NOT_MEASURED, column, percentages};
use crate::Results;
use crate::table::{ERROR_RATE, TIME_SAVED};

pub(super) fn claims(results: &Results) -> Vec<Claim> {
    // Of fleets with the paper's strategy and rule.
    let figure = |lidar, vehicles: Option<&str>, name| {
        let mut conditions =
            vec![("lidar", lidar), ("strategy", "nearest"), ("fusion", "last-arrival")];
        conditions.extend(vehicles.map(|vehicles| ("vehicles", vehicles)));
        column(results, "fleets", &conditions, name)
    };
    let error = |lidar, vehicles| figure(lidar, vehicles, "error_percent");
    let saved = |vehicles| figure("ideal", Some(vehicles), "time_saved_percent").pop();
    let savings = |vehicles| {
        let of_layout = |(layout, words)| {
            let row =
                results.rows("layouts", &[("layout", layout), ("vehicles", vehicles)]).pop()?;
            Some(format!("{}% {words}", row.mean_with_margin(TIME_SAVED, 0)))
        };
        let layouts = [
            ("fixed", "as it stands"),
            ("random-starts", "with random starts"),
            ("random-boxes", "with random boxes"),
        ];
        layouts.into_iter().filter_map(of_layout).collect::<Vec<_>>().join(", ") + "."
    };
    let noisy_4 = [
        ("lidar", "noisy"),
        ("strategy", "nearest"),
        ("fusion", "last-arrival"),
        ("vehicles", "4"),
    ];
    let noisy_error_4 = results
        .rows("fleets", &noisy_4)
        .pop()
        .map_or(NOT_MEASURED.into(), |row| format!("{}%", row.mean_with_margin(ERROR_RATE, 2)));
    let [error_of_1, error_of_8] = ["1", "8"].map(|fleet| error("noisy", Some(fleet)).pop());
    vec![
        Claim::new("error-4", "Error rate, 4 vehicles", About(0.84), error("ideal", Some("4")))
            .shown("%", 2)
            .remark(format!(
                "Our obstacles fill whole cells, so an ideal lidar misplaces no edge. With noise, \
                 ours is {noisy_error_4}."
            )),
        Claim::new("error", "Error rate, any fleet", Between(1.0, 2.0), error("ideal", None))
            .shown("%", 2)
            .remark(format!("With noise, ours is {}.", percentages(error("noisy", None), 2))),
        Claim::new(
            "error-trend",
            "Error rate of 8 vehicles over that of 1",
            Vague("no better"),
            error_of_8.zip(error_of_1.filter(|&error| error > 0.0)).map(|(many, one)| many / one),
        )
        .shown(" times", 2)
        .remark("Measured with noise."),
        Claim::new("saved-2", "Exploration time saved by 2 vehicles", Saving(45.0), saved("2"))
            .shown("%", 0)
            .remark(savings("2")),
        Claim::new("saved-7", "Saved by 7 vehicles", Saving(90.0), saved("7"))
            .shown("%", 0)
            .remark(savings("7")),
        Claim::new(
            "saved-beyond-6",
            "Further saving from 6 to 8 vehicles",
            Vague("slight"),
            saved("8").zip(saved("6")).map(|(eight, six)| eight - six),
        )
        .shown("%", 0)
        .remark("As a share of one vehicle's time."),
    ]
}
