use encoding_rs::Encoding;
use radioway_formats::{read_access_points, read_text};

use crate::folder::{Folder, assert_refused, assert_warned};

fn table(names: &[&str]) -> String {
    names.iter().fold("id;x;y;range_m\r\n".into(), |table, name| format!("{table}{name};1;2;3\r\n"))
}

fn ids(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let read = read_access_points(&Folder::new().with("aps.csv", bytes)).unwrap();
    read.iter().map(|access_point| access_point.id.clone()).collect()
}

#[test]
fn unicode_keeps_names_in_any_script_with_no_warning() {
    let names = ["Quai é", "Склад", "倉庫 🚚"];
    let text = table(&names);
    for mark in ["", "\u{feff}"] {
        let text = format!("{mark}{text}");
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for form in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(ids(form), names);
            assert_warned(&[]);
        }
    }
}

#[test]
fn windows_code_pages_keep_their_names_and_the_guess_is_shown() {
    for (page, names) in [
        ("windows-1252", &["Quai é"][..]),
        ("windows-1252", &["Büro", "Tor Süd"]),
        ("windows-1252", &["Almacén", "Señal 2"]),
        ("windows-1252", &["Entrée", "Dépôt"]),
        ("windows-1252", &["Kjølerom", "Port på nord"]),
        ("windows-1250", &["Brama główna", "Wejście północne"]),
        ("windows-1250", &["Příjem zboží", "Střední ulička"]),
        ("windows-1251", &["Склад", "Главные ворота"]),
        ("windows-1253", &["Αποθήκη", "Κεντρική πύλη"]),
        ("windows-1254", &["Giriş kapısı", "Doğu rampası"]),
        ("windows-1255", &["מחסן", "שער ראשי"]),
        ("windows-1256", &["المستودع", "البوابة الرئيسية"]),
        ("windows-874", &["คลังสินค้า", "ประตูหลัก"]),
        ("Shift_JIS", &["倉庫の入口", "ゲート北"]),
        ("GBK", &["仓库东门", "装卸区"]),
        ("Big5", &["倉庫東門", "裝卸區"]),
        ("EUC-KR", &["창고 입구", "하역장"]),
    ] {
        let text = table(names);
        let (bytes, _, lossy) = Encoding::for_label(page.as_bytes()).unwrap().encode(&text);
        assert!(!lossy);
        assert_eq!(ids(bytes), names, "{page}");
        assert_warned(&[&format!("aps.csv, line 2: is not valid Unicode, and is read as {page}")]);
    }
}

#[test]
fn a_stray_byte_does_not_garble_the_rest_of_a_utf8_file() {
    let bytes = [table(&["Склад"]).as_bytes(), b"Quai \xe9;4;5;6\n"].concat();
    assert_eq!(ids(bytes), ["Склад", "Quai é"]);
    assert_warned(&["UTF-8 mixed with windows-1252"]);
}

#[test]
fn every_line_end_is_one_line_end() {
    let path = Folder::new();
    let text = read_text(&path.with("a.txt", "a\r\nb\rc\nd\r\r\ne\x1a"), 100).unwrap();
    assert_eq!(text, "a\nb\nc\nd\ne");
}

#[test]
fn what_is_no_text_is_refused_with_what_to_do() {
    let folder = Folder::new();
    let read = |bytes: &[u8]| read_text(&folder.with("a.csv", bytes), 100);
    assert_refused(read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), "workbook: save it as CSV");
    assert_refused(read(b"id,x,y,range_m\na\0,1,2,3"), "a.csv, line 2: is not a text file");
    assert_refused(read_text(&folder.path("none.csv"), 100), "no such file; check its name");
    assert_refused(read_text(&folder.path(""), 1 << 20), "is a folder");
}
