//! Messages as other programs write them. `tests/e2e/mqtt` checks what we write against the schemas.

use radioway_vda::{
    ActionStatus, Channel, ErrorLevel, Executor, Factsheet, Message, OperatingMode, Topic, Version,
    Writer, decode,
};
use serde_json::{Value, json};

fn read(channel: Channel, version: &str, mut body: Value) -> Result<Message, String> {
    body["version"] = version.into();
    body["manufacturer"] = "Acme GmbH".into();
    body["serialNumber"] = "17".into();
    let decoded = decode(channel, body.to_string().as_bytes());
    decoded.map(|(_, message)| message).map_err(|error| error.to_string())
}

fn state_of_3() -> Value {
    json!({
        "orderId": "o", "orderUpdateId": 2, "lastNodeId": "a", "lastNodeSequenceId": 4, "driving": true,
        "nodeStates": [
            {"nodeId": "b", "sequenceId": 6, "released": true},
            {"nodeId": "c", "sequenceId": 8, "released": false},
        ],
        "mobileRobotPosition": {"x": 1, "y": 2.5, "theta": 0, "mapId": "hall", "localized": true},
        "operatingMode": "TEACH_IN", "paused": null, "vendorField": [1, {}],
        "actionStates": [{"actionId": "p", "actionStatus": "RETRIABLE", "actionResult": "slipped"}],
        "instantActionStates": [{"actionId": "i", "actionStatus": "FINISHED"}],
        "errors": [{
            "errorType": "E", "errorLevel": "CRITICAL",
            "errorReferences": [{"referenceKey": "orderUpdateId", "referenceValue": 3}],
        }],
        "safetyState": {"activeEmergencyStop": "REMOTE", "fieldViolation": false},
    })
}

#[test]
fn a_state_of_3_is_read_under_the_names_of_2() {
    let Ok(Message::State(state)) = read(Channel::State, "3.0.0", state_of_3()) else { panic!() };
    assert_eq!(
        state.position.as_ref().map(|at| (at.y, at.position_initialized)),
        Some((2.5, true))
    );
    assert_eq!(
        (state.operating_mode, &*state.safety_state.e_stop),
        (OperatingMode::TeachIn, "REMOTE")
    );
    assert_eq!(state.end_of_base().unwrap().node_id, "b");
    let statuses = ["p", "i"].map(|id| state.action(id).unwrap().action_status);
    assert_eq!(statuses, [ActionStatus::Running, ActionStatus::Finished]);
    assert_eq!(state.errors[0].error_level, ErrorLevel::Fatal);
    assert_eq!(state.errors[0].reference("orderUpdateId").as_deref(), Some("3"));
}

#[test]
fn an_error_names_the_field() {
    let cases = [
        ("/nodeStates/1/sequenceId", json!(-1), "nodeStates[1].sequenceId is malformed"),
        ("/nodeStates/0/sequenceId", json!(u64::MAX), "nodeStates[0].sequenceId must be between"),
        ("/mobileRobotPosition/x", json!(1e300), "agvPosition.x must be between"),
        ("/operatingMode", json!("FLYING"), "operatingMode is malformed: unknown variant `FLYING`"),
        ("/safetyState", json!({}), "safetyState is malformed: missing field `eStop`"),
    ];
    for (pointer, value, expected) in cases {
        let mut state = state_of_3();
        *state.pointer_mut(pointer).unwrap() = value;
        let error = read(Channel::State, "3.0.0", state).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
    assert!(read(Channel::State, "1.1", state_of_3()).unwrap_err().starts_with("version must be"));
}

#[test]
fn an_order_with_a_speed_below_zero_is_refused_and_one_of_zero_is_not_driven() {
    let order = |max_speed: f64| {
        let node = |id: u32| {
            let position = json!({"x": id, "y": 0, "mapId": "hall"});
            json!({"nodeId": "n", "sequenceId": id, "released": true, "nodePosition": position, "actions": []})
        };
        let edge = json!({"edgeId": "e", "sequenceId": 1, "released": true, "maxSpeed": max_speed, "actions": []});
        let order = json!({"orderId": "o", "orderUpdateId": 0, "nodes": [node(0), node(2)], "edges": [edge]});
        read(Channel::Order, "3.0.0", order)
    };
    assert_eq!(order(-1.0), Err("edges[0].maxSpeed is -1, below 0".into()));
    for (max_speed, expected_x) in [(0.0, 0.0), (-0.0, 0.0), (4.0, 2.0)] {
        let mut vehicle = Executor::new(Version::V3_0, Default::default(), "hall");
        vehicle.receive(order(max_speed).unwrap());
        vehicle.advance(1.0, Option::unwrap, |_| true);
        assert_eq!(vehicle.state().position.unwrap().x, expected_x);
    }
}

#[test]
fn the_radius_is_that_of_the_envelopes_or_else_half_the_diagonal() {
    let mut sheet = json!({
        "physicalParameters": {"speedMax": 1.5, "width": 0.6, "length": 0.8},
        "protocolLimits": {"maxArrayLens": {"order.nodes": 0, "order.edges": 9}},
    });
    let mut expected = Factsheet::new(0.5, 1.5);
    expected.max_nodes = Some(10);
    assert_eq!(
        read(Channel::Factsheet, "2.1.0", sheet.clone()),
        Ok(Message::Factsheet(expected.clone()))
    );

    let forks = json!([{"x": -0.1, "y": 0.3}, {"x": 1.2, "y": -0.5}]);
    sheet["agvGeometry"] = json!({"envelopes2d": [{"set": "loaded", "polygonPoints": forks}]});
    expected.radius_m = 1.3;
    assert_eq!(read(Channel::Factsheet, "2.1.0", sheet.clone()), Ok(Message::Factsheet(expected)));

    sheet["physicalParameters"]["width"] = 600.into();
    assert!(
        read(Channel::Factsheet, "2.1.0", sheet)
            .unwrap_err()
            .starts_with("physicalParameters.width")
    );
}

#[test]
fn headers_count_for_each_topic_and_have_the_versions_own_timestamp() {
    for (version, expected) in [(Version::V2_0, "08:00:00.04Z"), (Version::V3_0, "08:00:00.045Z")] {
        let mut writer = Writer::new("uagv/v2/acme/17", version, "acme", "17");
        let [actions, state] =
            [Message::InstantActions(Vec::new()), Message::State(Box::default())];
        let headers = [&actions, &actions, &state].map(|message| {
            let json: Value =
                serde_json::from_slice(&writer.write(message, 1_800_000_000_045).payload).unwrap();
            assert_eq!(json["timestamp"], format!("2027-01-15T{expected}"));
            json["headerId"].clone()
        });
        assert_eq!(headers, [0, 1, 0]);
    }
}

#[test]
fn a_topic_needs_two_names_that_can_be_published_to() {
    let topic = Topic::parse("plant/uagv/v2/acme/17/state").unwrap();
    assert_eq!(
        (topic.root, topic.vehicle, topic.channel),
        ("plant/uagv/v2/acme/17", "acme/17", Channel::State)
    );
    for other in
        ["uagv/v2//17/state", "uagv/v2/acme/#/state", "uagv/v2/acme/17/visualization", "a/state"]
    {
        assert_eq!(Topic::parse(other), None, "{other}");
    }
}
