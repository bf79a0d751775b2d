use std::fs;

use radioway_formats::{write_file, write_map};
use radioway_grid::{Frame, Grid, Occupancy, Pose};

use crate::folder::{Folder, assert_refused};

#[test]
fn a_maps_image_stays_if_its_yaml_file_cannot_be_written() {
    let folder = Folder::new();
    let image = folder.with("map.pgm", "old");
    fs::create_dir(folder.path("map.yaml")).unwrap();
    let map = Grid::filled(Frame::new(2, 2, 1.0, Pose::default()).unwrap(), Occupancy::Free);
    assert_refused(write_map(&folder.path("map.yaml"), &map), "map.yaml: cannot be written");
    assert_eq!(fs::read(image).unwrap(), b"old");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 2);
}

#[test]
#[cfg(unix)]
fn a_replaced_file_keeps_its_permissions() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::new();
    let path = folder.with("report.json", "old");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    write_file(&path, b"new").unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
