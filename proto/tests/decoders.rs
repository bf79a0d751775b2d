//! Whatever bytes arrive, a check either refuses them or gives a value that passes it again.

#![allow(clippy::unwrap_used)]

use proptest::prelude::*;
use proptest::sample::Index;
use prost::Message;
use radioway_detection::{Findings, Image, Input, PixelFormat};
use radioway_grid::{Cell, Frame, Grid, InvalidValue, LaserScan, Occupancy, Point, Pose, Tiles};
use radioway_mapping::Observation;
use radioway_planner::{Planner, Query, Route, Rules};
use radioway_proto::{MapAssembler, MapChange, Tile, v1};
use radioway_radio::{AccessPoint, AccessPoints, Coverage, LinkRecord, Signal, SignalMap};

/// Places, each with a byte to put there. Those at the ends of a number's range find the most.
type Damage = Vec<(Index, u8)>;

fn damage() -> impl Strategy<Value = Damage> {
    let byte = prop_oneof![prop::sample::select(vec![0, 1, 0x7f, 0x80, 0xf8, 0xff]), any::<u8>()];
    prop::collection::vec((any::<Index>(), byte), 0..4)
}

/// Damages `sample`, and passes it through `check`, which gives the checked value as a message.
#[track_caller]
fn is_stable<M>(sample: M, damage: &Damage, check: impl Fn(M) -> Result<M, InvalidValue>)
where
    M: Message + Default + Clone + std::fmt::Debug,
{
    let mut bytes = sample.encode_to_vec();
    assert_eq!(check(sample).unwrap().encode_to_vec(), bytes);
    damage.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
    match M::decode(bytes.as_slice()).map(&check) {
        Ok(Ok(checked)) => assert!(check(checked.clone()).is_ok(), "{checked:?}"),
        Ok(Err(error)) => assert!(!error.field().is_empty()),
        Err(_) => {}
    }
}

fn map() -> Grid<Occupancy> {
    let frame = Frame::new(6, 4, 0.5, Pose::new(-1.0, 0.5, 0.25)).unwrap();
    Grid::from_fn(frame, |cell| {
        if cell.x == 3 && cell.y < 2 { Occupancy::Occupied } else { Occupancy::Free }
    })
}

fn access_points() -> AccessPoints {
    let mut access_point = AccessPoint::new("a", Point::new(1.0, 2.0), 5.0);
    access_point.measured =
        Some(SignalMap::new(Grid::filled(*map().frame(), 9), -80.0).unwrap().into());
    AccessPoints::new(vec![access_point]).unwrap()
}

fn scan() -> LaserScan {
    LaserScan::new(
        Pose::new(0.5, 1.5, 0.1),
        -0.1,
        0.05,
        9.0,
        vec![1.0, 1.0, 1.1, 1.1, f32::INFINITY],
    )
    .unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

    #[test]
    fn scans_and_cells(damage in damage()) {
        is_stable(v1::LaserScan::from(&scan()), &damage, |message| {
            let scan = LaserScan::try_from(message)?;
            let seen = Observation::of_scan(map().frame(), &scan);
            assert!(seen.free.end().max(seen.occupied.end()) <= map().values().len());
            Ok((&scan).into())
        });
        let cells = v1::ObservedCells { free_runs: vec![3, 2, 900_000, 70_000], occupied_runs: vec![5, 1] };
        is_stable(cells, &damage, |message| Ok((&Observation::try_from(message)?).into()));
    }

    #[test]
    fn map_changes(damage in damage()) {
        let (map, signal) = (map(), Some(Signal { access_point: "a".into(), dbm: -60.0 }));
        let mut change = MapChange::new(v1::MapVersion { epoch: 1, number: 2 }, *map.frame(), true);
        change.tiles = Tiles::all(map.frame()).iter().map(|(_, window)| Tile::cut(&map, window)).collect();
        change.access_points = Some(access_points());
        change.link_records = vec![LinkRecord { position: Point::new(1.0, 1.0), time_ms: 5, signal }];
        is_stable(change.into_parts().next().unwrap(), &damage, |part| {
            let whole = MapAssembler::default().push(v1::MapUpdate { last: true, ..part })?.unwrap();
            Coverage::new(&whole.access_points.clone().unwrap_or_default(), &map);
            Ok(whole.into_parts().next().unwrap())
        });
    }

    #[test]
    fn queries_rules_and_routes(damage in damage()) {
        let (map, coverage) = (map(), Coverage::new(&access_points(), &map()));
        let query = Query::new(map.frame().centre(Cell::new(0, 0)), map.frame().centre(Cell::new(5, 0)));
        let planner = Planner::new(&map, &coverage, Rules::default());
        is_stable(v1::RouteQuery::from(query), &damage, |message| {
            let query = Query::try_from(message)?;
            assert!(planner.plan(&query).ok().is_none_or(|route| route.cost_m.is_finite()));
            Ok(query.into())
        });
        is_stable(v1::RouteRules::from(Rules::default()), &damage, |message| Ok(Rules::try_from(message)?.into()));
        is_stable(v1::Route::from(planner.plan(&query).unwrap()), &damage, |message| Ok(Route::try_from(message)?.into()));
    }

    #[test]
    fn tasks_and_findings(damage in damage()) {
        let image = Image::Raw { width: 2, height: 1, format: PixelFormat::Mono8, pixels: [1, 2].into() };
        for input in [Input::from(scan()), Input::Image { image, min_score: 0.5 }] {
            is_stable(v1::DetectRequest::from(&input), &damage, |message| Ok((&Input::try_from(message)?).into()));
        }
        let findings = Input::from(scan()).run(None).unwrap();
        is_stable(v1::DetectResponse::from(findings), &damage, |message| Ok(Findings::try_from(message)?.into()));
    }
}
