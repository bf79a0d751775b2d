//! Plays a bag's scans and transforms to a [`ScanLocator`], as a robot's topics would.

use std::io;
use std::time::Duration;

use radioway_grid::LaserScan;
use radioway_ros::{Dropouts, ScanLocator, msg};

use super::losses::Losses;
use super::plan::Plan;
use super::robot::{insert_all, transforms_in};
use super::thinning::Thinning;
use super::timeline::{Entry, Timeline};
use crate::topics::{Role, Topic};
use crate::{BagScans, ScanOptions};

/// How much later than its scan a transform may be recorded. Over Wi-Fi, 5 s are not rare.
const PATIENCE: Duration = Duration::from_secs(20);

/// Each scan is tagged with its topic's place among the chosen ones, and with its stamp.
type Locator = ScanLocator<(usize, msg::Time)>;

pub(super) struct Player<'a> {
    plan: &'a Plan<'a>,
    /// One for each robot of the plan.
    locators: Vec<Locator>,
    /// One for each scan topic, unless every scan is kept.
    thinnings: Option<Vec<Thinning>>,
    /// One for each scan topic.
    pub(super) dropouts: Vec<Dropouts>,
    pub(super) scans: BagScans,
    pub(super) lost_scans: Losses,
    pub(super) lost_transforms: Losses,
}

impl<'a> Player<'a> {
    pub(super) fn play(
        plan: &'a Plan<'a>,
        topics: &[Topic],
        options: &ScanOptions,
    ) -> io::Result<Self> {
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
            thinnings: (!options.every_scan)
                .then(|| plan.scan_topics.iter().map(|_| Thinning::default()).collect()),
            dropouts: plan.scan_topics.iter().map(|_| Dropouts::default()).collect(),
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
        for robot in 0..self.locators.len() {
            while let Some(((number, stamp), placed)) = self.locators[robot].pop(now) {
                match placed {
                    Ok(scan) => self.take_placed(&scan, number, stamp)?,
                    Err(error) => {
                        self.lost_scans.add_scan_error(&self.scans.topics[number], &error)
                    }
                }
            }
        }
        Ok(())
    }

    fn take_placed(&mut self, scan: &LaserScan, topic: usize, stamp: msg::Time) -> io::Result<()> {
        self.dropouts[topic].add(scan);
        if let Some(thinnings) = &mut self.thinnings
            && !thinnings[topic].keeps(scan.pose(), stamp)
        {
            self.scans.passed_over += 1;
            return Ok(());
        }
        self.scans.push(scan, topic, stamp)
    }
}
