use super::{read_answer, read_model};
use crate::format::text;
use crate::synth::model::Architecture;

const JSON: &str = r#"{
  "cabinets": [{"name": "left", "slots": 100, "capacity": {"ram": 64}},
               {"name": "right", "slots": 1e2, "spare": true}],
  "jobs": [{"name": "pitch", "rate": 5, "cost": 4, "needs": {"ram": 8}, "allowed": ["left"]},
           {"name": "r\u00f6ll", "rate": 10, "cost": 2.0, "allowed": null}],
  "memories": [{"name": "trim", "needs": {"ram": 3}, "with": ["pitch"]}],
  "links": [{"name": "bus", "publisher": "pitch", "bandwidth": 7, "messages": [
    {"name": "angle", "subscribers": [{"job": "röll", "buffer": 6, "mode": "queue"}]}]}],
  "separate": [["pitch", "röll"]],
  "spare_sets": [["röll"]],
  "minimize": "cabinets"
}"#;

const TOML: &str = r#"
minimize = "cabinets"
separate = [["pitch", "röll"]]
spare_sets = [["röll"]]
cabinets = [{ name = "left", slots = 1_00, capacity.ram = 0x40 },
            { name = "right", slots = 100, spare = true }]
memories = [{ name = "trim", needs = { ram = 3 }, with = ["pitch"] }]

[[jobs]]
name = "pitch"
rate = 5
cost = +4
needs = { ram = 8 }
allowed = ["left"]

[[jobs]]
name = "röll"
rate = 10
cost = 2.0

[[links]]
name = "bus"
publisher = "pitch"
bandwidth = 7
messages = [{ name = "angle", subscribers = [{ job = "röll", buffer = 6, mode = "queue" }] }]
"#;

#[test]
fn json_and_toml_give_one_model_which_can_be_written_back() {
    let (model, warnings) = read_model(JSON).unwrap();
    assert_eq!(
        (
            model.cabinets[1].slots,
            model.jobs[1].cost,
            model.links[0].messages[0][0].job
        ),
        (100, 2, 1)
    );
    assert!(warnings.is_empty() && model.minimize && model.cabinets[1].spare);
    assert_eq!(read_model(TOML).unwrap().0, model);
    assert_eq!(read_model(&crate::synth::to_json(&model)).unwrap().0, model);
}

