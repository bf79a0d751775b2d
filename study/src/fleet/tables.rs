use radioway_grid::Occupancy;
use radioway_mapping::MapMetrics;
use serde::Serialize;

use super::layout::Layout;
use super::mission::{Mission, Setting};
use crate::statistics::{increase_percent, margin, mean, ratio_margin, span};
use crate::{FleetMaps, Table};

/// A row of `first-sync.csv`.
#[derive(Default, Serialize)]
struct FirstSyncRow {
    vehicle: usize,
    before_percent: Option<f64>,
    after_percent: Option<f64>,
}

/// The columns that tell one kind of fleet from another. They come first in the next three tables.
#[derive(Default, Serialize)]
struct FleetColumns {
    lidar: &'static str,
    strategy: String,
    fusion: String,
    vehicles: usize,
}

/// A row of `missions.csv`.
#[derive(Default, Serialize)]
struct MissionRow {
    seed: u64,
    finished: bool,
    time_s: f64,
    coverage_percent: f64,
    observed_percent: f64,
    drivable_mapped_percent: f64,
    error_percent: f64,
    collisions: u64,
}

/// A row of `fleets.csv` or `layouts.csv`. A margin is half the width of a 95% confidence interval.
#[derive(Default, Serialize)]
struct FleetRow {
    missions: usize,
    time_s: Option<f64>,
    min_time_s: Option<f64>,
    max_time_s: Option<f64>,
    time_saved_percent: Option<f64>,
    error_percent: Option<f64>,
    time_margin_s: Option<f64>,
    time_saved_margin_percent: Option<f64>,
    /// Of single seeds, each against one vehicle on that seed.
    min_time_saved_percent: Option<f64>,
    max_time_saved_percent: Option<f64>,
    error_margin_percent: Option<f64>,
}

/// The columns that come first in `layouts.csv`.
#[derive(Default, Serialize)]
struct LayoutColumns {
    layout: &'static str,
    vehicles: usize,
}

/// A row of `coverage.csv`.
#[derive(Default, Serialize)]
struct CoverageRow {
    time_s: u64,
    coverage_percent: Option<f64>,
}

pub(super) fn first_sync(maps: Option<&FleetMaps>) -> Table {
    let mut rows = Vec::new();
    if let Some(maps) = maps {
        let solid = maps.truth.map(|state| state != Occupancy::Free);
        for (vehicle, local) in (1..).zip(&maps.first_syncs) {
            let [before_percent, after_percent] = [0, 1].map(|when| {
                local.as_ref().map(|local| 100.0 * MapMetrics::of(&local[when], &solid).coverage)
            });
            rows.push(FirstSyncRow { vehicle, before_percent, after_percent });
        }
    }
    Table::of("first-sync", rows)
}

/// Each mission, the means over the seeds, their coverage over time, and the means for each layout.
/// Only the last has missions with a random layout.
pub(super) fn of_missions(missions: &mut [Mission]) -> [Table; 4] {
    let kind = |Setting { layout, noisy, strategy, fusion, vehicles, .. }| {
        (layout as u8, noisy, strategy as u8, fusion as u8, vehicles)
    };
    missions.sort_by_key(|mission| (kind(mission.setting), mission.setting.repeat));
    let by_fleet = |a: &Mission, b: &Mission| kind(a.setting) == kind(b.setting);
    let fixed = &missions[..missions.partition_point(|it| it.setting.layout == Layout::Fixed)];
    let fleets: Vec<_> = fixed.chunk_by(by_fleet).collect();
    let all_fleets: Vec<_> = missions.chunk_by(by_fleet).collect();
    [each(fixed), means(&fleets), coverage(&fleets), layouts(&all_fleets)]
}

fn each(missions: &[Mission]) -> Table {
    let row = |mission: &Mission| {
        let end = mission.end();
        let row = MissionRow {
            seed: mission.seed,
            finished: mission.finished,
            time_s: mission.time_s,
            coverage_percent: 100.0 * end.coverage,
            observed_percent: 100.0 * end.observed,
            drivable_mapped_percent: 100.0 * end.drivable_mapped,
            error_percent: 100.0 * end.error_rate,
            collisions: mission.collisions,
        };
        (fleet_columns(&mission.setting), row)
    };
    Table::of("missions", missions.iter().map(row))
}

fn means(fleets: &[&[Mission]]) -> Table {
    let row = |repeats: &&[Mission]| (fleet_columns(&repeats[0].setting), summary(repeats, fleets));
    Table::of("fleets", fleets.iter().map(row))
}

