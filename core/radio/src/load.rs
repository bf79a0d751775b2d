//! What a fleet leaves of each access point's airtime.
//!
//! Those who have bytes to send get equal turns. A vehicle that has bytes for a share `p` of the time is
//! therefore `p` of a contender, and one more sender gets `1 / (1 + contenders)` of its link's rate.

use std::sync::Arc;

use radioway_grid::Point;

use crate::{Coverage, Link};

/// A vehicle that uses the radio.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sender {
    /// Where it is.
    pub position: Point,
    /// The place in the site's list of the access point that it last used. If that is unset, or is not
    /// heard at the position, the vehicle is taken to use its best link.
    pub access_point: Option<usize>,
    /// What it sends on average. If that is not known, it is taken to send all the time.
    pub sending_mbps: Option<f64>,
}

/// How busy each access point is. The default has all of them idle. It is cheap to clone.
///
/// ```
/// use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
/// use radioway_radio::{AccessPoint, AccessPoints, Coverage, Load, Sender};
///
/// let map = Grid::filled(Frame::new(30, 30, 1.0, Pose::default())?, Occupancy::Free);
/// let dock = AccessPoint::new("dock", Point::new(10.5, 10.5), 8.0);
/// let coverage = Coverage::new(&AccessPoints::new(vec![dock])?, &map);
///
/// let load = Load::new(&coverage, &[Sender::new(Point::new(12.0, 9.0)); 3]);
/// assert_eq!(load.share(0), 0.25);
/// assert_eq!(load.without(2).share(0), 1.0 / 3.0);
/// # Ok::<(), radioway_grid::InvalidValue>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Load {
    /// For each access point, the mean number of vehicles that are waiting for its airtime or using it.
    contenders: Arc<[f64]>,
    /// For each sender, or `None` if it has no link.
    stations: Arc<[Option<Station>]>,
    co_channel: Arc<[Vec<usize>]>,
}

/// A sender that has a link.
#[derive(Debug, Clone, Copy)]
struct Station {
    access_point: usize,
    /// The share of the time that it would send if it were alone.
    airtime: f64,
    /// The share of the time that it has bytes to send, among the others.
    busy: f64,
}

/// Each round comes nearer to the balance. Only a channel on the verge of saturation needs this many.
const ROUNDS: usize = 64;
/// Fewer contenders than this are what rounding leaves of none.
const NEGLIGIBLE: f64 = 1e-9;

impl Sender {
    /// A vehicle of which only the position is known.
    pub fn new(position: Point) -> Self {
        Self { position, access_point: None, sending_mbps: None }
    }
}

impl Load {
    /// Waiting for others keeps a vehicle busy for longer, which makes others wait in turn. This finds the
    /// balance, as in the mean value analysis of a queue with processor sharing.
    pub fn new(coverage: &Coverage, senders: &[Sender]) -> Self {
        let co_channel = coverage.co_channel();
        let mut stations: Vec<_> =
            senders.iter().map(|sender| Station::of(sender, coverage)).collect();
        let mut contenders = count_contenders(&stations, &co_channel);
        for _ in 0..ROUNDS {
            for station in stations.iter_mut().flatten() {
                let others = contenders[station.access_point] - station.busy;
                station.busy = (station.airtime * (1.0 + others)).min(1.0);
            }
            contenders = count_contenders(&stations, &co_channel);
        }
        Self {
            contenders: contenders.into(),
            stations: stations.into(),
            co_channel: co_channel.into(),
        }
    }

    /// The load as the sender with this place in the list meets it, since it does not wait for itself.
    #[must_use]
    pub fn without(&self, sender: usize) -> Self {
        let Some(Some(station)) = self.stations.get(sender) else { return self.clone() };
        let mut contenders = self.contenders.to_vec();
        for &sharer in self.co_channel[station.access_point].iter().chain([&station.access_point]) {
            contenders[sharer] -= station.busy;
            if contenders[sharer] < NEGLIGIBLE {
                contenders[sharer] = 0.0;
            }
        }
        Self { contenders: contenders.into(), ..self.clone() }
    }

    /// The access point that the sender with this place in the list is taken to use.
    pub fn access_point_of(&self, sender: usize) -> Option<usize> {
        self.stations.get(sender)?.map(|station| station.access_point)
    }

    /// The share of this access point's airtime that one more vehicle gets while it sends: above 0, and
    /// at most 1.
    pub fn share(&self, access_point: usize) -> f64 {
        1.0 / (1.0 + self.contenders.get(access_point).unwrap_or(&0.0))
    }

    /// What is left of a link's rate.
    pub fn rate_mbps(&self, link: &Link) -> f64 {
        link.rate_mbps * self.share(link.access_point)
    }

    /// Whether every link has its whole rate.
    pub fn is_idle(&self) -> bool {
        self.contenders.iter().all(|&contenders| contenders == 0.0)
    }
}

/// Two loads are equal if they leave the same rates.
impl PartialEq for Load {
    fn eq(&self, other: &Self) -> bool {
        self.contenders == other.contenders || (self.is_idle() && other.is_idle())
    }
}

