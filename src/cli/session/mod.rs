//! Runs SMT-LIB commands, each as soon as it has been read.

mod options;
mod queries;

use std::io::{BufRead, IsTerminal};
use std::time::Duration;

use super::answer::{self, Check, Presenter};
use super::args::Arguments;
use super::input::{self, Source};
use super::style::{Request, Style, json_string};
use super::watch::Watch;
use super::{Failure, output};
use crate::engines::Settings;
use crate::format::smtlib::{Command, Environment, Feed, Lexer, Reader, Written, print};
use crate::format::{Format, Place, ReadError};
use crate::solver::kernel::Kernel;
use crate::solver::objectives::{Objectives, Report};
use crate::term::{Model, TermId, Terms};

/// Runs a script.
pub(super) fn run(arguments: &Arguments, watch: &Watch, source: &Source) -> Result<(), Failure> {
    let mut session = Session::new(arguments, watch, &source.name, false);
    session.execute(&source.text)?;
    session.finish()
}

/// Runs the commands of a stream, whose writer may wait for each response.
pub(super) fn converse(
    arguments: &Arguments,
    watch: &Watch,
    stream: impl BufRead,
) -> Result<(), Failure> {
    let mut session = Session::new(arguments, watch, input::STANDARD_INPUT, true);
    let mut feed = Feed::new(stream);
    while let Some(text) = feed
        .next_commands()
        .map_err(|error| input::unreadable(session.name, &error))?
    {
        session.execute(&text)?;
        session.place = session.place.after(&text.as_bytes()[session.placed..]);
        session.placed = 0;
    }
    session.finish()
}

/// What a command has to say.
enum Response {
    Success,
    Text(String),
    Unsupported,
    /// The command is well formed, but cannot be answered now.
    Unavailable(String),
    /// The command is at fault.
    Error(String),
    /// It has been said already.
    Given,
}

/// The last check, which holds until the assertions change.
struct Checked {
    report: Report,
    assumptions: Vec<(String, TermId)>,
    took: Duration,
}

/// What `push` saves and `reset-assertions` clears, besides the kernel's own.
#[derive(Default)]
struct Stack {
    objectives: Objectives,
    /// Named assertions, which each check assumes so that a core can name them, with the depth of
    /// their scopes.
    tracked: Vec<(String, TermId, usize)>,
    /// Why the input is more than what is asserted, with the depth of the scope in which it became
    /// so.
    doubt: Option<(String, usize)>,
    depth: usize,
}

struct Session<'a> {
    watch: &'a Watch,
    style: Style,
    name: &'a str,
    /// Whether the writer sees each error in time to make up for it.
    interactive: bool,
    /// The settings of the command line, to which `reset` returns.
    settings: Settings,
    kernel: Kernel,
    environment: Environment,
    options: options::Options,
    stack: Stack,
    checked: Option<Checked>,
    checks: usize,
    /// The place of the offset `placed` in the text that is being run.
    place: Place,
    placed: usize,
}

