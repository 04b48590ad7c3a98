//! Every example, as editors and archivers save it, gives the clean file's answer.

use super::outcome;
use crate::command::{Folder, imt, imt_with_input};

const EXAMPLES: [(&str, &str, &str); 5] = [
    ("smt2", include_str!("../../../examples/lookup.smt2"), "170"),
    ("opb", include_str!("../../../examples/knapsack.opb"), "-20"),
    ("wbo", include_str!("../../../examples/wishes.wbo"), "2"),
    ("mps", include_str!("../../../examples/blend.mps"), "65/3"),
    ("lp", include_str!("../../../examples/workshop.lp"), "105"),
];

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let folder = Folder::new();
    for (extension, clean, optimum) in EXAMPLES {
        let accented = clean.replacen(". ", ", déjà. ", 1);
        let marked = format!("\u{feff}{accented}");
        let variants: [Vec<u8>; 7] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            accented.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            accented.chars().map(|letter| letter as u8).collect(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.replace(' ', "\t").trim_end().into(),
        ];
        for (at, bytes) in variants.iter().enumerate() {
            let name = if at % 2 == 0 {
                format!("my café.{}", extension.to_uppercase())
            } else {
                "no extension".to_owned()
            };
            assert_eq!(
                outcome(&imt(&[
                    "--json",
                    "--engine=exact",
                    &folder.file(&name, bytes)
                ])),
                optimum,
                "{extension} {at}"
            );
            assert_eq!(
                outcome(&imt_with_input(&["--json", "--engine=exact"], bytes)),
                optimum,
                "{extension} {at} on a pipe"
            );
        }
    }
}

#[test]
fn compressed_files_are_unpacked_and_damaged_ones_refused() {
    let folder = Folder::new();
    for packing in ["gz", "bz2", "xz", "zst"] {
        let path = folder.path(&format!("a.mps.{packing}"));
        assert_eq!(imt(&["convert", "examples/blend.mps", &path]).code, Some(0));
        let bytes = std::fs::read(&path).unwrap();
        assert!(!bytes.starts_with(b"NAME"));
        assert_eq!(outcome(&imt(&["--json", &path])), "65/3");
        assert_eq!(outcome(&imt_with_input(&["--json"], &bytes)), "65/3");
        let run = imt(&[folder.file("short.mps", &bytes[..bytes.len() - 9])]);
        assert!(
            run.code == Some(1) && run.stderr.contains("damaged or cut short"),
            "{packing} {run:?}"
        );
    }
}

#[test]
fn what_is_no_problem_is_named() {
    let folder = Folder::new();
    let rows: [(&str, &[u8], &str); 4] = [
        ("a", b"", "empty"),
        ("a.txt", b"Dear reader,", "--format"),
        ("a.lp", b"\x7fELF\x02\x01\x01\0", "not a text file"),
        ("a.mps", b"PK\x03\x04....", "ZIP"),
    ];
    for (name, bytes, cause) in rows {
        let run = imt(&[folder.file(name, bytes)]);
        assert!(
            run.code == Some(1) && run.stderr.contains(cause) && run.stdout.is_empty(),
            "{run:?}"
        );
    }
    assert_eq!(imt(&[folder.path("missing.lp")]).code, Some(1));
}
