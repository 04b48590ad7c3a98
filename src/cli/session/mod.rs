//! Runs SMT-LIB commands, each as soon as it has been read.

mod options;
mod queries;
mod state;

use std::io::IsTerminal;

use rustc_hash::FxHashMap;

use super::answer::{Check, Printer};
use super::failure::Failure;
use super::input::{Input, STANDARD_INPUT};
use super::output;
use super::solve::SolveArguments;
use super::start::StartFile;
use super::watch::Watch;
use crate::engines::Limits;
use crate::format::smtlib::{Command, Feed, Lexer, Problem, Reader, Written, print};
use crate::format::{Place, ReadError};
use crate::solver::objectives::{Objectives, Priority, Ranking};
use crate::solver::start::{self, Violation};
use crate::term::TermId;
use state::{Checked, Response, State, Tracked};

/// Runs a script, or the commands of a stream, whose writer may wait for each response.
pub(super) fn run(
    watch: &Watch,
    printer: Printer,
    input: Input,
    arguments: &SolveArguments,
    start: Option<StartFile>,
) -> Result<(), Failure> {
    let mut session = Session {
        state: State::new(watch),
        name: STANDARD_INPUT.to_owned(),
        interactive: matches!(input, Input::Commands(_)) && !printer.style.json,
        printer,
        checks: 0,
        place: Place::default(),
        start,
        asserted_at: FxHashMap::default(),
        solutions: arguments.solutions,
    };
    match input {
        Input::Text(source) => {
            session.name = source.name;
            session.execute(&source.text)?;
        }
        Input::Commands(stream) => {
            let mut feed = Feed::new(stream);
            let unreadable = |error| Failure::unreadable(STANDARD_INPUT, &error);
            while let Some(text) = feed.next_commands().map_err(unreadable)? {
                session.execute(&text)?;
                session.place.pass(&text);
            }
        }
    }
    session.finish()
}

struct Session<'a> {
    state: State<'a>,
    printer: Printer,
    name: String,
    /// Whether the writer reads each response before it goes on.
    interactive: bool,
    checks: usize,
    /// The last place that was looked up.
    place: Place,
    start: Option<StartFile>,
    /// With a start, where each formula was last asserted.
    asserted_at: FxHashMap<TermId, Place>,
    solutions: Option<usize>,
}

