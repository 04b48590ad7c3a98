//! `set-option`, `get-option` and `get-info`.

use std::time::Duration;

use super::state::{Response, State};
use crate::format::quote;
use crate::format::smtlib::print;
use crate::solver::objectives::Priority;

/// What Z3 writes for no timeout, besides 0.
const NO_TIMEOUT: u64 = u32::MAX as u64;

impl State<'_> {
    fn flag(&mut self, name: &str) -> Option<&mut bool> {
        Some(match name {
            ":print-success" => &mut self.options.print_success,
            ":produce-unsat-cores" => &mut self.options.produce_unsat_cores,
            ":produce-models" => &mut self.options.produce_models,
            ":produce-assignments" => &mut self.options.produce_assignments,
            ":produce-assertions" | ":interactive-mode" => &mut self.options.produce_assertions,
            ":produce-unsat-assumptions" => &mut self.options.produce_unsat_assumptions,
            ":global-declarations" | ":global-decls" => &mut self.environment.global,
            _ => return None,
        })
    }

    pub(super) fn set_option(&mut self, name: &str, value: &str) -> Response {
        let needs = |what: &str| {
            let (name, value) = (quote(name), quote(value));
            Response::Error(format!("{name} needs {what}, not {value}"))
        };
        if let Some(flag) = self.flag(name) {
            let Ok(truth) = value.parse() else {
                return needs("`true` or `false`");
            };
            *flag = truth;
            return Response::Success;
        }
        let unquoted = value.trim_matches('"');
        match (name, value.parse::<u64>()) {
            (":timeout" | ":opt.timeout", Ok(0 | NO_TIMEOUT..)) => self.options.timeout = None,
            (":timeout" | ":opt.timeout", Ok(milliseconds)) => {
                self.options.timeout = Some(Duration::from_millis(milliseconds))
            }
            (":random-seed", Ok(seed)) => self.context.settings.seed = seed,
            (":verbosity", Ok(level)) => self.options.verbosity = level,
            (":timeout" | ":opt.timeout" | ":random-seed" | ":verbosity", _) => {
                return needs("a numeral");
            }
            (":opt.priority", _) => {
                match Priority::TABLE.iter().find(|known| known.0 == unquoted) {
                    Some((_, priority)) => self.options.priority = *priority,
                    None => return needs("`lex`, `box` or `pareto`"),
                }
            }
            (":regular-output-channel", _) if value == "\"stdout\"" => {}
            (":diagnostic-output-channel", _) if matches!(value, "\"stdout\"" | "\"stderr\"") => {
                self.options.diagnoses_on_stdout = unquoted == "stdout";
            }
            (":produce-proofs", _) if value == "false" => {}
            _ => return Response::Unsupported,
        }
        Response::Success
    }

    pub(super) fn get_option(&mut self, name: &str) -> Response {
        if let Some(flag) = self.flag(name) {
            return Response::Text(flag.to_string());
        }
        let options = &self.options;
        let timeout = options.timeout.map(|limit| limit.as_millis() as u64);
        Response::Text(match name {
            ":timeout" | ":opt.timeout" => timeout.unwrap_or(NO_TIMEOUT).to_string(),
            ":random-seed" => self.context.settings.seed.to_string(),
            ":verbosity" => options.verbosity.to_string(),
            ":opt.priority" => options.priority.to_string(),
            ":regular-output-channel" => print::string("stdout"),
            ":diagnostic-output-channel" if options.diagnoses_on_stdout => print::string("stdout"),
            ":diagnostic-output-channel" => print::string("stderr"),
            ":produce-proofs" => "false".to_owned(),
            _ => return Response::Unsupported,
        })
    }

    pub(super) fn get_info(&self, name: &str) -> Response {
        let report = self.checked.as_ref().map(|checked| &checked.report);
        let value = match (name, report) {
            (":name", _) => print::string("imt"),
            (":version", _) => print::string(env!("CARGO_PKG_VERSION")),
            (":authors", _) => print::string("the imt project"),
            (":error-behavior", _) => "continued-execution".to_owned(),
            (":assertion-stack-levels", _) => self.environment.depth().to_string(),
            (":all-statistics", _) => {
                let work = report.map(|report| report.statistics).unwrap_or_default();
                let time = self.watch.elapsed().as_secs_f64();
                return Response::Text(format!(
                    "(:nodes {} :cuts {} :conflicts {} :pivots {} :time {time:.3})",
                    work.nodes, work.cuts, work.conflicts, work.pivots
                ));
            }
            (":evidence", Some(report)) => report.evidence.name().to_owned(),
            (":reason-unknown", Some(report)) => match report.reason.as_deref() {
                Some("time limit") => print::string("timeout"),
                Some("memory limit") => "memout".to_owned(),
                reason => print::string(reason.unwrap_or("")),
            },
            (":evidence" | ":reason-unknown", None) => {
                let cause = "there has been no check since the assertions changed";
                return Response::Unavailable(cause);
            }
            _ => return Response::Unsupported,
        };
        Response::Text(format!("({name} {value})"))
    }
}