impl Station {
    fn of(sender: &Sender, coverage: &Coverage) -> Option<Self> {
        let cell = coverage.frame().cell_of(sender.position);
        let kept = sender.access_point.and_then(|access_point| coverage.link(access_point, cell));
        let link = kept.or_else(|| coverage.best_link(cell))?;
        let airtime =
            sender.sending_mbps.map_or(1.0, |mbps| (mbps / link.rate_mbps).clamp(0.0, 1.0));
        Some(Self { access_point: link.access_point, airtime, busy: airtime })
    }
}

fn count_contenders(stations: &[Option<Station>], co_channel: &[Vec<usize>]) -> Vec<f64> {
    let mut own = vec![0.0; co_channel.len()];
    for station in stations.iter().flatten() {
        own[station.access_point] += station.busy;
    }
    let with_sharers = |(busy, sharers): (&f64, &Vec<usize>)| {
        busy + sharers.iter().map(|&sharer| own[sharer]).sum::<f64>()
    };
    own.iter().zip(co_channel).map(with_sharers).collect()
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Cell, Frame, Grid, Occupancy, Pose};

    use super::*;
    use crate::{AccessPoint, AccessPoints, Technology};

    /// Access points of 12 m at x = 5, 15, 25 and so on, so that each hears only its neighbours.
    fn row(channels: &[Option<u32>], adjust: impl Fn(usize, &mut AccessPoint)) -> Coverage {
        let frame = Frame::new(40, 10, 1.0, Pose::default()).unwrap();
        let wall = |cell: Cell| if cell.x == 10 { Occupancy::Occupied } else { Occupancy::Free };
        let access_point = |(index, &channel): (usize, &Option<u32>)| {
            let position = Point::new(5.5 + 10.0 * index as f64, 5.5);
            let mut access_point = AccessPoint::new(index.to_string(), position, 12.0);
            access_point.channel = channel;
            adjust(index, &mut access_point);
            access_point
        };
        let list = AccessPoints::new(channels.iter().enumerate().map(access_point).collect());
        Coverage::new(&list.unwrap(), &Grid::from_fn(frame, wall))
    }

    fn at(x: f64) -> Sender {
        Sender::new(Point::new(x, 5.5))
    }

    #[test]
    fn airtime_is_shared_only_on_one_channel_and_within_earshot() {
        let shares = |coverage: Coverage| {
            let load = Load::new(&coverage, &[at(4.5)]);
            [0, 1, 2].map(|access_point| load.share(access_point))
        };
        let same = [Some(6); 3];
        assert_eq!(shares(row(&same, |_, _| {})), [0.5, 0.5, 1.0]);
        assert_eq!(shares(row(&[Some(1), Some(6), Some(1)], |_, _| {})), [0.5, 1.0, 1.0]);
        assert_eq!(shares(row(&[None; 3], |_, _| {})), [0.5, 1.0, 1.0]);
        assert_eq!(shares(row(&same, |_, it| it.wall_loss_db = 9.0)), [0.5, 1.0, 1.0]);
        let mixed = |index, it: &mut AccessPoint| {
            it.technology = [Technology::Wifi, Technology::FiveG][index % 2];
        };
        assert_eq!(shares(row(&same, mixed)), [0.5, 1.0, 1.0]);
    }

    #[test]
    fn access_points_beside_the_map_hear_each_other_too() {
        let coverage = row(&[Some(6); 3], |_, it| it.position.y = -3.0);
        assert_eq!(coverage.co_channel(), [vec![1], vec![0, 2], vec![1]]);
    }

    /// A queue with processor sharing that is busy for a share of the time leaves the rest.
    #[test]
    fn many_light_senders_leave_the_airtime_that_they_do_not_use() {
        let coverage = row(&[None], |_, _| {});
        let rate_mbps = coverage.best_link(Cell::new(8, 5)).unwrap().rate_mbps;
        for used in [0.0, 0.3, 0.6, 0.8] {
            let sender = Sender { sending_mbps: Some(used * rate_mbps / 1000.0), ..at(8.5) };
            let share = Load::new(&coverage, &[sender; 1000]).share(0);
            assert!((share - (1.0 - used)).abs() < 0.002, "{share} with {used} in use");
        }
    }

    #[test]
    fn a_vehicle_counts_where_it_has_a_link() {
        let coverage = row(&[None; 2], |_, _| {});
        let on = |access_point, x| Sender { access_point: Some(access_point), ..at(x) };
        let load = Load::new(&coverage, &[on(1, 6.5), on(1, 0.5), on(7, 14.5), at(39.5)]);
        let used = [0, 1, 2, 3].map(|sender| load.access_point_of(sender));
        assert_eq!(used, [Some(1), Some(0), Some(1), None]);
        assert_eq!(load.without(3), load);
        assert_eq!(Load::new(&coverage, &[at(4.5)]).without(0), Load::default());
    }

    #[test]
    fn the_grid_of_rates_agrees_with_single_links() {
        let coverage = row(&[Some(1), Some(1), Some(6)], |index, it| it.range_m += index as f64);
        let load = Load::new(&coverage, &[at(4.5), at(4.5), at(26.5)]);
        let rates = coverage.rates_mbps_under(&load);
        assert_ne!(rates, coverage.rates_mbps());
        for cell in coverage.frame().window().cells() {
            let expected = coverage.best_link(cell).map_or(0.0, |link| load.rate_mbps(&link));
            assert_eq!(rates[cell], expected as f32, "{cell:?}");
        }
    }
}