/// The fleets with the paper's strategy, rule and lidar.
fn layouts(fleets: &[&[Mission]]) -> Table {
    let row = |repeats: &&[Mission]| {
        let setting @ Setting { layout, vehicles, repeat, .. } = repeats[0].setting;
        let columns = LayoutColumns { layout: layout.name(), vehicles };
        (setting == Setting { layout, vehicles, repeat, ..Setting::PAPER })
            .then(|| (columns, summary(repeats, fleets)))
    };
    Table::of("layouts", fleets.iter().filter_map(row))
}

/// The figures of one fleet over its seeds. Its savings are against the one vehicle among `fleets`.
fn summary(repeats: &[Mission], fleets: &[&[Mission]]) -> FleetRow {
    let finished = || repeats.iter().filter(|mission| mission.finished);
    let beside_one_vehicle = |mission: &Mission| {
        let setting = Setting { vehicles: 1, ..mission.setting };
        let alone = fleets.iter().copied().flatten().find(|other| other.setting == setting)?;
        alone.finished.then_some([mission.time_s, alone.time_s])
    };
    let pairs_s: Vec<_> = finished().filter_map(beside_one_vehicle).collect();
    let saved = |[time_s, alone_s]: [f64; 2]| Some(-increase_percent(time_s, alone_s)?);
    let totals_s = [0, 1].map(|side| pairs_s.iter().map(|pair| pair[side]).sum());
    let saved_range = span(pairs_s.iter().copied().filter_map(saved));

    let times_s: Vec<_> = finished().map(|mission| mission.time_s).collect();
    let range_s = span(times_s.iter().copied());
    let errors: Vec<_> = repeats.iter().map(|mission| 100.0 * mission.end().error_rate).collect();
    FleetRow {
        missions: repeats.len(),
        time_s: mean(times_s.iter().copied()),
        min_time_s: range_s.map(|[least, _]| least),
        max_time_s: range_s.map(|[_, most]| most),
        time_saved_percent: saved(totals_s),
        error_percent: mean(errors.iter().copied()),
        time_margin_s: margin(&times_s),
        time_saved_margin_percent: ratio_margin(&pairs_s).map(|margin| 100.0 * margin),
        min_time_saved_percent: saved_range.map(|[least, _]| least),
        max_time_saved_percent: saved_range.map(|[_, most]| most),
        error_margin_percent: margin(&errors),
    }
}

fn coverage(fleets: &[&[Mission]]) -> Table {
    let mut rows = Vec::new();
    for repeats in fleets {
        let end_s = repeats.iter().map(|mission| mission.time_s).fold(0.0, f64::max);
        for time_s in 0..=end_s.round() as u64 {
            let percent = repeats.iter().map(|mission| 100.0 * mission.at(time_s as f64).coverage);
            let row = CoverageRow { time_s, coverage_percent: mean(percent) };
            rows.push((fleet_columns(&repeats[0].setting), row));
        }
    }
    Table::of("coverage", rows)
}

fn fleet_columns(setting: &Setting) -> FleetColumns {
    FleetColumns {
        lidar: if setting.noisy { "noisy" } else { "ideal" },
        strategy: setting.strategy.to_string(),
        fusion: setting.fusion.to_string(),
        vehicles: setting.vehicles,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_saving_is_against_one_vehicle_with_the_same_layout_and_seed() {
        let mission = |(layout, vehicles, repeat, time_s): (_, _, _, f64)| Mission {
            setting: Setting { layout, vehicles, repeat, ..Setting::PAPER },
            seed: repeat,
            finished: time_s < 900.0,
            time_s,
            collisions: 0,
            history: Vec::new(),
            work: 0.0,
            maps: None,
        };
        let mut missions = [
            (Layout::RandomBoxes, 2, 0, 40.0),
            (Layout::RandomBoxes, 2, 1, 140.0),
            (Layout::RandomBoxes, 2, 2, 10.0),
            (Layout::RandomBoxes, 1, 0, 100.0),
            (Layout::RandomBoxes, 1, 1, 200.0),
            (Layout::RandomBoxes, 1, 2, 900.0),
            (Layout::Fixed, 1, 0, 50.0),
        ]
        .map(mission);
        let [each, fleets, _, layouts] = of_missions(&mut missions);
        assert_eq!([&each, &fleets, &layouts].map(|table| table.rows().count()), [1, 1, 3]);

        let two = layouts.rows().last().unwrap();
        let saved = ["time_saved_percent", "min_time_saved_percent", "max_time_saved_percent"];
        assert_eq!(saved.map(|column| two.number(column)), [Some(40.0), Some(30.0), Some(60.0)]);
    }
}
