use std::io::{Read, Write};

use proptest::prelude::*;
use proptest::sample::Index;
use radioway_grid::{Point, Pose};
use radioway_mapping::{FusedMap, Fusion};
use radioway_planner::{Zone, ZoneSet};
use radioway_radio::{AccessPoint, AccessPoints, LinkRecord, Signal};
use radioway_traffic::{Control, Decision, Failure, Order, Report, Sender, Waypoint};

use super::entry::Timed;
use super::*;
use crate::command::{Command, Import, Start};
use crate::master::Master;
use crate::site::Site;
use crate::store::Mark;
use crate::traffic::TrafficCommand;
use crate::upload::{Itinerary, LinkSample, Upload};

const FIRST_MS: u64 = 1_800_000_000_000;
const STEP_MS: u64 = 7_000;
const MARK: Mark = Mark { position: 5, entry_id: 77 };

fn frame() -> Frame {
    Frame::new(70, 3, 0.1, Pose::new(-1.0, 0.0, 0.1)).unwrap()
}

fn access_points(range_m: f64) -> AccessPoints {
    AccessPoints::new(vec![AccessPoint::new("a", Point::new(1.0, 0.1), range_m)]).unwrap()
}

fn zone(id: String, speed_percent: Option<u32>) -> Zone {
    let corners = [(0.0, 0.0), (2.0, 0.0), (1.0, 0.3)].map(|(x, y)| Point::new(x, y));
    Zone::new(id, corners.into(), speed_percent).unwrap()
}

fn command() -> impl Strategy<Value = Command> {
    let point = || (-1.0..5.0, 0.0..0.8).prop_map(|(x, y)| Point::new(x, y));
    let signal = || prop::option::of(Just(Signal { access_point: "a".into(), dbm: -61.5 }));
    let seen = (0..90_000_u64, 0..200_usize, 0..10_usize).prop_map(|(age_ms, start, length)| {
        let mut observation = Observation::default();
        observation.free.push(start..start + length);
        observation.occupied.push(start + length..start + length + 1);
        (age_ms, observation)
    });
    let sample = (0..90_000_u64, point(), signal())
        .prop_map(|(age_ms, position, signal)| LinkSample { age_ms, position, signal });
    let (seen, samples) = (prop::collection::vec(seen, 0..3), prop::collection::vec(sample, 0..3));
    let upload = ("[ab]", 0..2_u64, 1..9_u64, point(), seen, samples).prop_map(
        |(vehicle_id, boot_id, sequence, at, observations, link_samples)| {
            let pose = Some(Pose::new(at.x, at.y, 1.0));
            let itinerary = (boot_id == 0).then(|| Itinerary(vec![at]));
            Upload {
                vehicle_id,
                boot_id,
                sequence,
                pose,
                readings: 3,
                observations,
                link_samples,
                itinerary,
                sending_mbps: (sequence % 2 == 0).then_some(at.y),
                suspect: [None, Some(true), Some(false)][sequence as usize % 3],
            }
        },
    );
    let import = (point(), signal()).prop_map(|(position, signal)| Import {
        map: Grid::from_fn(frame(), |cell| {
            [Occupancy::Free, Occupancy::Unknown, Occupancy::Occupied][cell.x as usize % 3]
        }),
        access_points: signal.is_some().then(|| access_points(2.0)),
        zones: signal.is_some().then(|| ZoneSet::new(vec![zone("z".into(), None)]).unwrap()),
        link_records: vec![LinkRecord { position, time_ms: 7, signal }],
    });
    prop_oneof![
        12 => traffic_command().prop_map(Command::Traffic),
        3 => ("[ab]", prop::option::of(0.0..2.0))
            .prop_map(|(vehicle_id, radius_m)| Command::Register { vehicle_id, frame: Some(frame()), radius_m }),
        1 => ("[ab]", 0..90_000_u64).prop_map(|(vehicle_id, duration_ms)| Command::Trust { vehicle_id, duration_ms }),
        1 => (0..100_u64).prop_map(|least_next| Command::Resume { least_next }),
        1 => "[ab]".prop_map(|vehicle_id| Command::Remove { vehicle_id }),
        1 => ("[ab]", any::<bool>()).prop_map(|(vehicle_id, is_held)| Command::Hold { vehicle_id, is_held }),
        2 => ("[yz]", prop::option::of(1..99_u32)).prop_map(|(id, percent)| Command::SetZone(zone(id, percent))),
        1 => "[yz]".prop_map(|id| Command::RemoveZone { id }),
        1 => (1.0..9.0).prop_map(|range_m| Command::ReplaceAccessPoints(access_points(range_m))),
        12 => upload.prop_map(Command::Upload),
        1 => import.prop_map(Command::Import),
        1 => (1.0..9.0).prop_map(|range_m| Command::SetAccessPoints(access_points(range_m))),
        3 => ("[ab]", prop::option::of(point()), 0..90_000_u64)
            .prop_map(|(vehicle_id, target, duration_ms)| Command::Claim { vehicle_id, target, duration_ms }),
    ]
}

