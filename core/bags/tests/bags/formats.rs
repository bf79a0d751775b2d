//! Writers of the forms that the crate only reads. The fuzzer in `tests/faults` uses them too.

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;

use byteorder::LittleEndian;
use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use mcap::records::MessageHeader;
use radioway_ros::msg;
use rusqlite::Connection;

use crate::drive::{Entry, Message, drive, write_mcap};

/// The same drive in every format, with and without compression.
pub(crate) fn bags(seconds: u32, beams: u32) -> Vec<(&'static str, Vec<u8>)> {
    let entries = drive(0..seconds, beams);
    let folder = tempfile::tempdir().unwrap();
    let [mcap, db3] = ["a.mcap", "a.db3"].map(|name| folder.path().join(name));
    write_mcap(&mcap, &entries);
    write_db3(&db3, "MEMORY", &entries);
    let db3 = fs::read(db3).unwrap();
    vec![
        ("mcap", fs::read(mcap).unwrap()),
        ("mcap with lz4", ros1_in_mcap(Some(mcap::Compression::Lz4), &entries)),
        ("plain mcap", ros1_in_mcap(None, &entries)),
        ("db3.zstd", zstd::encode_all(&db3[..], 1).unwrap()),
        ("db3", db3),
        ("bag", unclosed_ros1("none", &entries)),
        ("bag with lz4", unclosed_ros1("lz4", &entries)),
    ]
}

/// The database stays open, as that of a recorder that is still running.
pub(crate) fn write_db3(path: &Path, journal_mode: &str, entries: &[Entry]) -> Connection {
    let database = Connection::open(path).unwrap();
    // Small pages give a short bag the deep tree and the overflow pages of a long one.
    let schema = format!(
        "PRAGMA page_size = 512; PRAGMA journal_mode = {journal_mode}; PRAGMA synchronous = OFF;
         CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);
         CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
         INSERT INTO topics VALUES
             (1, '/scan', 'sensor_msgs/msg/LaserScan', 'cdr'),
             (2, '/tf', 'tf2_msgs/msg/TFMessage', 'cdr');
         BEGIN;"
    );
    database.execute_batch(&schema).unwrap();
    for Entry { logged, message, .. } in entries {
        let (topic_id, fields) = match message {
            Message::Scan(scan) => (1, cdr_encoding::to_vec::<_, LittleEndian>(scan)),
            Message::Tf(links) => (2, cdr_encoding::to_vec::<_, LittleEndian>(links)),
        };
        let row =
            (topic_id, logged.as_nanos() as i64, [vec![0, 1, 0, 0], fields.unwrap()].concat());
        database.execute("INSERT INTO messages VALUES (NULL, ?, ?, ?)", row).unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
    database
}

/// A ROS 1 bag whose recorder died: it has no index, and its last chunk has no length.
pub(crate) fn unclosed_ros1(compression: &str, entries: &[Entry]) -> Vec<u8> {
    let mut bag = b"#ROSBAG V2.0\n".to_vec();
    bag.extend(record(&[("op", &[3]), ("index_pos", &[0; 8]), ("chunk_count", &[0; 4])], &[]));
    let chunk_header = fields(&[("op", &[5]), ("compression", compression.as_bytes())]);
    let chunks: Vec<_> = entries.chunks(20).collect();
    for (index, chunk) in chunks.iter().enumerate() {
        let records: Vec<_> = chunk.iter().flat_map(connection_and_message).collect();
        let data = packed(compression, &records);
        let length = if index + 1 == chunks.len() { 0 } else { data.len() as u32 };
        bag.extend([block(&chunk_header), length.to_le_bytes().to_vec(), data].concat());
    }
    bag
}

/// What `mcap convert` makes of a ROS 1 bag.
pub(crate) fn ros1_in_mcap(compression: Option<mcap::Compression>, entries: &[Entry]) -> Vec<u8> {
    let options = mcap::WriteOptions::new().compression(compression);
    let mut writer = options.create(Cursor::new(Vec::new())).unwrap();
    for Entry { topic, logged, message } in entries {
        let (_, type_name, data) = ros1_message(message);
        let schema = writer.add_schema(type_name, "ros1msg", &[]).unwrap();
        let channel_id = writer.add_channel(schema, topic, "ros1", &Default::default()).unwrap();
        let log_time = logged.as_nanos() as u64;
        let header = MessageHeader { channel_id, sequence: 0, log_time, publish_time: log_time };
        writer.write_to_known_channel(&header, &data).unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

pub(crate) fn packed(compression: &str, bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    match compression {
        "none" => packed.extend(bytes),
        "bz2" => BzEncoder::new(&mut packed, Default::default()).write_all(bytes).unwrap(),
        "gz" => GzEncoder::new(&mut packed, Default::default()).write_all(bytes).unwrap(),
        _ => {
            let mut encoder = lz4::EncoderBuilder::new().build(&mut packed).unwrap();
            encoder.write_all(bytes).unwrap();
            encoder.finish().1.unwrap();
        }
    }
    packed
}

fn connection_and_message(Entry { topic, logged, message }: &Entry) -> Vec<u8> {
    let (id, type_name, data) = ros1_message(message);
    let details = fields(&[("type", type_name.as_bytes())]);
    let time = logged.as_secs().to_le_bytes();
    let connection = record(&[("op", &[7]), ("conn", &id), ("topic", topic.as_bytes())], &details);
    [connection, record(&[("op", &[2]), ("conn", &id), ("time", &time)], &data)].concat()
}

/// The id of its connection, its type and its bytes.
fn ros1_message(message: &Message) -> ([u8; 4], &'static str, Vec<u8>) {
    match message {
        Message::Scan(scan) => {
            let limits = [0.0, 0.0, scan.angle_increment, 0.0, 0.0, 0.0, scan.range_max];
            let count = scan.ranges.len() as u32;
            let mut data = header(&scan.header);
            data.extend(limits.iter().flat_map(|value| value.to_le_bytes()));
            data.extend(count.to_le_bytes());
            data.extend(scan.ranges.iter().flat_map(|value| value.to_le_bytes()));
            data.extend([0; 4]);
            ([0; 4], "sensor_msgs/LaserScan", data)
        }
        Message::Tf(msg::TfMessage { transforms }) => {
            let link = &transforms[0];
            let pose = [link.transform.translation.x, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
            let mut data = 1u32.to_le_bytes().to_vec();
            data.extend([header(&link.header), block(link.child_frame_id.as_bytes())].concat());
            data.extend(pose.iter().flat_map(|value| value.to_le_bytes()));
            ([1, 0, 0, 0], "tf/tfMessage", data)
        }
    }
}

fn header(header: &msg::Header) -> Vec<u8> {
    let numbers = [0, header.stamp.sec, 0].map(i32::to_le_bytes).concat();
    [numbers, block(header.frame_id.as_bytes())].concat()
}

fn record(header: &[(&str, &[u8])], data: &[u8]) -> Vec<u8> {
    [block(&fields(header)), block(data)].concat()
}

fn fields(pairs: &[(&str, &[u8])]) -> Vec<u8> {
    pairs.iter().flat_map(|(name, value)| block(&[name.as_bytes(), b"=", value].concat())).collect()
}

fn block(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}
