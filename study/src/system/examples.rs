//! The examples that are built into the program.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use headroom_shared::input::fault::Fault;
use headroom_shared::output;
use headroom_shared::output::exit::Failure;

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// The folder itself if there is one; else the example of that name, written out under `scratch`.
pub(crate) fn locate(example: &Path, scratch: &Path) -> Result<PathBuf, Failure> {
    if example.exists() {
        return Ok(example.to_owned());
    }
    let names: BTreeSet<&str> = FILES.iter().filter_map(|(path, _)| path.split('/').next()).collect();
    let wanted = example.strip_prefix("examples").unwrap_or(example);
    let Some(name) = names.iter().find(|&name| wanted == Path::new(name)) else {
        let names = Vec::from_iter(names).join(", ");
        return Err(Fault::new(format!("is neither a folder nor one of the examples: {names}"))
            .file(example)
            .into());
    };
    for (path, content) in FILES.iter().filter(|(path, _)| Path::new(path).starts_with(name)) {
        output::write(&scratch.join(path), content)?;
    }
    Ok(scratch.join(name))
}