/// A grant has the time of its command for its id, so some of these name a real one.
fn traffic_command() -> impl Strategy<Value = TrafficCommand> {
    let point = || (-1.0..5.0, 0.0..0.8).prop_map(|(x, y)| Point::new(x, y));
    let grant_id = || (0..6_u64).prop_map(|step| FIRST_MS + STEP_MS * step);
    let order = |id: String| Order::new(id, Point::new(1.0, 0.1), Point::new(4.0, 0.1));
    let report = ("[ab]", 0..2_u64, 0..9_u64, point(), grant_id(), "[xy]").prop_map(
        move |(vehicle_id, boot_id, sequence, position, grant_id, order_id)| {
            let mut report = Report::default();
            (report.boot_id, report.sequence, report.position, report.grant_id) =
                (boot_id, sequence, position, grant_id);
            (report.radius_m, report.speed_mps, report.offline_speed_mps) = (0.3, 1.0, 0.5);
            report.control = [None, Some(Control::OwnWay)]
                .get(sequence as usize)
                .copied()
                .unwrap_or(Some(Control::Grants));
            report.max_offline_s = (boot_id == 0).then_some(30.0);
            report.blocked_at = (sequence == 5).then_some(position);
            report.sender = [Sender::Vehicle, Sender::NewBridge, Sender::Bridge]
                [sequence.saturating_sub(6) as usize];
            report.trouble = (sequence == 3).then(|| "why".into());
            let mut failure = Failure::default();
            (failure.order_id, failure.may_retry) = (order_id.clone(), boot_id == 0);
            report.failure = (sequence == 4).then_some(failure);
            report.stops_made = order(order_id).stops_left().take(sequence as usize % 3).collect();
            TrafficCommand::Report { vehicle_id, report: Box::new(report) }
        },
    );
    let decide = ("[ab]", "[xy]", point(), grant_id(), 1..5_usize).prop_map(
        move |(vehicle_id, order_id, to, grant_id, count)| {
            let mut waypoint = Waypoint::at(to);
            (waypoint.speed_limit_mps, waypoint.stop) =
                (Some(0.7), order(order_id.clone()).stops_left().next());
            let decisions = [
                Decision::Assign { order_id: order_id.clone(), vehicle_id: vehicle_id.clone() },
                Decision::Extend {
                    vehicle_id,
                    grant_id,
                    after: 0,
                    waypoints: vec![waypoint],
                    horizon: vec![to],
                },
                Decision::Requeue { order_id: order_id.clone() },
                Decision::Fail { order_id, reason: "why".into() },
            ];
            TrafficCommand::Decide { dispatcher_id: 3, decisions: decisions[..count].to_vec() }
        },
    );
    prop_oneof![
        5 => report,
        4 => decide,
        3 => "[xy]".prop_map(move |id| TrafficCommand::AddOrders(vec![order(id)])),
        1 => "[xy]".prop_map(|order_id| TrafficCommand::Cancel { order_id }),
        1 => "[ab]".prop_map(|vehicle_id| TrafficCommand::Release { vehicle_id }),
        1 => ("[ab]", any::<bool>()).prop_map(|(vehicle_id, is_paused)| TrafficCommand::Pause { vehicle_id, is_paused }),
        1 => point().prop_map(|position| TrafficCommand::SetStations([("dock".into(), position)].into())),
    ]
}

