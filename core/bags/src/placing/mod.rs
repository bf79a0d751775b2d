//! Places the scans that were read from a bag, and reports what that left out or guessed.

mod choice;
mod losses;
mod plan;
mod player;
mod robot;
mod thinning;
mod timeline;

use std::path::Path;

use radioway_formats::FileError;
use radioway_ros::Dropouts;

use self::plan::Plan;
use self::player::Player;
use crate::bag::warn;
use crate::topics::Topic;
use crate::{BagScans, NoReturn, ScanOptions, spool};

pub(crate) fn place_scans(
    bag: &Path,
    topics: &[Topic],
    options: &ScanOptions,
) -> Result<BagScans, FileError> {
    let plan = Plan::new(bag, topics, options)?;
    let Player { mut scans, dropouts, lost_scans, lost_transforms, .. } =
        Player::play(&plan, topics, options)
            .map_err(|error| FileError::new(bag, spool::failure(&error)))?;

    if let Some(example) = lost_transforms.example() {
        let count = lost_transforms.count();
        warn(bag, format_args!("transforms are left out, {count} in all; for one, {example}"));
    }
    scans.left_out = lost_scans.count();
    if let Some(example) = lost_scans.example() {
        let BagScans { count, passed_over, left_out, frame, .. } = &scans;
        if *count == 0 {
            let cause = format!("has no scan that can be placed in `{frame}`; for one, {example}");
            return Err(FileError::new(bag, cause));
        }
        let all = count + passed_over + left_out;
        warn(bag, format_args!("scans are left out, {left_out} of {all}; for one, {example}"));
    }
    for (number, (topic, dropouts)) in scans.topics.iter().zip(&dropouts).enumerate() {
        if ignores_empty_beams(bag, topic, dropouts, options.no_return) {
            scans.ignoring_empty_beams.push(number);
        }
    }
    Ok(scans)
}

fn ignores_empty_beams(bag: &Path, topic: &str, dropouts: &Dropouts, choice: NoReturn) -> bool {
    match (choice, dropouts.telling_share()) {
        (NoReturn::Ignore, _) => true,
        (NoReturn::Auto, Some(share)) => {
            let doubt = format!(
                "on {topic}, {:.0}% of the beams without a return pass through surfaces that were \
                 just seen, so all are ignored; --no-return clear takes them as open space",
                100.0 * share
            );
            warn(bag, doubt);
            true
        }
        _ => false,
    }
}