impl<'a> Session<'a> {
    fn new(
        arguments: &Arguments,
        watch: &'a Watch,
        name: &'a str,
        interactive: bool,
    ) -> Session<'a> {
        let (style, settings) = (
            Style::new(arguments, Format::Smt2),
            arguments.options.settings(),
        );
        let mut kernel = Kernel::default();
        (kernel.settings, kernel.cancel) = (settings.clone(), watch.cancel());
        kernel.unlabelled = true;
        Session {
            watch,
            interactive: interactive && !style.json,
            style,
            name,
            settings,
            kernel,
            environment: Environment::default(),
            options: options::Options::default(),
            stack: Stack::default(),
            checked: None,
            checks: 0,
            place: Place::START,
            placed: 0,
        }
    }

    fn finish(&self) -> ! {
        if self.checks == 0 && !self.interactive {
            output::note(&format!(
                "note: {} has no (check-sat), so nothing was solved",
                self.name
            ));
        }
        self.watch.exit()
    }

    fn execute(&mut self, text: &str) -> Result<(), Failure> {
        let mut lexer = Lexer::new(text);
        let last_check = text.rfind("check-sat");
        let mut expecting = self.checks == 0;
        loop {
            let start = lexer.skip_blanks();
            if !expecting && last_check.is_some_and(|last| start < last) {
                answer::expect(self.watch, &self.style, "reading");
                expecting = true;
            }
            let mut reader = Reader {
                lexer: &mut lexer,
                environment: &mut self.environment,
                terms: &mut self.kernel.terms,
            };
            let response = match reader.command() {
                None => return Ok(()),
                Some(Ok(Command::CheckSat(assumptions))) => {
                    expecting = false;
                    self.check(&assumptions, &lexer.upcoming_requests())?;
                    continue;
                }
                Some(Ok(command)) => self.perform(command),
                Some(Err(error)) => {
                    self.refuse(text, start, &error);
                    continue;
                }
            };
            self.respond(text, start, response);
        }
    }

    fn say(&self, text: &str) {
        if !self.style.json {
            self.watch.remark(&format!("{text}\n"));
        }
    }

    fn respond(&mut self, text: &str, start: usize, response: Response) {
        match response {
            Response::Success if self.options.print_success => self.say("success"),
            Response::Success | Response::Given => {}
            Response::Text(text) => self.say(&text),
            Response::Unsupported => self.say("unsupported"),
            Response::Unavailable(_) if self.style.json => {}
            Response::Unavailable(cause) => {
                let message = self.locate(text, start, &cause);
                self.say(&format!("(error {})", print::string(&message)));
            }
            Response::Error(cause) => self.refuse(text, start, &ReadError::new(start, cause)),
        }
    }

    fn locate(&mut self, text: &str, offset: usize, cause: &str) -> String {
        let offset = offset.max(self.placed);
        (self.place, self.placed) = (
            self.place.after(&text.as_bytes()[self.placed..offset]),
            offset,
        );
        format!("{}:{}: {cause}", self.name, self.place)
    }

    /// Reports a faulty command. By the standard it has no effect. But a later `sat` would mislead
    /// where nobody sees the error beside it, or where the command was sound and only beyond us;
    /// such checks answer `unknown`.
    fn refuse(&mut self, text: &str, start: usize, error: &ReadError) {
        let message = self.locate(text, error.offset, &error.message);
        self.watch.note_bad_input();
        self.say(&format!("(error {})", print::string(&message)));
        if self.style.json || !self.interactive && !std::io::stdout().is_terminal() {
            output::note(&format!("error: {message}"));
        }
        let word = Lexer::new(&text[start..]).upcoming();
        let only_asks = ["get-", "set-", "check-", "echo", "eval", "pop"]
            .iter()
            .any(|prefix| word.starts_with(prefix));
        if !only_asks && (self.style.json || error.out_of_scope && !self.interactive) {
            self.stack.doubt.get_or_insert((
                format!("part of the input was refused: {message}"),
                self.stack.depth,
            ));
        }
    }

    fn perform(&mut self, command: Command) -> Response {
        let stack = &mut self.stack;
        match command {
            Command::Noted => return Response::Success,
            Command::Assert {
                formula,
                name: Some(name),
            } if self.options.produce_unsat_cores => {
                stack.tracked.push((name, formula, stack.depth));
            }
            Command::Assert { formula, .. } => self.kernel.assert(formula),
            Command::AssertSoft {
                formula,
                weight,
                id,
            } => {
                stack.objectives.add_soft(
                    formula,
                    weight,
                    &if id.is_empty() {
                        id.into()
                    } else {
                        print::symbol(id)
                    },
                );
            }
            Command::Objective {
                term,
                maximize,
                label,
            } => stack.objectives.add(term, maximize, &print::tidy(label)),
            Command::Push(count) => {
                stack.depth += count;
                for _ in 0..count {
                    self.kernel.push();
                    stack.objectives.push();
                }
            }
            Command::Pop(count) => {
                stack.depth -= count;
                for _ in 0..count {
                    self.kernel.pop();
                    stack.objectives.pop();
                }
                stack.tracked.truncate(
                    stack
                        .tracked
                        .partition_point(|entry| entry.2 <= stack.depth),
                );
                stack.doubt.take_if(|doubt| doubt.1 > stack.depth);
            }
            Command::ResetAssertions => {
                let (terms, settings) = (
                    std::mem::take(&mut self.kernel.terms),
                    self.kernel.settings.clone(),
                );
                self.restart(terms, settings);
            }
            Command::Reset => {
                self.restart(Terms::default(), self.settings.clone());
                // The writer of this command still waits for its response.
                let awaited = std::mem::take(&mut self.options).print_success;
                return if awaited {
                    Response::Text("success".to_owned())
                } else {
                    Response::Given
                };
            }
            Command::Exit => {
                self.respond("", 0, Response::Success);
                self.finish();
            }
            question => return self.answer(question),
        }
        self.checked = None;
        Response::Success
    }

    fn restart(&mut self, terms: Terms, settings: Settings) {
        (self.kernel, self.stack, self.checked) = (Kernel::default(), Stack::default(), None);
        (self.kernel.terms, self.kernel.settings, self.kernel.cancel) =
            (terms, settings, self.watch.cancel());
        self.kernel.unlabelled = true;
    }

    fn check(&mut self, assumptions: &[Written], requests: &[&str]) -> Result<(), Failure> {
        let request = |name: &&str| match *name {
            "get-model" => Some(Request::Model),
            "get-objectives" => Some(Request::Objectives),
            _ => None,
        };
        let check = Check {
            watch: self.watch,
            style: Style {
                requests: requests.iter().map_while(request).collect(),
                ..self.style.clone()
            },
            presenter: &self.environment,
            timeout: self.options.timeout,
            doubt: self.stack.doubt.as_ref().map(|doubt| doubt.0.as_str()),
        };
        let tracked = self.stack.tracked.iter().map(|entry| entry.1);
        let assumed: Vec<TermId> = tracked
            .chain(assumptions.iter().map(|assumption| assumption.term))
            .collect();
        self.stack.objectives.priority = self.options.priority;
        let start = self.watch.elapsed();
        let report = check.run(&mut self.kernel, &mut self.stack.objectives, &assumed)?;
        self.style.since = self.watch.elapsed();
        let assumptions = assumptions
            .iter()
            .map(|assumption| (print::tidy(assumption.text), assumption.term))
            .collect();
        self.checked = Some(Checked {
            report,
            assumptions,
            took: self.style.since - start,
        });
        self.checks += 1;
        Ok(())
    }
}

impl Presenter for Environment {
    fn json(&self, terms: &Terms, model: &Model) -> String {
        let member = |symbol| {
            let print::Definition {
                name,
                parameters,
                body,
                ..
            } = print::definition(terms, model, symbol);
            let value = match model.variable(symbol) {
                _ if parameters != "()" => format!("(lambda {parameters} {body})"),
                _ if !terms.signature(symbol).result.is_numeric() => body,
                value => value
                    .map(|value| value.to_number())
                    .unwrap_or_default()
                    .to_string(),
            };
            format!("{}:{}", json_string(name), json_string(&value))
        };
        self.visible()
            .into_iter()
            .map(member)
            .collect::<Vec<_>>()
            .join(",")
    }

    fn solution(&self, terms: &Terms, model: &Model) -> String {
        print::model(terms, model, &self.visible())
    }
}
