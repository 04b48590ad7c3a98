//! The report: one HTML page without scripts or outside files. The templates escape every name.

use std::cmp::Reverse;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Overview, Use, conflict_lead, counted, headline};
use crate::synth::answer::Synthesis;
use crate::synth::model::{Architecture, Job, Model};
use crate::synth::schedule::gcd;

/// The length of a timeline in its own units.
const WIDTH: f64 = 1000.0;
/// The most runs of a job that are drawn one by one. More could not be told apart, and become a band
/// whose strength is the job's share.
const DENSE: u64 = 1000;
/// From this percentage on, a resource is marked as nearly full.
const FULL: u64 = 95;

/// The page for the model whose file is called `title`.
pub(crate) fn page(title: &str, model: &Model, synthesis: &Synthesis) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (title) }
                p { (headline(model, synthesis)) }
                @if let Some(architecture) = &synthesis.architecture {
                    @let overview = Overview::new(model, architecture);
                    (resources(model, &overview))
                    @for (cabinet, jobs) in overview.jobs.iter().enumerate() {
                        @if !jobs.is_empty() { (schedule(model, architecture, cabinet, jobs.clone())) }
                    }
                }
                @if let Some(conflict) = &synthesis.conflict {
                    h2 { "Conflict" }
                    @if let Some(explanation) = &conflict.explanation {
                        p { "Reason: " (explanation) "." }
                    }
                    p { (conflict_lead(conflict.complete)) }
                    dl {
                        @for (kind, names) in conflict.by_kind(model) {
                            dt { (kind) }
                            dd { (names.join(", ")) }
                        }
                    }
                }
            }
        }
    };
    page.into_string() + "\n"
}

fn resources(model: &Model, overview: &Overview) -> Markup {
    html! {
        h2 { "Resources" }
        p.note { "What each cabinet uses of what it has. Orange marks " (FULL) "% and more." }
        div.scroll { table {
            thead { tr {
                th { "cabinet" }
                th.number { "jobs" }
                @for name in &overview.columns { th { (name) } }
            } }
            tbody {
                @for (position, cabinet) in model.cabinets.iter().enumerate() {
                    @let jobs = overview.jobs[position].len();
                    tr {
                        th {
                            @if jobs > 0 {
                                a href={ "#cabinet" (position) } { (cabinet.name) }
                            } @else {
                                (cabinet.name)
                            }
                            @if cabinet.spare { " " small { "spare" } }
                        }
                        td.number { (jobs) }
                        @for used in &overview.uses[position] { td { (meter(*used)) } }
                    }
                }
            }
        } }
    }
}

fn meter(used: Use) -> Markup {
    html! {
        @if let (Some(capacity), Some(percent)) = (used.capacity, used.percent()) {
            (percent) "% " small { (used.amount) "/" (capacity) }
            div.meter.full[percent >= FULL] { div style={ "width:" (percent) "%" } {} }
        } @else {
            (used.amount) " " small { "no limit" }
        }
    }
}

fn schedule(
    model: &Model,
    architecture: &Architecture,
    position: usize,
    mut jobs: Vec<usize>,
) -> Markup {
    let cabinet = &model.cabinets[position];
    jobs.sort_by_key(|&job| (Reverse(model.jobs[job].rate), architecture.start[job]));
    // The schedule repeats within the cycle if all rates have a common divisor; one repetition is
    // drawn.
    let repeats = jobs.iter().map(|&job| model.jobs[job].rate).fold(0, gcd);
    let span = cabinet.slots / repeats;
    let drawn = Vec::from_iter(jobs.iter().enumerate().map(|(row, &index)| {
        let (job, start) = (&model.jobs[index], architecture.start[index]);
        runs(job, start, cabinet.slots / job.rate, span, row)
    }));
    let timeline = |lines: &[Markup]| {
        html! {
            td.time { svg viewBox={ "0 0 " (WIDTH) " 1" } preserveAspectRatio="none" {
                @for line in lines { (line) }
            } }
        }
    };
    html! {
        section id={ "cabinet" (position) } {
            h2 {
                (cabinet.name) " "
                small {
                    (counted(jobs.len(), "job"))
                    @if repeats > 1 {
                        "; this repeats " (repeats) " times in the cycle of " (cabinet.slots) " slots"
                    }
                }
            }
            div.scroll { table.schedule {
                thead { tr {
                    th { "job" }
                    @for title in ["rate", "period", "cost", "start"] { th.number { (title) } }
                    th.time { div.axis { span { "slot 0" } span { (span) } } }
                } }
                tbody {
                    tr.all { th colspan="5" { "all jobs" } (timeline(&drawn)) }
                    @for (row, &index) in jobs.iter().enumerate() {
                        @let (job, start) = (&model.jobs[index], architecture.start[index]);
                        tr {
                            th { (job.name) }
                            @for number in [job.rate, cabinet.slots / job.rate, job.cost, start] {
                                td.number { (number) }
                            }
                            (timeline(&drawn[row..=row]))
                        }
                    }
                }
            } }
        }
    }
}

/// All runs of a job as one dashed line, whose pattern also wraps the last run around the end of
/// the timeline.
fn runs(job: &Job, start: u64, period: u64, span: u64, row: usize) -> Markup {
    let scaled = |time: u64| time as f64 * WIDTH / span as f64;
    let is_band = span / period > DENSE || job.cost == 0;
    let (on, off) = (scaled(job.cost), scaled(period.saturating_sub(job.cost)));
    let offset = scaled(period.saturating_sub(start));
    // Steps of about the golden angle keep the colours of neighbours apart.
    let hue = (215 + row * 137) % 360;
    html! {
        line x2=(WIDTH) y1=".5" y2=".5" stroke={ "hsl(" (hue) " 58% 50%)" }
            opacity=[is_band.then(|| format!("{:.3}", job.cost as f64 / period as f64))]
            stroke-dasharray=[(!is_band).then(|| format!("{on:.5} {off:.5}"))]
            stroke-dashoffset=[(!is_band).then(|| format!("{offset:.5}"))]
        { title { (job.name) } }
    }
}
