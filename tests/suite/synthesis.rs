//! `imt synth`, `imt generate`, and `imt check` on their answers.

use std::fs::read_to_string;

use serde_json::{Value, json};

use crate::command::{Folder, command, imt, imt_with_input};

const EXAMPLE: &str = "examples/flight-control.toml";
const MANUAL: &str = include_str!("../../docs/synthesis.md");

fn blocks(language: &str) -> impl Iterator<Item = &'static str> {
    MANUAL
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language))
}

fn manual_model() -> Value {
    serde_json::from_str(blocks("json").next().unwrap()).unwrap()
}

fn synth(model: &Value) -> Value {
    imt_with_input(&["synth", "-", "--json"], model.to_string()).json()
}

#[test]
fn the_manuals_commands_print_what_it_shows() {
    let folder = Folder::new();
    for example in blocks("console").flat_map(|block| block.split("\n$ imt ").skip(1)) {
        let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
        let (line, target) = line
            .split_once(" > ")
            .map_or((line, None), |(line, target)| (line, Some(target)));
        let line = line.split(' ').map(|token| {
            token.replace(
                "examples/",
                concat!(env!("CARGO_MANIFEST_DIR"), "/examples/"),
            )
        });
        let run = command(&line.collect::<Vec<_>>())
            .current_dir(folder.root())
            .output()
            .unwrap();
        assert!(run.status.success(), "{example}");
        let printed = String::from_utf8(run.stdout).unwrap();
        if let Some(target) = target {
            folder.file(target, printed);
        } else if shown.starts_with("optimal") {
            // Several architectures are optimal.
            let names = |text: &str| {
                text.lines()
                    .map(|line| line.split("  ").next().map(str::to_owned))
                    .collect::<Vec<_>>()
            };
            assert_eq!(names(&printed), names(shown));
        } else {
            assert_eq!(printed.trim_end(), shown.trim_end());
        }
    }
    assert!(
        read_to_string(folder.path("table.txt"))
            .unwrap()
            .starts_with("sat: 176 jobs")
    );
}

#[test]
fn the_answer_has_the_common_fields_and_the_architecture() {
    let answer = synth(&manual_model());
    assert_eq!(
        [&answer["status"], &answer["objective"], &answer["bound"]],
        ["optimal", "2", "2"]
    );
    assert_eq!(
        [
            &answer["placement"]["control"],
            &answer["placement"]["sensors"]
        ],
        ["left", "left"]
    );
    assert!(
        answer["start"]["recorder"].is_u64()
            && answer["seconds"].is_number()
            && answer.get("model").is_none()
    );
    let empty = synth(&json!({"cabinets": [], "jobs": [], "minimize": "cabinets"}));
    assert_eq!(
        [&empty["status"], &empty["objective"], &empty["placement"]],
        [&json!("optimal"), &json!("0"), &json!({})]
    );
}

#[test]
fn a_conflict_is_in_the_models_names() {
    let mut model = manual_model();
    model["cabinets"][0]["capacity"]["ram"] = json!(70);
    let answer = synth(&model);
    assert_eq!(answer["status"], "unsat");
    let conflict = [
        "capacity of ram: left",
        "allowed cabinets of: control",
        "memory: tables",
        "job: control",
    ];
    assert_eq!(answer["conflict"], json!(conflict));
    assert!(
        answer["explanation"]
            .as_str()
            .unwrap()
            .contains("72 of ram")
    );
}

#[test]
fn check_names_each_broken_requirement() {
    let good = json!({
        "placement": {"control": "left", "sensors": "left", "recorder": "reserve"},
        "start": {"control": 0, "sensors": 10, "recorder": 0},
    });
    let folder = Folder::new();
    let check = |model: &Value, answer: &Value| {
        imt(&[
            "check",
            &folder.file("model", model.to_string()),
            &folder.file("answer", answer.to_string()),
        ])
    };
    assert_eq!(
        check(&manual_model(), &good).stdout,
        "feasible\nobjective 2\n"
    );
    let mixed = json!([{"job": "control"}, {"job": "sensors", "mode": "queue"}]);
    for (place, value, complaint) in [
        ("/start/sensors", json!(26), "control and sensors collide"),
        ("/start/control", json!(50), "not within its period"),
        (
            "/placement/control",
            json!("right"),
            "not allowed on cabinet right",
        ),
        ("/placement/sensors", json!("right"), "must be together"),
        ("/placement/sensors", json!("reserve"), "in no spare set"),
        ("/placement/recorder", json!("left"), "must be separate"),
        (
            "/cabinets/0/capacity",
            json!({"ram": 71}),
            "uses 72 of ram but has 71",
        ),
        (
            "/cabinets/0/capacity",
            json!({"send": 11}),
            "uses 12 of send",
        ),
        ("/cabinets/2/slots", json!(502), "does not divide"),
        ("/jobs/2/cost", json!(126), "more than its period"),
        (
            "/links/0/messages/0/subscribers",
            mixed,
            "queue and sampling",
        ),
        (
            "/memories/0",
            json!({"name": "log", "with": ["control", "recorder"]}),
            "with memory log",
        ),
    ] {
        let (mut model, mut answer) = (manual_model(), good.clone());
        *answer
            .pointer_mut(place)
            .or(model.pointer_mut(place))
            .unwrap() = value;
        let run = check(&model, &answer);
        assert!(
            run.code == Some(1)
                && run.stdout.starts_with("infeasible")
                && run.stdout.contains(complaint),
            "{run:?}"
        );
    }
}

