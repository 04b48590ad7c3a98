//! The files that a command writes.
//!
//! A command names all its files in a [`Files`] and claims them before it reads anything. From then
//! on no output can replace an input or another output. If the command ends with status 0, each
//! result's path holds what this run wrote, or nothing.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, Once};

use super::failure::Failure;
use super::outlet::Outlet;
use super::output;
use crate::format::replace;
use crate::solver::portfolio::lock;

static HAS_RESULTS: AtomicBool = AtomicBool::new(false);

/// The results that this run has not written, where an earlier run's file may still lie.
static UNWRITTEN: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// What all names and links of one file have in common. Finding it opens nothing, since opening a
/// named pipe would disturb whoever is at its other end.
#[derive(PartialEq)]
pub(super) enum Identity {
    Plain {
        device: u64,
        inode: u64,
    },
    /// A pipe, a terminal or the like, where a write replaces nothing.
    Stream {
        device: u64,
        inode: u64,
    },
    /// A file that does not exist yet, by the name that it would get.
    Future(PathBuf),
}

impl Identity {
    fn of(metadata: Metadata) -> Identity {
        let (device, inode) = (metadata.dev(), metadata.ino());
        match metadata.is_file() {
            true => Identity::Plain { device, inode },
            false => Identity::Stream { device, inode },
        }
    }

    pub fn of_path(path: &Path) -> Option<Identity> {
        let future = |_| replace::destination(path).map(Identity::Future);
        fs::metadata(path).map(Identity::of).or_else(future).ok()
    }

    pub fn of_stream(stream: impl AsFd) -> Option<Identity> {
        stream_metadata(stream).map(Identity::of).ok()
    }

    fn of_input(path: &Path) -> Option<Identity> {
        match is_standard(path) {
            true => Identity::of_stream(io::stdin()),
            false => Identity::of_path(path),
        }
    }
}

fn stream_metadata(stream: impl AsFd) -> io::Result<Metadata> {
    File::from(stream.as_fd().try_clone_to_owned()?).metadata()
}

/// Whether the path stands for standard input or output.
pub(super) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

fn is_same_file(one: &Option<Identity>, other: &Option<Identity>) -> bool {
    one == other && !matches!(one, None | Some(Identity::Stream { .. }))
}

/// What a command reads and writes. An input may be `-`.
#[derive(Default)]
pub(super) struct Files<'a> {
    pub problem: Option<&'a Path>,
    pub start: Option<&'a Path>,
    /// The files that hold the answer, each after the name of its argument.
    pub results: Vec<(&'static str, &'a Path)>,
    /// It is written like a result, but what an earlier run left there is meant to stay.
    pub checkpoint: Option<&'a Path>,
}

impl<'a> Files<'a> {
    pub fn reading(problem: &'a Path) -> Files<'a> {
        Files {
            problem: Some(problem),
            ..Files::default()
        }
    }

    /// Adds the results that an argument names, if any.
    pub fn writing(
        mut self,
        name: &'static str,
        paths: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Self {
        self.results
            .extend(paths.into_iter().map(|path| (name, path.as_path())));
        self
    }

    /// Fails if an output would replace another of the files, or cannot be written.
    pub fn claim(self) -> Result<(), Failure> {
        let problem = self.problem.and_then(Identity::of_input);
        let stdout = Identity::of_stream(io::stdout());
        if is_same_file(&problem, &stdout) {
            let message = "standard output would be written into the input; name another file";
            return Err(Failure::Usage(message.to_owned()));
        }
        let streams = [
            ("standard output", stdout),
            ("standard error", Identity::of_stream(io::stderr())),
        ];
        let mut taken = vec![
            ("the input", problem),
            ("--start", self.start.and_then(Identity::of_input)),
        ];
        let checkpoint = self.checkpoint.map(|path| ("--checkpoint", path));
        for &(name, path) in self.results.iter().chain(&checkpoint) {
            let own = Identity::of_path(path);
            // A name such as /dev/stdout adds to its stream, and replaces nothing there.
            let streams = streams.iter().filter(|_| !replace::is_stream(path));
            let mut others = taken.iter().chain(streams);
            if let Some((other, _)) = others.find(|(_, other)| is_same_file(&own, other)) {
                return Err(Failure::Usage(format!(
                    "{name} {} would overwrite the file of {other}; name another file",
                    path.display()
                )));
            }
            if output::outlet_named(path).is_none() {
                replace::try_out(path).map_err(|error| Failure::unwritable(path, &error))?;
                taken.push((name, own));
            }
        }
        HAS_RESULTS.store(!self.results.is_empty(), Ordering::Relaxed);
        // `imt --solution model.lp` takes the model for a result, and waits at the terminal or reads
        // /dev/null. Ending that run must not remove the model.
        let is_device =
            stream_metadata(io::stdin()).is_ok_and(|it| it.file_type().is_char_device());
        if !(is_device && self.problem.is_some_and(is_standard)) {
            lock(&UNWRITTEN).extend(self.results.iter().map(|(_, path)| path.to_path_buf()));
        }
        Ok(())
    }
}

/// Whether the run is of use even if nobody reads its standard output.
pub(super) fn has_results() -> bool {
    HAS_RESULTS.load(Ordering::Relaxed)
}

/// Writes all of a file or leaves the old one as it was.
pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), Failure> {
    write_with(path, |file| file.write_all(bytes)).map_err(|it| Failure::unwritable(path, &it))
}

/// As [`write`], with the content that `fill` writes.
pub(super) fn write_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if let Some(mut outlet) = output::outlet_named(path) {
        return fill(&mut outlet).and_then(|()| outlet.drain());
    }
    if replace::is_stream(path) {
        let path = path.to_owned();
        let outlet = Outlet::new(|| File::options().append(true).open(path));
        return fill(&mut &*outlet).and(outlet.finish());
    }
    // A file that passes the size limit of the process then fails like one on a full disk.
    static SIZE_LIMIT: Once = Once::new();
    SIZE_LIMIT.call_once(|| {
        let ignored = Arc::new(AtomicBool::new(false));
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, ignored);
    });
    replace::replace_with(path, fill)?;
    lock(&UNWRITTEN).retain(|other| other != path);
    Ok(())
}

/// Removes the file at `path`, which would pass for a result of this run. A link to it stays.
pub(super) fn withdraw(path: &Path) -> Result<(), Failure> {
    if replace::is_stream(path) {
        return Ok(());
    }
    match replace::destination(path).and_then(fs::remove_file) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(Failure::Input(format!(
            "cannot remove {}, which is out of date: {error}",
            path.display()
        ))),
        _ => Ok(()),
    }
}

/// Withdraws each result that this run has not written.
pub(super) fn withdraw_unwritten() -> Result<(), Failure> {
    lock(&UNWRITTEN).iter().try_for_each(|path| withdraw(path))
}
