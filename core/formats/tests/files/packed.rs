//! Packed files.

use std::io::{Cursor, Write};

use radioway_formats::{read_access_points, read_bytes, read_map};
use radioway_grid::Occupancy;
use zip::write::SimpleFileOptions;

use crate::folder::{Folder, USUAL, assert_refused, npy};
use crate::radio_maps::YAML;

const TABLE: &[u8] = b"id,x,y,range_m\na,1,2,3\n";

fn gzip(contents: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(contents).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(contents: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(contents).unwrap();
    encoder.finish().unwrap()
}

fn zip(names: &[&str], contents: &[u8]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in names {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(contents).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_packed_table_reads_like_a_plain_one_whatever_its_name() {
    let folder = Folder::new();
    let plain = read_access_points(&folder.with("a.csv", TABLE)).unwrap();
    for (name, packed) in [
        ("a.csv.gz", gzip(TABLE)),
        ("a.csv", [gzip(&TABLE[..9]), gzip(&TABLE[9..])].concat()),
        ("a.csv.bz2", bzip2(TABLE)),
        ("a.zip", zip(&["a.csv", "__MACOSX/._a.csv"], TABLE)),
    ] {
        assert_eq!(read_access_points(&folder.with(name, packed)).as_ref(), Ok(&plain), "{name}");
    }
}

#[test]
fn maps_images_and_arrays_may_be_packed() {
    let folder = Folder::new();
    let cells = [Occupancy::Free, Occupancy::Occupied];
    let benchmark = folder.with("a.map.gz", gzip(b"type octile\nheight 1\nwidth 2\nmap\n.@\n"));
    assert_eq!(read_map(&benchmark).unwrap().values(), cells);
    folder.with("a.pgm.gz", gzip(b"P2 2 1 255 254 0"));
    let ros = folder.with("a.yaml", format!("image: a.pgm.gz\nresolution: 1\n{USUAL}"));
    assert_eq!(read_map(&ros).unwrap().values(), cells);

    let array = npy(
        "{'descr': '<f4', 'fortran_order': False, 'shape': (1, 1), }",
        &(-50_f32).to_le_bytes(),
    );
    folder.with("a.npz", zip(&["arr_0.npy"], &array));
    let radio = folder.with("radio.yaml", YAML.replace("a.npy", "a.npz"));
    assert_eq!(read_access_points(&radio).unwrap().len(), 1);
}

#[test]
fn the_limit_holds_after_unpacking() {
    let folder = Folder::new();
    let contents = vec![b'a'; 10_000];
    for packed in [gzip(&contents), bzip2(&contents), zip(&["a"], &contents)] {
        let path = folder.with("a", packed);
        assert_eq!(read_bytes(&path, 10_000).as_ref(), Ok(&contents));
        assert_refused(read_bytes(&path, 9_999), "is, once unpacked, larger than the limit");
    }
}

#[test]
fn what_cannot_be_unpacked_is_refused_for_its_true_cause() {
    let tar = [&[b'a'; 257][..], b"ustar\0", &[0; 300]].concat();
    for (contents, expected) in [
        (gzip(TABLE)[..20].to_vec(), "is packed, but cannot be unpacked"),
        (gzip(&gzip(TABLE)), "holds another packed file"),
        (gzip(&tar), "is packed with tar"),
        (b"\xfd7zXZ\0\0".to_vec(), "is packed with xz"),
        (zip(&["a.csv", "b.csv"], TABLE), "an archive of 2 files"),
        (zip(&["[Content_Types].xml", "xl/workbook.xml"], TABLE), "a workbook: save it as CSV"),
        (b"PAR1\x15\0".to_vec(), "a Parquet table"),
    ] {
        assert_refused(read_access_points(&Folder::new().with("a.csv", contents)), expected);
    }
}
