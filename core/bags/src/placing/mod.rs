//! Plays a bag's scans and transforms to a [`ScanLocator`], as a robot's topics would.

mod choice;
mod losses;
mod plan;
mod robot;
mod timeline;

use std::io;
use std::path::Path;
use std::time::Duration;

use radioway_formats::FileError;
use radioway_ros::{ScanLocator, msg};

use self::losses::Losses;
use self::plan::Plan;
use self::robot::{insert_all, transforms_in};
use self::timeline::{Entry, Timeline};
use crate::bag::warn;
use crate::topics::{Role, Topic};
use crate::{BagScans, ScanOptions, spool};

/// How much later than its scan a transform may be recorded. Over Wi-Fi, 5 s are not rare.
const PATIENCE: Duration = Duration::from_secs(20);

/// Each scan is tagged with its topic's place among the chosen ones, and with its stamp.
type Locator = ScanLocator<(usize, msg::Time)>;

struct Player<'a> {
    plan: &'a Plan<'a>,
    /// One for each robot of the plan.
    locators: Vec<Locator>,
    scans: BagScans,
    lost_scans: Losses,
    lost_transforms: Losses,
}

pub(crate) fn place_scans(
    bag: &Path,
    topics: &[Topic],
    options: &ScanOptions,
) -> Result<BagScans, FileError> {
    let plan = Plan::new(bag, topics, options)?;
    let Player { mut scans, lost_scans, lost_transforms, .. } =
        Player::play(&plan, topics, options)
            .map_err(|error| FileError::new(bag, spool::failure(&error)))?;

    if let Some(example) = lost_transforms.example() {
        let count = lost_transforms.count();
        warn(bag, format_args!("{count} transforms are left out; for one, {example}"));
    }
    scans.left_out = lost_scans.count();
    if let Some(example) = lost_scans.example() {
        let BagScans { count, left_out, frame, .. } = &scans;
        if *count == 0 {
            let cause = format!("has no scan that can be placed in `{frame}`; for one, {example}");
            return Err(FileError::new(bag, cause));
        }
        let all = count + left_out;
        warn(bag, format_args!("{left_out} of {all} scans are left out; for one, {example}"));
    }
    Ok(scans)
}

impl<'a> Player<'a> {
    fn play(plan: &'a Plan<'a>, topics: &[Topic], options: &ScanOptions) -> io::Result<Self> {
        let locator = |start| {
            let mut locator =
                Locator::new(&plan.frame, PATIENCE).with_max_range(options.max_range_m);
            locator.tf_mut().clone_from(start);
            locator
        };
        let names = plan.scan_topics.iter().map(|topic| topic.name.clone()).collect();
        let mut player = Self {
            plan,
            locators: plan.robots.iter().map(|(_, start)| locator(start)).collect(),
            scans: BagScans::new(plan.frame.clone(), names)?,
            lost_scans: Losses::default(),
            lost_transforms: Losses::default(),
        };
        let is_used = |topic: &&Topic| plan.robots.iter().any(|(robot, _)| robot.reads(topic));
        let mut timeline = Timeline::of(topics.iter().filter(is_used))?;
        while let Some(entry) = timeline.next()? {
            match entry.topic.role {
                Role::Scans => player.add_scan(&entry),
                _ => player.add_transforms(&entry),
            }
            player.collect(entry.elapsed)?;
        }
        player.collect(Duration::MAX)?;
        Ok(player)
    }

    fn add_scan(&mut self, Entry { topic, data, elapsed }: &Entry<'_>) {
        let scan: msg::LaserScan = match topic.decode(data) {
            Ok(scan) => scan,
            Err(cause) => return self.lost_scans.add(&topic.name, cause),
        };
        let number = self.plan.scan_topics.iter().position(|chosen| chosen == topic);
        let robot = self.plan.robots.iter().position(|(robot, _)| robot.reads(topic));
        if let (Some(number), Some(robot)) = (number, robot) {
            let stamp = scan.header.stamp;
            self.locators[robot].push(scan, (number, stamp), *elapsed);
        }
    }

    fn add_transforms(&mut self, Entry { topic, data, .. }: &Entry<'_>) {
        let transforms = transforms_in(topic, data, &mut self.lost_transforms);
        for ((robot, _), locator) in self.plan.robots.iter().zip(&mut self.locators) {
            if robot.reads(topic) {
                insert_all(locator.tf_mut(), topic, &transforms, &mut self.lost_transforms);
            }
        }
    }

    /// Takes the scans that need wait no longer.
    fn collect(&mut self, now: Duration) -> io::Result<()> {
        for locator in &mut self.locators {
            while let Some(((number, stamp), placed)) = locator.pop(now) {
                match placed {
                    Ok(scan) => self.scans.push(&scan, number, stamp)?,
                    Err(error) => {
                        self.lost_scans.add_scan_error(&self.scans.topics[number], &error)
                    }
                }
            }
        }
        Ok(())
    }
}
