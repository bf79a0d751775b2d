//! Publishes the fleet's map, and its masks for Nav2's costmap filters.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use radioway_client::{Vehicle, Zones};
use radioway_grid::{Frame, Grid, OccupancyGrid};
use radioway_radio::Coverage;
use radioway_ros::msg;

use crate::arguments::RosArguments;
use crate::dds::{Graph, Name, Participant, Publisher, Qos};
use crate::diagnostics::Health;
use crate::messages::CostmapFilterInfo;

pub(crate) struct Maps {
    own: GridTopic<OccupancyGrid>,
    /// The topic that the robot's nodes take their map from, unless that is the bridge's own.
    usual: Option<UsualTopic>,
    keep_out: GridTopic<Arc<Zones>>,
    speed: GridTopic<Arc<Zones>>,
    coverage: GridTopic<Coverage>,
    /// These are latched, and so must outlive their one message.
    _filter_infos: Vec<Publisher<CostmapFilterInfo>>,
    dead_zone_cost: i8,
}

enum UsualTopic {
    /// Discovery has yet to show whether a map server is there.
    Undecided(Name),
    Ours(Box<GridTopic<OccupancyGrid>>),
    /// Another node has published there. It stays theirs, since they may only be restarting.
    Theirs(Name),
}

/// A latched grid that is sent again when what it shows has changed.
struct GridTopic<Source> {
    publisher: Publisher<msg::OccupancyGrid>,
    /// What the last message was made from, and when.
    published: Option<(Source, Instant)>,
    cells: f64,
}

/// How a costmap filter reads a mask: its type, and what the values 0 and 100 stand for.
struct Filter {
    name: &'static str,
    filter_type: u8,
    base: f32,
    multiplier: f32,
}

const KEEP_OUT: Filter = Filter { name: "keepout", filter_type: 0, base: 0.0, multiplier: 1.0 };
/// To a keep-out filter, values below 100 are costs.
const COVERAGE: Filter = Filter { name: "coverage", ..KEEP_OUT };
/// The limit is a percentage of the top speed, and a mask's value is taken off that.
const SPEED: Filter = Filter { name: "speed", filter_type: 1, base: 100.0, multiplier: -1.0 };

/// A costmap rebuilds itself for each new map, so a grid is sent no more often than this, and at no
/// more than so many cells a second.
const MIN_PERIOD_S: f64 = 5.0;
const MAX_CELL_RATE: f64 = 150_000.0;
/// A new grid would start the delivery of a large one over. So it waits for that, unless a subscriber
/// takes fewer cells a second than this.
const SLOWEST_DELIVERY_RATE: f64 = 50_000.0;

impl Maps {
    pub(crate) fn new(participant: &Participant, arguments: &RosArguments) -> Result<Self> {
        let own_topic = |name: &str| arguments.namespace.resolve("radioway").join(name);
        let mask_topic = |filter: &Filter| own_topic(&format!("{}_mask", filter.name));
        let mut filter_infos = Vec::new();
        for filter in [KEEP_OUT, COVERAGE, SPEED] {
            let topic = own_topic(&format!("{}_filter_info", filter.name));
            let publisher = participant.advertise(topic, Qos::Latched)?;
            publisher.publish(&CostmapFilterInfo {
                header: msg::Header::default(),
                filter_type: filter.filter_type,
                filter_mask_topic: mask_topic(&filter).to_string(),
                base: filter.base,
                multiplier: filter.multiplier,
            });
            filter_infos.push(publisher);
        }
        let usual = arguments.namespace.resolve(&arguments.map_topic);
        Ok(Self {
            own: GridTopic::new(participant, own_topic("map"))?,
            usual: (usual != own_topic("map")).then_some(UsualTopic::Undecided(usual)),
            keep_out: GridTopic::new(participant, mask_topic(&KEEP_OUT))?,
            speed: GridTopic::new(participant, mask_topic(&SPEED))?,
            coverage: GridTopic::new(participant, mask_topic(&COVERAGE))?,
            _filter_infos: filter_infos,
            dead_zone_cost: arguments.dead_zone_cost,
        })
    }

    /// Takes the usual topic if it is free, and leaves it as soon as it is not.
    pub(crate) fn choose_topic(&mut self, participant: &Participant, graph: &Graph) -> Result<()> {
        let Some(usual) = &mut self.usual else { return Ok(()) };
        let name = usual.name().clone();
        if graph.has_publisher(&name) {
            *usual = UsualTopic::Theirs(name);
        } else if matches!(usual, UsualTopic::Undecided(_)) {
            *usual = UsualTopic::Ours(Box::new(GridTopic::new(participant, name)?));
        }
        Ok(())
    }

