//! CSV files as people save them give the clean file's table, or an error with the line.

use imt::{Error, Rational, Real, Solver, Status, Table};

use crate::command::Folder;

fn load<'s, T: imt::Cell<'s>>(solver: &'s Solver, content: &[u8]) -> Result<Table<'s, T>, Error> {
    let folder = Folder::new();
    solver.table_from_csv(
        folder.file("prix d'été.csv", content),
        &["price", "part id"],
    )
}

#[test]
fn every_spelling_gives_the_same_rows() {
    let utf16: Vec<u8> = "\u{feff}part id\tprice\r\n1\t2.5\r\n2\t-4"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let files: [&[u8]; 8] = [
        b"part id,price\n1,2.5\n2,-4\n",
        b"\xef\xbb\xbfPART_ID , \"Price\" \r\n 1 , 5/2\r\n2.0,-4",
        b"Prices, summer\n\n;;\npart id;name;price\n1;caf\xe9, noir;2,5\n;;\n\n2;\"a;\nb\";-4\n",
        b"sep=;\nprice;part id;\n25e-1;1;\n-4;2;\n2.5;1;\n",
        b"part id,price\r1,\"2,5\"\r2,-4\r",
        b"part id|price\n1|2.50\n2|\xe2\x88\x924\n",
        b"price\n\nnote,part id,price\n,1,2.500\n\"x, y\",2,-4\n",
        &utf16,
    ];
    for (position, content) in files.into_iter().enumerate() {
        let solver = Solver::new();
        let table: Table<Real> = load(&solver, content).unwrap();
        let expected: Table<Real> = solver.table(
            2,
            [[Rational::new(5, 2), 1.into()], [(-4).into(), 2.into()]],
        );
        let row = [solver.real("a"), solver.real("b")];
        solver
            .assert(table.contains(row).ne(expected.contains(row)))
            .unwrap();
        assert_eq!(
            solver.check().unwrap().status,
            Status::Unsat,
            "file {position}"
        );
    }
}

#[test]
fn thousands_separators_are_read_where_they_are_certain() {
    for price in [
        "1,234,567.5",
        "1.234.567,5",
        "1\u{a0}234\u{a0}567,50",
        "1'234'567.5",
    ] {
        let solver = Solver::new();
        let table: Table<Real> = load(
            &solver,
            format!("part id;price\n1 000;{price}\n").as_bytes(),
        )
        .unwrap();
        solver
            .assert(table.contains([Rational::new(2_469_135, 2), 1000.into()]))
            .unwrap();
        assert_eq!(solver.check().unwrap().status, Status::Sat, "{price}");
    }
}

#[test]
fn a_mistake_names_its_line_and_cause() {
    let files = [
        ("", 1, "empty"),
        (
            "Title\npart id,cost\n1,2\n",
            2,
            "no column is named `price`",
        ),
        ("part id,price,price\n1,2,3\n", 1, "several columns"),
        ("part id,price\n1,2\n\n\n3,\n", 5, "column `price`"),
        ("part id,price\n1,2.5\n", 2, "not a whole number"),
        ("part id,price\n1,2,500\n", 2, "3 cells"),
        ("part id,price\n1,\"2,500\"\n", 2, "thousands"),
        ("part id;price\n1;2.000\n", 2, "thousands"),
        ("part id;price\n1;1.2.2024\n", 2, "not a number"),
        ("part id,price\n1,2\nTotal,2\n", 3, "`Total`"),
        (
            "part id,price,note\n1,2,\"open\n3,4,x\n",
            2,
            "closing quote",
        ),
    ];
    for (content, expected_line, words) in files {
        let Err(Error::Csv { line, cause, .. }) =
            load::<imt::Int>(&Solver::new(), content.as_bytes())
        else {
            panic!("{content:?} was accepted");
        };
        assert!(
            line == expected_line && cause.contains(words),
            "{content:?}: line {line}: {cause}"
        );
    }
    let solver = Solver::new();
    assert!(matches!(
        solver.table_from_csv::<Real>(Folder::new().path("none.csv"), &["a"]),
        Err(Error::Read { .. })
    ));
}