#[test]
fn a_mistake_has_its_line_column_and_suggestion() {
    let folder = Folder::new();
    let path = folder.file(
        "model.toml",
        "jobs = []\n[[cabinets]]\nname = \"é\"\n  slotts = 10\n",
    );
    let run = imt(&["synth", &path]);
    let expected = format!(
        "error: {path}:4:3: a cabinet has no key \"slotts\"\n  help: did you mean \"slots\"?\n"
    );
    assert_eq!(
        (run.code, run.stdout.as_str(), run.stderr),
        (Some(1), "", expected)
    );
    assert_eq!(
        imt(&["synth", EXAMPLE, "--export", "program.mps"]).code,
        Some(2)
    );
    assert_eq!(imt(&["synth", &path, "--report", &path]).code, Some(2));
}

#[test]
fn a_model_saved_as_utf16_without_an_extension_is_read() {
    let text = format!(
        "\u{feff}{}",
        read_to_string(EXAMPLE).unwrap().replace('\n', "\r\n")
    );
    let folder = Folder::new();
    let path = folder.file(
        "my modèle",
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    let run = imt(&["synth", &path, "--json"]);
    assert_eq!(run.json()["objective"], "3");
    assert_eq!(
        imt_with_input(&["check", &path, "-"], &run.stdout).code,
        Some(0)
    );
}

#[test]
fn names_stay_text_in_the_report_and_the_exports() {
    let folder = Folder::new();
    let mut model = manual_model().to_string();
    for name in ["recorder", "left", "ram"] {
        model = model.replace(name, &format!("<script>{name}&;)"));
    }
    let [report, opb, direct, boolean] =
        ["r.html", "p.opb", "p.direct.smt2", "p.boolean.smt2"].map(|name| folder.path(name));
    let run = imt_with_input(
        &[
            "synth", "-", "--report", &report, "--export", &opb, &direct, &boolean,
        ],
        model,
    );
    assert_eq!(run.code, Some(0), "{run:?}");
    let page = read_to_string(report).unwrap();
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;recorder&amp;;)"));
    assert!(page.split("<svg").skip(1).all(|drawing| {
        let inside = drawing.split_once('>').map_or("", |parts| parts.1);
        inside.starts_with("<line")
    }));
    assert_eq!(
        page.matches("<line").count(),
        6,
        "each job has its own row and one in its cabinet's"
    );
    assert!(
        read_to_string(&boolean).unwrap().contains("(or ")
            && !read_to_string(&direct).unwrap().contains("Bool")
    );
    for path in [opb, direct, boolean] {
        assert_eq!(imt(&[&path, "--json"]).json()["objective"], "2", "{path}");
    }
}

#[test]
fn an_export_holds_the_lemmas_that_refute_the_model() {
    // No two of the jobs collide and they fill less than the cycle, but two gaps do not take three
    // long jobs.
    let long = |name: &str| json!({"name": name, "rate": 1, "cost": 26});
    let jobs = [
        json!({"name": "tick", "rate": 2, "cost": 1}),
        long("a"),
        long("b"),
        long("c"),
    ];
    let model = json!({"cabinets": [{"name": "only", "slots": 100}], "jobs": jobs});
    let folder = Folder::new();
    let path = folder.path("p.opb");
    assert_eq!(
        imt_with_input(
            &["synth", "-", "--json", "--export", &path],
            model.to_string()
        )
        .json()["status"],
        "unsat"
    );
    assert_eq!(imt(&[&path, "--json"]).json()["status"], "unsat");
}

#[test]
fn a_report_that_cannot_be_written_does_not_lose_the_answer() {
    let run = imt(&["synth", EXAMPLE, "--report", "/dev/full"]);
    assert!(
        run.code == Some(1)
            && run.stdout.starts_with("optimal")
            && run.stderr.contains("cannot write"),
        "{run:?}"
    );
}

#[test]
fn without_time_the_answer_is_unknown() {
    let answer = imt(&["synth", EXAMPLE, "--json", "--time-limit", "0"]).json();
    assert_eq!(
        [&answer["status"], &answer["reason"]],
        ["unknown", "time limit"]
    );
}

#[test]
fn the_familys_files_have_their_expected_answers() {
    let folder = Folder::new();
    assert_eq!(
        imt(&["generate", "family", &folder.path("f"), "--count", "3"]).code,
        Some(0)
    );
    let expected = read_to_string(folder.path("f/EXPECTED.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = expected
        .lines()
        .map(|line| line.split('\t').collect())
        .collect();
    assert_eq!(
        (rows.len(), &rows[0][..]),
        (10, &["path", "status", "optimum"][..])
    );
    for row in &rows[1..=4] {
        assert_eq!(
            imt(&[&folder.path(&format!("f/{}", row[0])), "--json"]).json()["status"],
            row[1],
            "{row:?}"
        );
    }
}

#[test]
fn an_answer_names_its_worker() {
    let model = |rate: u32| {
        let job = |name| format!(r#"{{"name": "{name}", "rate": {rate}, "cost": 2}}"#);
        let jobs = ["a", "b"].map(job).join(",");
        format!(r#"{{"cabinets": [{{"name": "C", "slots": 12}}], "jobs": [{jobs}]}}"#)
    };
    let folder = Folder::new();
    for (rate, engine, status, worker) in [
        (2, "--engine=exact", "sat", "cdcl"),
        (2, "--engine=scip", "sat", "branch-and-cut"),
        (4, "--engine=auto", "unsat", "counting"),
    ] {
        let path = folder.file("model.json", model(rate));
        let answer = imt(&["synth", &path, "--json", engine]).json();
        assert_eq!([&answer["status"], &answer["worker"]], [status, worker]);
    }
}
