//! Tables that other programs have saved.

use std::fs;

use crate::lab::{Lab, SEEDED, TABLE, finished};

/// `table` with each cell of its rows changed.
fn saved(table: &str, separator: &str, change: impl Fn(&str, &str) -> String) -> String {
    let (header, rows) = table.split_once('\n').unwrap();
    let rows = rows.lines().map(|row| {
        let cells = header.split(',').zip(row.split(',')).map(|(name, text)| change(name, text));
        Vec::from_iter(cells).join(separator) + "\n"
    });
    format!("{}\n{}", header.replace(',', separator), rows.collect::<String>())
}

#[test]
fn a_table_of_r_or_a_spreadsheet_merges_to_the_same_rows() {
    let lab = finished(&SEEDED.replace("seeds = 3", "seed = 100000"));
    let with_bytes = |bytes: &'static str| {
        move |name: &str, text: &str| if name == "bytes_checked" { bytes } else { text }.to_owned()
    };
    let table = saved(&lab.read(TABLE), ",", with_bytes("123457000000"));
    let of_r = saved(&table, ",", |_, text| match text {
        "" => "NA".into(),
        "100000" => "1e+05".into(),
        _ => format!("\"{text}\""),
    });
    let of_r = (0..).zip(of_r.lines()).map(|(i, line)| match i {
        0 => format!("\"\",{line}\n"),
        _ => format!("\"{i}\",{line}\n"),
    });
    let german = saved(&table, ";", |name, text| match (name, text) {
        ("seed", _) => "100.000".into(),
        ("bytes_checked", _) => "123.457.000.000".into(),
        ("kernel" | "host", _) => text.into(),
        _ => text.replace('.', ","),
    });
    let variants = [
        of_r.collect(),
        format!("sep=;\n{german}"),
        format!("Results of May,,,\n,,,\n{}", saved(&table, ",", with_bytes("1.23457E+11"))),
        saved(&table, ",", with_bytes("\"123,457,000,000\"")),
        saved(&table, "\t", with_bytes("123 457 000 000")),
    ];
    for variant in variants {
        fs::remove_file(lab.path(TABLE)).unwrap();
        lab.write("saved.csv", &variant);
        lab.sweep(&["--merge", "saved.csv"], 0);
        assert_eq!(lab.read(TABLE), table, "{variant}");
    }

    let refused = [
        (saved(&table, ",", with_bytes("123,457")), "line 2: the row has too many cells"),
        (table.replace(",100000,", ",1.23457E+11,"), "a spreadsheet has rounded `seed`"),
        (table.replace(',', " "), "not parted by commas"),
        (table.split_once('\n').unwrap().1.into(), "names the columns is missing"),
        (format!("My title\n{table}"), "`My title` is no row, and would be lost"),
    ];
    for (variant, complaint) in refused {
        lab.write(TABLE, &variant);
        let (_, said) = lab.sweep(&["--merge"], 2);
        assert!(said.contains(complaint), "{said}");
        assert_eq!(lab.read(TABLE), variant);
    }
}

#[test]
fn a_note_of_several_lines_is_one_cell() {
    let lab = Lab::new("topology = 'ring:4'\nexecutor = 'central'");
    let (table, _) = lab.sweep(&["--csv"], 0);
    lab.write(TABLE, table.replace(",pass", "\"seen\nagain\",pass"));
    lab.sweep(&[], 0);
    assert_eq!(lab.column("note"), ["seen again"]);
}