/// What is replaced and by what, the text at the fault, and parts of its message and its
/// suggestion.
const MISTAKES: &[[&str; 5]] = &[
    [
        r#""slots": 100"#,
        r#""slot": 100"#,
        r#""slot""#,
        "has no key",
        r#"mean "slots""#,
    ],
    [
        r#""links""#,
        r#""network""#,
        r#""network""#,
        "has no key",
        "one of: cabinets, jobs",
    ],
    [
        r#"["left"]"#,
        r#"["Left"]"#,
        r#""Left""#,
        "no cabinet named",
        r#"mean "left""#,
    ],
    [
        r#""publisher": "pitch""#,
        r#""publisher": "yaw""#,
        r#""yaw""#,
        "no job named",
        "model's jobs",
    ],
    [
        r#""right""#,
        r#""left""#,
        r#""left", "slots": 1e2"#,
        "already a cabinet",
        "rename",
    ],
    [
        r#""rate": 5"#,
        r#""rate": 7"#,
        "7",
        "divides no cabinet's slots",
        "does is 5",
    ],
    [r#""rate": 5"#, r#""rate": 0"#, "0", "is 0", "1 or more"],
    [
        r#""rate": 5, "#,
        "",
        r#"{"name": "pitch""#,
        r#"needs the key "rate""#,
        "add",
    ],
    [
        r#""rate": 5"#,
        r#""rate": 5, "rate": 10"#,
        r#""rate": 10"#,
        "repeated",
        "keep one",
    ],
    [r#""ram": 8"#, r#""ram": -8"#, "-8", "negative", "0 or more"],
    [
        r#""ram": 8"#,
        r#""ram": 0.5"#,
        "0.5",
        "not a whole number",
        "smaller unit",
    ],
    [
        r#""ram": 8"#,
        r#""ram": 1e30"#,
        "1e30",
        "above",
        "larger unit",
    ],
    [
        r#""ram": 8"#,
        r#""ram": 8MB"#,
        "MB",
        "not valid JSON",
        "strict JSON",
    ],
    [
        r#""ram": 8"#,
        r#""ram": "8""#,
        r#""8""#,
        "found text",
        "without quotes",
    ],
    [
        r#""queue""#,
        r#""queued""#,
        r#""queued""#,
        "unknown mode",
        r#"mean "queue""#,
    ],
    [
        r#""with": ["pitch"]"#,
        r#""with": []"#,
        "[]",
        "with no job",
        "at least one",
    ],
    [
        r#""with""#,
        r#""on": "left", "with""#,
        r#"{"name": "trim""#,
        "more than one place",
        "exactly one",
    ],
    [
        r#"["pitch", "röll"]"#,
        r#"["pitch", "pitch"]"#,
        r#""pitch"]]"#,
        "twice",
        "remove",
    ],
    [
        r#"[["röll"]]"#,
        r#"["röll"]"#,
        r#""röll"],"#,
        "expected a list",
        "even if",
    ],
    [r#""trim""#, r#""a\nb""#, r#""a\nb""#, "no name", "visible"],
    [
        r#"["left"]"#,
        r#"["left",]"#,
        ",]",
        "Trailing comma",
        "strict JSON",
    ],
    [r#""cost": 4,"#, r#""cost": 4"#, "", "comma", "strict JSON"],
    [
        r#""cost": 4,"#,
        "\"cost\": 4, // ms\n",
        "//",
        "Comments are not allowed",
        "TOML",
    ],
    [
        "\"cabinets\"\n}",
        "\"cabinets\"",
        "",
        "Unterminated",
        "strict JSON",
    ],
];

#[test]
fn each_mistake_has_its_place_and_a_suggestion() {
    for [old, new, place, message, suggestion] in MISTAKES {
        let text = JSON.replacen(old, new, 1);
        let faults = read_model(&text).expect_err(new);
        assert_eq!(faults.len(), 1, "{faults:?}");
        assert!(
            text[faults[0].at..].starts_with(place),
            "{new}: {}",
            &text[faults[0].at..]
        );
        assert!(
            faults[0].message.contains(message) && faults[0].suggestion.contains(suggestion),
            "{faults:?}"
        );
    }
}

#[test]
fn all_mistakes_in_toml_come_at_once_and_in_order() {
    let text = TOML
        .replace("rate = 10", "rate = -10")
        .replace("publisher", "publsher")
        .replace("[\"left\"]", "[\"lft\"]");
    let places: Vec<&str> = read_model(&text)
        .unwrap_err()
        .iter()
        .map(|fault| &text[fault.at..fault.at + 3])
        .collect();
    assert_eq!(places, ["\"lf", "-10", "pub"]);
}

#[test]
fn a_misspelt_resource_gets_a_warning() {
    for (old, new, meant) in [
        ("\"ram\": 8", "\"rma\": 8", "ram"),
        ("\"ram\": 64", "\"recieve\": 64", "receive"),
    ] {
        let warnings = read_model(&JSON.replace(old, new)).unwrap().1;
        assert!(
            warnings.len() == 1 && warnings[0].suggestion.contains(meant),
            "{warnings:?}"
        );
    }
}

#[test]
fn deep_nesting_is_refused() {
    let deep = [
        format!("{{\"jobs\": {}", "[".repeat(200_000)),
        format!("jobs = {}", "[".repeat(200_000)),
    ];
    assert!(deep.iter().all(|text| read_model(text).is_err()));
}

#[test]
fn an_answer_must_name_every_job() {
    let model = read_model(JSON).unwrap().0;
    let answer = r#"{"objective": "2", "placement": {"pitch": "left", "röll": "right"},
        "start": {"röll": 3, "pitch": 0}}"#;
    let architecture = Architecture {
        placement: vec![0, 1],
        start: vec![0, 3],
    };
    assert_eq!(
        read_answer(&model, answer),
        Ok((architecture, Some("2".to_owned())))
    );
    let faults = read_answer(&model, &answer.replace(r#", "pitch": 0"#, "")).unwrap_err();
    assert!(faults[0].message.contains("leaves out the job \"pitch\""));
    assert!(read_answer(&model, r#"{"status": "unsat"}"#).is_err());
}

#[test]
fn characters_that_look_right_are_named() {
    let rows = [
        ("rate = 5", "rate =\u{a0}5", "U+00A0"),
        ("rate = 5", "\u{200b}rate = 5", "U+200B"),
        ("name = \"bus\"", "name = \u{201c}bus\u{201d}", "U+201C"),
        ("cost = +4", "cost = \u{2212}4", "U+2212"),
    ];
    for (old, new, cause) in rows {
        let faults = read_model(&TOML.replace(old, new)).unwrap_err();
        assert!(faults[0].message.contains(cause), "{faults:?}");
    }
}

#[test]
fn a_model_of_the_first_release_is_written_back_as_it_was() {
    let packed = include_bytes!("../../../tests/suite/formats/released/model.json.gz");
    let written = text::decode(packed.to_vec()).unwrap();
    assert!(crate::synth::to_json(&read_model(&written).unwrap().0) == written);
}
