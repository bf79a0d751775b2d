use radioway_grid::Occupancy;
use radioway_mapping::MapMetrics;
use serde::Serialize;

use super::mission::{Mission, Setting};
use crate::statistics::{increase_percent, mean, span};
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

/// A row of `fleets.csv`.
#[derive(Default, Serialize)]
struct FleetRow {
    missions: usize,
    time_s: Option<f64>,
    min_time_s: Option<f64>,
    max_time_s: Option<f64>,
    time_saved_percent: Option<f64>,
    error_percent: Option<f64>,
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

/// Each mission, the means over the repeats, and their coverage over time.
pub(super) fn of_missions(missions: &mut [Mission]) -> [Table; 3] {
    let kind = |Setting { noisy, strategy, fusion, vehicles, .. }| {
        (noisy, strategy as u8, fusion as u8, vehicles)
    };
    missions.sort_by_key(|mission| (kind(mission.setting), mission.setting.repeat));
    let fleets: Vec<_> = missions.chunk_by(|a, b| kind(a.setting) == kind(b.setting)).collect();
    [each(missions), means(&fleets), coverage(&fleets)]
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
    let row = |repeats: &&[Mission]| {
        let setting = &repeats[0].setting;
        let is_alone = |other: &&&[Mission]| {
            Setting { repeat: 0, ..other[0].setting }
                == Setting { vehicles: 1, repeat: 0, ..*setting }
        };
        let alone_s = fleets.iter().find(is_alone).and_then(|alone| mean(times_s(alone)));
        let time_s = mean(times_s(repeats));
        let range_s = span(times_s(repeats));
        let longer = time_s.zip(alone_s).and_then(|(time, alone)| increase_percent(time, alone));
        let row = FleetRow {
            missions: repeats.len(),
            time_s,
            min_time_s: range_s.map(|[least, _]| least),
            max_time_s: range_s.map(|[_, most]| most),
            time_saved_percent: longer.map(|longer| -longer),
            error_percent: mean(repeats.iter().map(|mission| 100.0 * mission.end().error_rate)),
        };
        (fleet_columns(setting), row)
    };
    Table::of("fleets", fleets.iter().map(row))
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

fn times_s(repeats: &[Mission]) -> impl Iterator<Item = f64> {
    repeats.iter().filter(|mission| mission.finished).map(|mission| mission.time_s)
}

fn fleet_columns(setting: &Setting) -> FleetColumns {
    FleetColumns {
        lidar: if setting.noisy { "noisy" } else { "ideal" },
        strategy: setting.strategy.to_string(),
        fusion: setting.fusion.to_string(),
        vehicles: setting.vehicles,
    }
}
