//! Writes a file so that it appears whole or not at all.
//!
//! The content goes to a draft in the same folder, which then takes the file's place. The draft has
//! no name where the file system allows that, so not even a killed process leaves it behind.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::RwLock;

use atomic_write_file::AtomicWriteFile;
use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use nix::unistd::{AccessFlags, access};

/// The number of symbolic links that Linux follows before it reports a loop.
const MOST_LINKS: usize = 40;

/// Each draft holds this for reading, so that whoever locks it for writing waits for them all.
static DRAFTS: RwLock<()> = RwLock::new(());

/// Whether this is a device, a pipe or an open descriptor, which cannot be replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir())
        || path.starts_with("/dev") && !path.starts_with("/dev/shm")
}

/// The absolute name, without symbolic links, of the file that a write to `path` makes or replaces.
/// The file need not exist, but its folder must.
pub(crate) fn destination(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let is_folder = path.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/");
        let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), is_folder) else {
            return Err(ErrorKind::IsADirectory.into());
        };
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => return Ok(folder.canonicalize()?.join(name)),
        }
    }
    Err(nix::Error::ELOOP.into())
}

/// Fails if something exists there that may not be written. A rename would not ask for that right.
fn check_permission(path: &Path) -> io::Result<()> {
    match access(path, AccessFlags::W_OK) {
        Err(nix::Error::ENOENT) if !is_stream(path) => Ok(()),
        result => Ok(result?),
    }
}

/// Fails if `path` cannot be written, and changes nothing.
pub(crate) fn try_out(path: &Path) -> io::Result<()> {
    check_permission(path)?;
    match is_stream(path) {
        true => Ok(()),
        false => scratch_near(path).map(drop),
    }
}

/// A file without a name, on the disk of `path` if that is a plain file.
pub(crate) fn scratch_near(path: &Path) -> io::Result<File> {
    match is_stream(path) {
        true => tempfile::tempfile(),
        false => tempfile::tempfile_in(destination(path)?.with_file_name("")),
    }
}

/// Writes all of the content that `fill` gives, or leaves the old file as it was.
pub(crate) fn replace_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if is_stream(path) {
        return fill(&mut File::options().append(true).open(path)?);
    }
    check_permission(path)?;
    let _open = DRAFTS.read();
    deferring_signals(|| {
        let mut draft = AtomicWriteFile::open(destination(path)?)?;
        fill(&mut draft)?;
        draft.commit()
    })
}

/// Waits for the drafts of other threads, and lets no more begin. The process is about to end.
pub(crate) fn close_drafts() {
    std::mem::forget(DRAFTS.write());
}

/// Keeps the signals that end a process from this thread while `work` runs, and for good from the
/// threads that `work` starts.
pub(crate) fn deferring_signals<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    use Signal::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let deferred = SigSet::from_iter([SIGHUP, SIGINT, SIGQUIT, SIGTERM]);
    let before = deferred.thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
    let result = work();
    before.thread_set_mask()?;
    result
}
