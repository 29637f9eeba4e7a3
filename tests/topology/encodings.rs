//! The same file, saved in every way.

use std::fs;

use unison_rt::topology::{Error, Graph};

use crate::support::{fixtures, load, names, parse, sketch};

fn load_bytes(name: &str, bytes: &[u8]) -> Result<Graph, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    load(path.to_str().unwrap())
}

#[test]
fn every_format_reads_the_same_however_it_is_saved_or_named() {
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    for (extension, text) in fixtures() {
        let expected = parse(&text);
        assert!(expected.edges().eq([(0, 1), (0, 2), (1, 2), (2, 3)]), "{extension}");
        assert!(["Zürich", "1", "0"].contains(&&*expected.name(0)), "{extension}");
        let (marked, crlf) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
        let savings: [Vec<u8>; 9] = [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&crlf, u16::to_le_bytes),
            encoding_rs::WINDOWS_1252.encode(&text).0.into(),
            format!("{crlf}\x1a").into(),
            text.replace('\n', "\r").into(),
            text.trim_end().into(),
            format!("\n\n{text}\n\n").into(),
            marked.into(),
        ];
        for (i, bytes) in savings.iter().enumerate() {
            for name in [&format!("my alps.{extension}"), "no extension", "wrong.csv"] {
                assert_eq!(
                    load_bytes(name, bytes).unwrap(),
                    expected,
                    "{extension}, saving {i}, {name}"
                );
            }
        }
    }
}

#[test]
fn a_declared_code_page_is_obeyed() {
    let xml = b"<?xml version='1.0' encoding='ISO-8859-7'?><graphml><graph><node id='\xe1'/></graph></graphml>";
    assert_eq!(names(&load_bytes("g", xml).unwrap()), ["α"]);
}

#[test]
fn a_name_is_the_same_in_a_line_pasted_from_a_legacy_file() {
    let bytes = ["Zürich Genève\n".as_bytes(), b"Z\xfcrich Bern\n"].concat();
    assert_eq!(sketch(&load_bytes("g", &bytes).unwrap()), "Zürich-Genève Zürich-Bern");
}

#[test]
fn what_is_not_text_is_refused_with_the_mend() {
    for (bytes, advice) in [
        (&b"\x1f\x8b\x08\0"[..], "unpack it"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        (b"alpha beta\n\0\0\x01\x02 gamma delta", "binary"),
    ] {
        let error = load_bytes("g", bytes).unwrap_err().to_string();
        assert!(error.contains(advice), "{error}");
    }
}
