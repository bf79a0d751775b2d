//! The experiments on mapping: whole missions, over the real services.

mod excerpt;
mod layout;
mod mission;
mod schedule;
mod tables;

use radioway_sim::SimError;

use self::mission::{Mission, NOISE_DEG, NOISE_M, Setting, TIME_LIMIT_S};
use self::schedule::Schedule;
use crate::statistics::mean;
use crate::watch::Watch;
use crate::{FleetMaps, Results, Size, Study, StudyError};

pub(crate) fn run(
    study: &Study,
    watch: &Watch<'_>,
    results: &mut Results,
) -> Result<(), StudyError> {
    let mut scenario = study.scenario("paper-mapping");
    results.notes.extend(match study.size {
        Size::Quick => excerpt::confine(&mut scenario, excerpt::SMALL)?,
        Size::Fitted => excerpt::confine(&mut scenario, excerpt::LARGE)?,
        Size::Exhaustive => None,
    });
    // A site that is too small for a fleet still has routes, and smaller fleets, to report.
    let attempt = |&setting: &Setting| match Mission::run(&scenario, setting, study.seed, watch) {
        Err(SimError::Invalid(reason)) => Ok(Err(reason)),
        mission => Ok(Ok(mission?)),
    };
    let mut attempts = watch.each("6/7 the paper's mission", &Setting::FIRST, attempt)?;
    let work = mean(attempts.iter().flatten().map(|mission| mission.work));
    let is_paper_square = study.map.is_none() && study.access_points.is_none();
    let schedule = Schedule::fit(study.size, is_paper_square, work.unwrap_or(0.0));
    attempts.extend(watch.each("7/7 missions", &schedule.after_the_first(), attempt)?);

    let refusal = attempts.iter().find_map(|attempt| attempt.as_ref().err().cloned());
    let mut missions: Vec<_> = attempts.into_iter().flatten().collect();
    let [ideal, noisy] = Setting::FIRST
        .map(|setting| missions.iter_mut().find(|mission| mission.setting == setting)?.maps.take());
    results.fleet_maps = ideal.map(|(ideal, first_syncs)| FleetMaps {
        truth: scenario.map.clone(),
        first_syncs,
        ideal,
        noisy: noisy.map(|(map, _)| map),
    });
    results.tables.push(tables::first_sync(results.fleet_maps.as_ref()));
    results.tables.extend(tables::of_missions(&mut missions));

    results.notes.push(format!(
        "{} missions ran, with vehicles that drive at {} m/s. Each ends when 99.99% of the map is \
         decided or nothing reachable is left to see. The noisy lidar errs by {NOISE_M} m in range \
         and {NOISE_DEG} degrees in angle.",
        missions.len(),
        scenario.vehicles.speed_mps,
    ));
    if study.size == Size::Fitted && !is_paper_square && schedule != Schedule::OWN_SITE {
        results.notes.push("Missions on this map are long, so fewer of them were run.".into());
    }
    if let unfinished @ 1.. = missions.iter().filter(|mission| !mission.finished).count() {
        results.notes.push(format!(
            "{unfinished} of the missions were blocked, or not done after {TIME_LIMIT_S} s. They \
             count in no exploration time."
        ));
    }
    results.notes.extend(refusal.map(|reason| format!("Some missions could not start: {reason}.")));
    Ok(())
}
