use radioway_grid::Occupancy;
use radioway_mapping::MapMetrics;

use super::mission::{Mission, Setting};
use crate::statistics::{increase_percent, mean, span};
use crate::{FleetMaps, Table};

pub(super) fn first_sync(maps: Option<&FleetMaps>) -> Table {
    let mut table = Table::new("first-sync", "vehicle,before_percent,after_percent");
    let Some(maps) = maps else { return table };
    let solid = maps.truth.map(|state| state != Occupancy::Free);
    for (vehicle, local) in (1_usize..).zip(&maps.first_syncs) {
        let [before, after] = [0, 1].map(|when| {
            local.as_ref().map(|local| 100.0 * MapMetrics::of(&local[when], &solid).coverage)
        });
        table.push(&[&vehicle, &before, &after]);
    }
    table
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
    let mut table = Table::new(
        "missions",
        "lidar,strategy,fusion,vehicles,seed,finished,time_s,coverage_percent,observed_percent,\
         drivable_mapped_percent,error_percent,collisions",
    );
    for mission in missions {
        let (setting, end) = (&mission.setting, mission.end());
        table.push(&[
            &lidar(setting),
            &setting.strategy,
            &setting.fusion,
            &setting.vehicles,
            &mission.seed,
            &mission.finished,
            &mission.time_s,
            &(100.0 * end.coverage),
            &(100.0 * end.observed),
            &(100.0 * end.drivable_mapped),
            &(100.0 * end.error_rate),
            &mission.collisions,
        ]);
    }
    table
}

fn means(fleets: &[&[Mission]]) -> Table {
    let mut table = Table::new(
        "fleets",
        "lidar,strategy,fusion,vehicles,missions,time_s,min_time_s,max_time_s,time_saved_percent,\
         error_percent",
    );
    for repeats in fleets {
        let setting = &repeats[0].setting;
        let is_alone = |other: &&&[Mission]| {
            Setting { repeat: 0, ..other[0].setting }
                == Setting { vehicles: 1, repeat: 0, ..*setting }
        };
        let alone_s = fleets.iter().find(is_alone).and_then(|alone| mean(times_s(alone)));
        let (time_s, range_s) = (mean(times_s(repeats)), span(times_s(repeats)));
        let longer = time_s.zip(alone_s).and_then(|(time, alone)| increase_percent(time, alone));
        table.push(&[
            &lidar(setting),
            &setting.strategy,
            &setting.fusion,
            &setting.vehicles,
            &repeats.len(),
            &time_s,
            &range_s.map(|[least, _]| least),
            &range_s.map(|[_, most]| most),
            &longer.map(|longer| -longer),
            &mean(repeats.iter().map(|mission| 100.0 * mission.end().error_rate)),
        ]);
    }
    table
}

fn coverage(fleets: &[&[Mission]]) -> Table {
    let mut table =
        Table::new("coverage", "lidar,strategy,fusion,vehicles,time_s,coverage_percent");
    for repeats in fleets {
        let setting @ Setting { strategy, fusion, vehicles, .. } = &repeats[0].setting;
        let end_s = repeats.iter().map(|mission| mission.time_s).fold(0.0, f64::max);
        for second in 0..=end_s.round() as u64 {
            let percent = repeats.iter().map(|mission| 100.0 * mission.at(second as f64).coverage);
            table.push(&[&lidar(setting), strategy, fusion, vehicles, &second, &mean(percent)]);
        }
    }
    table
}

fn times_s(repeats: &[Mission]) -> impl Iterator<Item = f64> {
    repeats.iter().filter(|mission| mission.finished).map(|mission| mission.time_s)
}

fn lidar(setting: &Setting) -> &'static str {
    if setting.noisy { "noisy" } else { "ideal" }
}