impl Session<'_> {
    fn finish(&self) -> ! {
        if self.checks == 0 && !self.interactive {
            let name = &self.name;
            output::note(&format!(
                "note: {name} has no (check-sat), so nothing was solved"
            ));
        }
        self.state.watch.exit()
    }

    fn execute(&mut self, text: &str) -> Result<(), Failure> {
        let mut lexer = Lexer::new(text);
        let last_check = text.rfind("check-sat");
        let mut expecting = self.checks == 0;
        loop {
            let start = lexer.skip_blanks();
            if !expecting && last_check.is_some_and(|last| start < last) {
                self.printer.expect(self.state.watch, "reading");
                expecting = true;
            }
            let (environment, terms) = (&mut self.state.environment, &mut self.state.context.terms);
            match Reader::new(&mut lexer, environment, terms).command() {
                None => return Ok(()),
                Some(Ok(Command::CheckSat(assumptions))) => {
                    expecting = false;
                    self.check(text, start, &assumptions, lexer.upcoming_requests())?;
                }
                Some(Ok(command)) => {
                    if let (Command::Assert { formula, .. }, Some(_)) = (&command, &self.start) {
                        let place = self.place.advance(text, start);
                        self.asserted_at.insert(*formula, place);
                    }
                    let response = self.perform(command);
                    self.respond(text, start, response);
                }
                Some(Err(error)) => self.refuse(text, start, &error),
            }
        }
    }

    fn say(&self, text: &str) {
        if !self.printer.style.json {
            self.state.watch.remark(&format!("{text}\n"));
        }
    }

    fn respond(&mut self, text: &str, start: usize, response: Response) {
        match response {
            Response::Success if self.state.options.print_success => self.say("success"),
            Response::Success | Response::Silent => {}
            Response::Text(text) => self.say(&text),
            Response::Unsupported => self.say("unsupported"),
            Response::Unavailable(cause) => _ = self.say_error(text, start, cause),
            Response::Error(cause) => self.refuse(text, start, &ReadError::new(start, cause)),
        }
    }

    /// Returns the message, which begins with the place of `offset`.
    fn say_error(&mut self, text: &str, offset: usize, cause: &str) -> String {
        let place = self.place.advance(text, offset);
        let message = format!("{}:{place}: {cause}", self.name);
        self.say(&format!("(error {})", print::string(&message)));
        message
    }

    /// Reports a faulty command. By the standard it has no effect, but a later `sat` would then be
    /// about another problem, so the environment keeps the refusal.
    fn refuse(&mut self, text: &str, start: usize, error: &ReadError) {
        let message = self.report_fault(text, error.offset, &error.message);
        self.state.environment.refuse(&text[start..], &message);
    }

    fn report_fault(&mut self, text: &str, offset: usize, cause: &str) -> String {
        self.state.watch.note_bad_input();
        let message = self.say_error(text, offset, cause);
        if self.printer.style.json || !self.interactive && !std::io::stdout().is_terminal() {
            output::note(&format!("error: {message}"));
        }
        message
    }

    fn perform(&mut self, command: Command) -> Response {
        let state = &mut self.state;
        let stack = &mut state.stack;
        match command {
            Command::Noted => return Response::Success,
            Command::Assert { formula, name } => match name {
                Some(name) if state.options.produce_unsat_cores => stack.tracked.push(Tracked {
                    name,
                    formula,
                    depth: state.environment.depth(),
                }),
                _ => state.context.assert(formula),
            },
            Command::AssertSoft { .. } | Command::Objective { .. } => {
                stack.objectives.add_command(&command)
            }
            Command::Push(count) => (0..count).for_each(|_| state.push()),
            Command::Pop(count) => (0..count).for_each(|_| state.pop()),
            Command::ResetAssertions => {
                let old = state.restart();
                state.context.terms = old.terms;
                state.context.settings = old.settings;
            }
            Command::Reset => {
                state.restart();
                // The writer of this command still waits for its response.
                return match std::mem::take(&mut state.options).print_success {
                    true => Response::Text("success".to_owned()),
                    false => Response::Silent,
                };
            }
            Command::Exit => {
                self.respond("", 0, Response::Success);
                self.finish();
            }
            Command::SetOption(name, value) => return state.set_option(name, value),
            Command::GetOption(name) => return state.get_option(name),
            Command::GetInfo(name) => return state.get_info(name),
            _ if self.printer.style.json => return Response::Silent,
            question => return state.answer(question),
        }
        state.checked = None;
        Response::Success
    }

    /// Gives the next check the start, as far as its symbols are declared by now.
    fn install_start(&mut self, limits: &Limits, assumed: &[TermId]) -> Result<(), Failure> {
        let (Some(file), state) = (&mut self.start, &mut self.state) else {
            return Ok(());
        };
        let mut problem = Problem {
            terms: std::mem::take(&mut state.context.terms),
            environment: std::mem::take(&mut state.environment),
            ..Problem::default()
        };
        let start = file.parse(|text| start::of_script(&mut problem, text));
        (state.context.terms, state.environment) = (problem.terms, problem.environment);
        let describe = |found: Violation| match self.asserted_at.get(&found.formula) {
            Some(place) => format!("the assertion at {}:{place} is false", self.name),
            None => format!(
                "the assumption {} is false",
                start::written(found.terms, found.formula)
            ),
        };
        let objectives = &state.stack.objectives;
        file.warn(start?.install(&mut state.context, objectives, limits, assumed, &describe));
        Ok(())
    }

    fn ranking(&mut self) -> Result<Option<Ranking>, Failure> {
        let state = &mut self.state;
        let (Some(count), None) = (self.solutions, state.environment.refusal()) else {
            return Ok(None);
        };
        if state.options.priority != Priority::Lexicographic {
            let (what, covered) = ("box and Pareto objectives", "lexicographic ones");
            return Err(Failure::inapplicable("--solutions", what, covered));
        }
        let (terms, symbols) = (&mut state.context.terms, state.environment.visible());
        Ok(Some(Ranking::new(terms, &symbols, count)))
    }

    fn check(
        &mut self,
        text: &str,
        offset: usize,
        assumptions: &[Written],
        requests: Vec<String>,
    ) -> Result<(), Failure> {
        let tracked = self.state.stack.tracked.iter().map(|entry| entry.formula);
        let own = assumptions.iter().map(|assumption| assumption.term);
        let assumed: Vec<TermId> = tracked.chain(own).collect();
        let limits = self.state.watch.limits(self.state.options.timeout);
        let state = &mut self.state;
        let objectives = &state.stack.objectives;
        let refusal = objectives.refusal(&mut state.context, &limits, &assumed);
        let refusal = refusal.map(|cause| self.report_fault(text, offset, &cause));
        self.install_start(&limits, &assumed)?;
        let ranking = self.ranking()?.filter(|_| refusal.is_none());
        let (watch, state) = (self.state.watch, &mut self.state);
        let mut printer = self.printer.clone();
        printer.style.requests = requests;
        let doubt = state.environment.refusal().or(refusal.as_deref());
        let check = Check {
            watch,
            printer,
            presenter: &state.environment,
            limits,
            doubt,
            ranking,
            problem: None,
            priced: None,
        };
        // After a refusal only `unsat` can be said, and Pareto points that run out must not say it.
        let objectives = match doubt {
            Some(_) => &mut Objectives::default(),
            None => &mut state.stack.objectives,
        };
        objectives.priority = state.options.priority;
        self.checks += 1;
        let start = watch.elapsed();
        log::info!(
            "check {}: assertions {}, assumptions {}, read in {:.3} s",
            self.checks,
            state.context.assertions().len() + state.stack.tracked.len(),
            assumptions.len(),
            (start - self.printer.meter.since).as_secs_f64(),
        );
        let report = check.run(&mut state.context, objectives, &assumed);
        self.printer.meter.since = watch.elapsed();
        let written = |assumption: &Written| (print::tidy(assumption.text), assumption.term);
        state.checked = Some(Checked {
            report,
            assumptions: assumptions.iter().map(written).collect(),
            took: self.printer.meter.since - start,
        });
        Ok(())
    }
}