pub(crate) fn history() -> impl Strategy<Value = Vec<Timed>> {
    let rules =
        vec![Fusion::LastObservation, Fusion::LastArrival, Fusion::Majority, Fusion::LogOdds];
    (prop::sample::select(rules), prop::collection::vec(command(), 0..30)).prop_map(
        |(fusion, rest)| {
            let start = Start {
                epoch: 9,
                fusion,
                map: None,
                access_points: access_points(5.0),
                must_fit: true,
            };
            let times = (0..).map(|step| FIRST_MS + STEP_MS * step);
            [Command::Start(start)].into_iter().chain(rest).zip(times).collect()
        },
    )
}

fn apply(site: &mut Site, history: &[Timed]) -> String {
    let results: Vec<_> = history.iter().map(|(command, ms)| site.apply(command, *ms)).collect();
    format!("{results:?} {site:?}")
}

fn logged(history: &[Timed]) -> bytes::Bytes {
    entry::encode(9, history.iter().map(entry::record).collect())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

    #[test]
    fn a_snapshot_and_the_log_after_it_give_the_same_site(history in history(), cut: Index) {
        let (before, after) = history.split_at(cut.index(history.len()));
        let mut live = Site::default();
        apply(&mut live, before);
        let (mark, mut restored) = snapshot::decode(&snapshot::encode(MARK, &live, || ())).unwrap();
        let (epoch, replayed) = entry::decode(&logged(after)).unwrap();
        prop_assert_eq!((mark, epoch), (MARK, 9));
        prop_assert_eq!(apply(&mut restored, &replayed), apply(&mut live, after));
    }

    #[test]
    fn damage_below_the_checksums_causes_no_panic(history in history(), at: Index, byte: u8) {
        let mut site = Site::default();
        apply(&mut site, &history);
        let (mut plain, mut group) = (Vec::new(), logged(&history).to_vec());
        flate2::read::GzDecoder::new(&*snapshot::encode(MARK, &site, || ())).read_to_end(&mut plain).unwrap();
        (*at.get_mut(&mut plain), *at.get_mut(&mut group)) = (byte, byte);
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        packer.write_all(&plain).unwrap();

        if let Ok((_, mut damaged)) = snapshot::decode(&packer.finish().unwrap()) {
            apply(&mut damaged, &history);
            prop_assert!(snapshot::decode(&snapshot::encode(MARK, &damaged, || ())).is_ok());
        }
        if let Ok((_, damaged)) = entry::decode(&group) {
            apply(&mut site, &damaged);
        }
    }
}

#[test]
fn a_snapshot_of_a_larger_map_keeps_the_evidence_of_every_cell() {
    let frame = Frame::new(150, 100, 0.1, Pose::default()).unwrap();
    let evidence: Vec<u64> =
        (0..15_000_u64).map(|cell| (cell / 7 % 5) << 50 | (cell / 3000)).collect();
    let map = Grid::filled(frame, Occupancy::Free);
    let fused = FusedMap::with_evidence(map, Fusion::default(), evidence.clone()).unwrap();
    let site = Site { master: Some(Master::new(fused, 1)), ..Default::default() };
    let (_, restored) = snapshot::decode(&snapshot::encode(MARK, &site, || ())).unwrap();
    assert_eq!(restored.master.unwrap().fused.evidence(), evidence);
}

#[test]
fn a_time_or_a_count_that_leaves_no_room_to_go_on_is_damage() {
    let is_damage = |fault, field| matches!(fault, Fault::Damaged(cause) if cause.contains(field));
    let resume = |least_next, time_ms| logged(&[(Command::Resume { least_next }, time_ms)]);
    assert!(is_damage(entry::decode(&resume(1, u64::MAX)).unwrap_err(), "time_ms"));
    assert!(is_damage(entry::decode(&resume(u64::MAX, 1)).unwrap_err(), "least_next"));
    let site = Site { latest_ms: u64::MAX, ..Default::default() };
    let stored = snapshot::encode(MARK, &site, || ());
    assert!(is_damage(snapshot::decode(&stored).unwrap_err(), "latest_ms"));
}

#[test]
fn a_later_format_is_named_and_not_misread() {
    let later = Versioned { version: VERSION + 1 }.encode_to_vec();
    assert_eq!(entry::decode(&later).unwrap_err(), Fault::Newer(VERSION + 1));
}
