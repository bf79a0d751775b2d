use radioway_formats::{read_orders, read_stations};
use radioway_grid::Point;

use crate::folder::{Folder, assert_refused, assert_warned};

#[test]
fn orders_have_positions_or_stations_and_optional_times() {
    let table = "Order;From X;From Y;To X;To Y;at_s;Dwell;to_dwell_s;Priority\na;1,5;2;3;-4;10 s;5;;-2\nb;0;0;1;1;;5;7;\n";
    let [a, b] = &read_orders(&Folder::new().with("orders.csv", table)).unwrap()[..] else {
        panic!()
    };
    assert_eq!(
        (a.order.from, a.order.to, a.order.priority),
        (Point::new(1.5, 2.0), Point::new(3.0, -4.0), -2)
    );
    let times =
        [a, b].map(|listed| [listed.at_s, listed.order.from_dwell_s, listed.order.to_dwell_s]);
    assert_eq!(times, [[10.0, 5.0, 5.0], [0.0, 5.0, 7.0]]);
    assert_warned(&[]);

    let named =
        read_orders(&Folder::new().with("orders.csv", "id,from,to\na,dock,rack 7\n")).unwrap();
    assert_eq!(named[0].stations, Some(["dock".into(), "rack 7".into()]));
    let stations = read_stations(&Folder::new().with("stations.csv", "Station,X,Y\ndock,1,2\n"));
    assert_eq!(stations.unwrap(), [("dock".into(), Point::new(1.0, 2.0))]);
}

#[test]
fn only_a_column_that_is_not_read_is_taken_for_a_slip() {
    let read = |title| {
        let table = format!("id,from_x,from_y,to_x,to_y,{title}\na,0,0,1,1,5");
        read_orders(&Folder::new().with("orders.csv", table)).unwrap()
    };
    for title in ["dwell_s", "from_dwell_s", "to_dwell_s"] {
        read(title);
        assert_warned(&[]);
    }
    read("priorty");
    assert_warned(&["did you mean priority?"]);
}

#[test]
fn what_is_wrong_with_an_order_is_named_by_line() {
    for (rest, expected) in [
        ("\n", "lists no order"),
        ("\na,0,0,1,1\na,0,0,2,2", "line 3: \"a\" is already used in line 2"),
        (",priority\na,0,0,1,1,1.5", "line 2: the priority is 1.5"),
        (",dwell_s\na,0,0,1,1,-1", "line 2: from_dwell_s"),
        (",at_s\na,0,0,1,1,5 min", "line 2: in column \"at_s\""),
        (",at_s\n,m,m,m,m,min\na,0,0,1,1,5", "min"),
    ] {
        let table = format!("id,from_x,from_y,to_x,to_y{rest}");
        assert_refused(read_orders(&Folder::new().with("orders.csv", table)), expected);
    }
    assert_refused(
        read_orders(&Folder::new().with("orders.csv", "id,from_x,from_y,to_x\na,0,0,1")),
        "to_y",
    );
}
