//! The report: one HTML page without scripts or outside files. Every name goes through [`escape`].

use super::{Overview, Use, conflict_lead, counted, headline};
use crate::synth::answer::Synthesis;
use crate::synth::model::{Architecture, Job, Model};
use crate::synth::schedule::gcd;

/// The length of a timeline in its own units.
const WIDTH: f64 = 1000.0;
/// Above so many, single runs cannot be told apart, and a band is drawn whose strength is the job's
/// share.
const DENSE: u64 = 1000;
/// From this percentage on, a resource is marked as nearly full.
const FULL: u64 = 95;

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// The page for the model whose file is called `title`.
pub(crate) fn page(title: &str, model: &Model, synthesis: &Synthesis) -> String {
    let mut body = String::new();
    if let Some(architecture) = &synthesis.architecture {
        let overview = Overview::new(model, architecture);
        body += &resources(model, &overview);
        for cabinet in
            (0..model.cabinets.len()).filter(|&cabinet| !overview.jobs[cabinet].is_empty())
        {
            body += &schedule(model, architecture, cabinet, overview.jobs[cabinet].clone());
        }
    }
    if let Some(conflict) = &synthesis.conflict {
        body += "<h2>Conflict</h2>\n";
        if let Some(explanation) = &conflict.explanation {
            body += &format!("<p>Reason: {}.</p>\n", escape(explanation));
        }
        body += &format!("<p>{}</p>\n<dl>\n", conflict_lead(conflict.complete));
        for (kind, names) in conflict.by_kind(model) {
            let (kind, names) = (escape(&kind), escape(&names.join(", ")));
            body += &format!("<dt>{kind}</dt><dd>{names}</dd>\n");
        }
        body += "</dl>\n";
    }
    let (title, headline) = (escape(title), escape(&headline(model, synthesis)));
    let style = include_str!("page.css");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n\
         <style>\n{style}</style>\n</head>\n<body>\n<h1>{title}</h1>\n\
         <p>{headline}</p>\n{body}</body>\n</html>\n"
    )
}

fn resources(model: &Model, overview: &Overview) -> String {
    let title = |name: &&str| format!("<th>{}</th>", escape(name));
    let titles: String = overview.columns.iter().map(title).collect();
    let mut rows = String::new();
    for (position, cabinet) in model.cabinets.iter().enumerate() {
        let (mut name, jobs) = (escape(&cabinet.name), overview.jobs[position].len());
        if jobs > 0 {
            name = format!("<a href=\"#cabinet{position}\">{name}</a>");
        }
        let spare = if cabinet.spare {
            " <small>spare</small>"
        } else {
            ""
        };
        let cells: String = overview.uses[position].iter().copied().map(meter).collect();
        rows +=
            &format!("<tr><th>{name}{spare}</th><td class=\"number\">{jobs}</td>{cells}</tr>\n");
    }
    format!(
        "<h2>Resources</h2>\n<p class=\"note\">What each cabinet uses of what it has. \
         Orange marks {FULL}% and more.</p>\n\
         <div class=\"scroll\"><table>\n<thead><tr><th>cabinet</th>\
         <th class=\"number\">jobs</th>{titles}</tr></thead>\n\
         <tbody>\n{rows}</tbody></table></div>\n"
    )
}

fn meter(used: Use) -> String {
    let amount = used.amount;
    let (Some(capacity), Some(percent)) = (used.capacity, used.percent()) else {
        return format!("<td>{amount} <small>no limit</small></td>");
    };
    let full = if percent >= FULL { " full" } else { "" };
    format!(
        "<td>{percent}% <small>{amount}/{capacity}</small>\
         <div class=\"meter{full}\"><div style=\"width:{percent}%\"></div></div></td>"
    )
}

fn schedule(
    model: &Model,
    architecture: &Architecture,
    position: usize,
    mut jobs: Vec<usize>,
) -> String {
    let cabinet = &model.cabinets[position];
    jobs.sort_by_key(|&job| {
        (
            std::cmp::Reverse(model.jobs[job].rate),
            architecture.start[job],
        )
    });
    // The schedule repeats within the cycle if all rates have a common divisor; one repetition is
    // drawn.
    let repeats = jobs
        .iter()
        .fold(0, |common, &job| gcd(common, model.jobs[job].rate));
    let span = cabinet.slots / repeats;
    let timeline = |runs: &str| {
        format!(
            "<td class=\"time\"><svg viewBox=\"0 0 {WIDTH} 1\" preserveAspectRatio=\"none\">\
             {runs}</svg></td>"
        )
    };
    let (mut rows, mut all) = (String::new(), String::new());
    for (row, &index) in jobs.iter().enumerate() {
        let (job, start) = (&model.jobs[index], architecture.start[index]);
        let runs = runs(job, start, cabinet.slots / job.rate, span, row);
        let numbers = [job.rate, cabinet.slots / job.rate, job.cost, start];
        let numbers: String = numbers
            .iter()
            .map(|number| format!("<td class=\"number\">{number}</td>"))
            .collect();
        let (name, drawn) = (escape(&job.name), timeline(&runs));
        rows += &format!("<tr><th>{name}</th>{numbers}{drawn}</tr>\n");
        all += &runs;
    }
    let titles = ["rate", "period", "cost", "start"]
        .map(|title| format!("<th class=\"number\">{title}</th>"))
        .concat();
    let (name, all) = (escape(&cabinet.name), timeline(&all));
    let mut count = counted(jobs.len(), "job");
    if repeats > 1 {
        count += &format!(
            "; this repeats {repeats} times in the cycle of {} slots",
            cabinet.slots
        );
    }
    format!(
        "<section id=\"cabinet{position}\">\n<h2>{name} <small>{count}</small></h2>\n\
         <div class=\"scroll\"><table class=\"schedule\">\n<thead><tr><th>job</th>{titles}\
         <th class=\"time\">\
         <div class=\"axis\"><span>slot 0</span><span>{span}</span></div>\
         </th></tr></thead>\n<tbody>\n\
         <tr class=\"all\"><th colspan=\"5\">all jobs</th>{all}</tr>\n\
         {rows}</tbody></table></div>\n</section>\n"
    )
}

/// All runs of a job as one dashed line, whose pattern also wraps the last run around the end of
/// the timeline.
fn runs(job: &Job, start: u64, period: u64, span: u64, row: usize) -> String {
    let scaled = |time: u64| time as f64 * WIDTH / span as f64;
    let pattern = if span / period > DENSE || job.cost == 0 {
        format!("opacity=\"{:.3}\"", job.cost as f64 / period as f64)
    } else {
        let [on, off, offset] = [job.cost, period - job.cost, period - start].map(scaled);
        format!("stroke-dasharray=\"{on:.5} {off:.5}\" stroke-dashoffset=\"{offset:.5}\"")
    };
    // Steps of about the golden angle keep the colours of neighbours apart.
    let hue = (215 + row * 137) % 360;
    format!(
        "<line x2=\"{WIDTH}\" y1=\".5\" y2=\".5\" stroke=\"hsl({hue} 58% 50%)\" {pattern}>\
         <title>{}</title></line>",
        escape(&job.name)
    )
}
