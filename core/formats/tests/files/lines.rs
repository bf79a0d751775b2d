//! The files that hold one item to a line.

use crate::folder::{Folder, assert_refused};

#[test]
fn labels_are_one_to_a_line_and_a_gap_is_refused() {
    let read = |text: &str| radioway_formats::read_labels(&Folder::new().with("labels.txt", text));
    assert_eq!(read("\u{feff}pallet \r\nfork lift\r\n\r\n").unwrap(), ["pallet", "fork lift"]);
    assert!(
        read("pallet\n\ncone").unwrap_err().to_string().contains("labels.txt, line 2: is empty")
    );
    assert_refused(read(""), "labels.txt, line 1: is empty");
    assert_refused(read("pallet\n\x1b[31mcone"), "line 2: \"\\u{1b}[31mcone\" holds a control");
}
