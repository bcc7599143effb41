//! Printing on stdout, and files that are written whole or not at all.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

/// Prints text and a line end on stdout. A reader that has gone, such as `head`, is no error.
pub fn print(text: impl std::fmt::Display) -> io::Result<()> {
    match io::stdout().lock().write_all(format!("{text}\n").as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Prints one JSON document on stdout.
pub fn print_json(value: &impl Serialize) -> io::Result<()> {
    print(serde_json::to_string_pretty(value)?)
}

/// A whole number with a mark between its thousands.
pub fn grouped(value: f64, mark: char) -> String {
    let mut text = format!("{:.0}", value.abs());
    (1..text.len()).rev().skip(2).step_by(3).for_each(|at| text.insert(at, mark));
    if value < -0.5 { format!("-{text}") } else { text }
}

/// Saves one JSON document, as [`write`] does.
pub fn write_json(path: &Path, value: &impl Serialize) -> io::Result<()> {
    write(path, serde_json::to_string_pretty(value)? + "\n")
}

/// Saves a file whole, or leaves what was there. It makes the folder if need be, and an error names the file.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> io::Result<()> {
    Staged::new(path, content, Readers::Anyone)?.commit()
}

/// As [`write`], for a file that only its owner may read.
pub fn write_private(path: &Path, content: impl AsRef<[u8]>) -> io::Result<()> {
    Staged::new(path, content, Readers::Owner)?.commit()
}

/// Who may read a file that is saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readers {
    /// Whoever the umask allows, or whoever could read the file that it replaces.
    Anyone,
    /// Its owner alone.
    Owner,
}

/// A file that is written but not yet in place. Stage all of a command's files and then commit them, so
/// that a fault in one leaves none.
#[derive(Debug)]
pub struct Staged {
    path: PathBuf,
    content: Content,
}

#[derive(Debug)]
enum Content {
    Beside(tempfile::NamedTempFile),
    /// For a device or a pipe, such as /dev/stdout, which must not be replaced.
    Held(Vec<u8>),
}

impl Staged {
    /// Writes the content beside its place.
    pub fn new(path: &Path, content: impl AsRef<[u8]>, readers: Readers) -> io::Result<Self> {
        Self::stage(path, content.as_ref(), readers).map_err(|error| unwritable(path, &error))
    }

    fn stage(path: &Path, content: &[u8], readers: Readers) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(ErrorKind::IsADirectory.into());
        } else if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self { path: path.to_owned(), content: Content::Held(content.to_owned()) });
        }
        // A link stays a link.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        fs::create_dir_all(folder_of(&path))?;
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        if readers == Readers::Anyone {
            use std::os::unix::fs::PermissionsExt;
            builder.permissions(old.map_or(fs::Permissions::from_mode(0o666), |old| old.permissions()));
        }
        let mut file = builder.tempfile_in(folder_of(&path))?;
        file.write_all(content)?;
        file.as_file().sync_all()?;
        Ok(Self { path, content: Content::Beside(file) })
    }

    /// Puts the file in place.
    pub fn commit(self) -> io::Result<()> {
        let result = match self.content {
            Content::Held(content) => fs::write(&self.path, content),
            Content::Beside(file) => file.persist(&self.path).map_err(|error| error.error).map(|_| {
                // Not every file system can sync a folder, and the file is whole either way.
                let _ = fs::File::open(folder_of(&self.path)).and_then(|folder| folder.sync_all());
            }),
        };
        result.map_err(|error| unwritable(&self.path, &error))
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn unwritable(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: cannot be written: {error}", path.display()))
}