    /// Publishes each grid that has changed.
    pub(crate) fn publish(&mut self, vehicle: &Vehicle, coverage: &Coverage, header: &msg::Header) {
        let usual = match &mut self.usual {
            Some(UsualTopic::Ours(topic)) => Some(topic.as_mut()),
            _ => None,
        };
        for topic in usual.into_iter().chain([&mut self.own]).filter(|topic| topic.is_ready()) {
            let map = vehicle.with_map(|local| local.lasting_map().clone());
            topic.update(map, PartialEq::eq, |map| {
                msg::OccupancyGrid::from_map(header.clone(), map)
            });
        }
        let frame = *coverage.frame();
        let message = |mask| msg::OccupancyGrid::from_grid(header.clone(), &mask, |value| value);
        let is_same =
            |one: &Coverage, other: &Coverage| one.tiles_unlike(other).iter().next().is_none();
        self.coverage.update(coverage.clone(), is_same, |coverage| {
            message(coverage_mask(coverage, self.dead_zone_cost))
        });
        if let Some(zones) = vehicle.zones() {
            let keep_out = |zones: &Arc<Zones>| message(keep_out_mask(zones, frame));
            self.keep_out.update(Arc::clone(&zones), Arc::ptr_eq, keep_out);
            self.speed.update(zones, Arc::ptr_eq, |zones| message(speed_mask(zones, frame)));
        }
    }

    pub(crate) fn health(&self) -> Health {
        let own = self.own.publisher.name();
        if self.own.published.is_none() {
            return Health::warn("the fleet's map has not come yet");
        }
        Health::ok(match &self.usual {
            Some(UsualTopic::Ours(topic)) => {
                format!("the fleet's map is on {} and {own}", topic.publisher.name())
            }
            Some(UsualTopic::Theirs(name)) => {
                format!("another node publishes {name}, so the fleet's map is only on {own}")
            }
            Some(UsualTopic::Undecided(_)) | None => format!("the fleet's map is on {own}"),
        })
    }
}

impl UsualTopic {
    fn name(&self) -> &Name {
        match self {
            Self::Undecided(name) | Self::Theirs(name) => name,
            Self::Ours(topic) => topic.publisher.name(),
        }
    }
}

impl<Source> GridTopic<Source> {
    fn new(participant: &Participant, name: Name) -> Result<Self> {
        let publisher = participant.advertise(name, Qos::LatchedLarge)?;
        Ok(Self { publisher, published: None, cells: 0.0 })
    }

    fn is_ready(&self) -> bool {
        self.published.as_ref().is_none_or(|(_, at)| {
            let age_s = at.elapsed().as_secs_f64();
            let is_due = age_s >= MIN_PERIOD_S.max(self.cells / MAX_CELL_RATE);
            is_due && (self.publisher.is_delivered() || age_s >= self.cells / SLOWEST_DELIVERY_RATE)
        })
    }

    fn update(
        &mut self,
        source: Source,
        is_same: impl Fn(&Source, &Source) -> bool,
        message: impl FnOnce(&Source) -> msg::OccupancyGrid,
    ) {
        let is_new = || self.published.as_ref().is_none_or(|(last, _)| !is_same(last, &source));
        if self.is_ready() && is_new() {
            let message = message(&source);
            self.publisher.publish(&message);
            self.cells = message.data.len() as f64;
            self.published = Some((source, Instant::now()));
        }
    }
}

/// As everywhere in Radioway, a site without access points counts as covered.
fn coverage_mask(coverage: &Coverage, dead_zone_cost: i8) -> Grid<i8> {
    let has_access_points = !coverage.access_points().is_empty();
    Grid::from_fn(*coverage.frame(), |cell| {
        if has_access_points && !coverage.covers(cell) { dead_zone_cost } else { 0 }
    })
}

fn keep_out_mask(zones: &Zones, frame: Frame) -> Grid<i8> {
    let mut mask = Grid::filled(frame, 0);
    for run in zones.keep_out.iter() {
        mask.values_mut()[run].fill(100);
    }
    mask
}

fn speed_mask(zones: &Zones, frame: Frame) -> Grid<i8> {
    match &zones.speed_mask {
        Some(mask) => mask.map(u8::cast_signed),
        None => Grid::filled(frame, 0),
    }
}
