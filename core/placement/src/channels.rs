//! Gives access points the channels on which they share least airtime.

use radioway_radio::Coverage;

/// Sharing with one access point that is heard costs more than being near to any number that are not.
const HEARD_COST: f64 = 1e6;
/// Every round lowers the cost, and few are ever needed.
const MAX_ROUNDS: usize = 50;

/// The channel of every access point, once those at the places `free` in the list have taken one of
/// `channels`. Each avoids the channels of those that it hears, and then keeps as far from its own as it can.
///
/// This is graph colouring by a greedy choice, the most constrained first, and then by single changes.
/// With no `channels`, nothing changes.
///
/// # Panics
/// If `free` names a place that the list lacks.
pub fn suggest_channels(coverage: &Coverage, free: &[usize], channels: &[u32]) -> Vec<Option<u32>> {
    let list = coverage.access_points();
    let mut chosen: Vec<_> = list.iter().map(|access_point| access_point.channel).collect();
    if channels.is_empty() {
        return chosen;
    }
    let cost_of_sharing = |one: usize, other: usize| {
        if one == other || list[one].technology != list[other].technology {
            return 0.0;
        }
        let ranges_apart = list[one].position.distance(list[other].position)
            / (list[one].range_m + list[other].range_m);
        let nearness = 1.0 / (1.0 + ranges_apart.powi(4));
        nearness + if coverage.hear_each_other(one, other) { HEARD_COST } else { 0.0 }
    };
    let best_for = |one: usize, chosen: &[Option<u32>]| {
        let cost_on = |channel: u32| -> f64 {
            let users = (0..list.len()).filter(|&other| chosen[other] == Some(channel));
            users.map(|other| cost_of_sharing(one, other)).sum()
        };
        // A tie keeps the present channel, so that the rounds end.
        let options = chosen[one].into_iter().chain(channels.iter().copied());
        let costs = options.map(|channel| (channel, cost_on(channel)));
        costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(channel, _)| channel)
    };

    let mut waiting = free.to_vec();
    waiting.iter().for_each(|&one| chosen[one] = None);
    // For each access point, what it would cost to share with all that have a channel so far.
    let mut pressure: Vec<f64> = (0..list.len())
        .map(|one| {
            let settled = (0..list.len()).filter(|&other| chosen[other].is_some());
            settled.map(|other| cost_of_sharing(one, other)).sum()
        })
        .collect();
    while let Some(next) = (0..waiting.len())
        .max_by(|&a, &b| pressure[waiting[a]].total_cmp(&pressure[waiting[b]]).then(b.cmp(&a)))
    {
        let one = waiting.remove(next);
        chosen[one] = best_for(one, &chosen);
        waiting.iter().for_each(|&other| pressure[other] += cost_of_sharing(one, other));
    }
    for _ in 0..MAX_ROUNDS {
        let before = chosen.clone();
        for &one in free {
            chosen[one] = best_for(one, &chosen);
        }
        if chosen == before {
            break;
        }
    }
    chosen
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
    use radioway_radio::{AccessPoint, AccessPoints};

    use super::*;

    fn coverage(list: &[AccessPoint]) -> Coverage {
        let map = Grid::filled(Frame::new(70, 70, 1.0, Pose::default()).unwrap(), Occupancy::Free);
        Coverage::new(&AccessPoints::new(list.to_vec()).unwrap(), &map)
    }

    fn at(x: f64, y: f64) -> AccessPoint {
        AccessPoint::new(format!("{x},{y}"), Point::new(x + 0.5, y + 0.5), 11.0)
    }

    /// In a honeycomb each hears six others, and three channels are just enough.
    #[test]
    fn a_honeycomb_gets_by_with_three_channels() {
        let place = |i: i32| at(f64::from(i % 6 * 10 + i / 6 % 2 * 5), f64::from(i / 6 * 9));
        let mut list: Vec<_> = (0..36).map(place).collect();
        let all: Vec<_> = (0..36).collect();
        let mut sharers_with = |channels: &[u32]| {
            let chosen = suggest_channels(&coverage(&list), &all, channels);
            list.iter_mut().zip(chosen).for_each(|(it, channel)| it.channel = channel);
            assert!(list.iter().all(|it| channels.contains(&it.channel.unwrap())));
            coverage(&list).co_channel().concat().len()
        };
        assert!(sharers_with(&[1, 6]) > 0);
        assert_eq!(sharers_with(&[1, 6, 11]), 0);
    }

    #[test]
    fn a_new_access_point_takes_the_channel_that_is_furthest_away() {
        let mut list = [at(0.0, 0.0), at(25.0, 0.0), at(60.0, 0.0), at(10.0, 0.0)];
        list.iter_mut().zip([1, 6, 11]).for_each(|(it, channel)| it.channel = Some(channel));
        let chosen = suggest_channels(&coverage(&list), &[3], &[1, 6, 11]);
        assert_eq!(chosen, [1, 6, 11, 11].map(Some));
    }
}
