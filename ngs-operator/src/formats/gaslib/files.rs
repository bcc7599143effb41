//! Finds a GasLib network's files, in a zip archive or side by side in a folder.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use headroom_shared::input::fault::Fault;
use headroom_shared::input::{limits, text};
use zip::ZipArchive;

use super::xml::Text;
use crate::formats::common::{NetworkFile, extension};

pub(super) struct Files {
    pub network: Text,
    pub scenario: Option<Text>,
    pub compressors: Option<Text>,
    pub has_combined_decisions: bool,
}

/// The files that could belong to the network, and the archive that holds them if they are not loose.
struct Folder {
    paths: Vec<PathBuf>,
    archive: Option<ZipArchive<Cursor<Vec<u8>>>>,
    /// Each path's position in the archive.
    indices: Vec<usize>,
}

pub(in crate::formats) fn is_network(path: &Path) -> bool {
    extension(path) == "zip" || extension(&without_xml(path)) == "net"
}

/// Some copies of GasLib end each name in `.xml` as well.
fn without_xml(path: &Path) -> PathBuf {
    if extension(path) == "xml" { path.with_extension("") } else { path.to_owned() }
}

pub(super) fn find(file: &NetworkFile) -> Result<Files, Fault> {
    let is_zipped = extension(&file.path) == "zip";
    let mut folder = if is_zipped { Folder::zipped(&file.path)? } else { Folder::beside(&file.path) };
    let network = match &folder.with_extension("net")[..] {
        _ if !is_zipped => file.path.clone(),
        [only] => only.clone(),
        all => {
            let message = format!("holds {} .net files, but must hold one", all.len());
            return Err(Fault::new(message).file(&file.path));
        }
    };
    let scenario = match &file.scenario {
        Some(named) => {
            let mut found = folder.with_extension("scn").into_iter().filter(|_| !named.exists());
            found.find(|path| path.file_name() == named.file_name()).or(Some(named.clone()))
        }
        None => folder.companion(&network, "scn")?,
    };
    let compressors = if file.ignores("cs") { None } else { folder.companion(&network, "cs")? };
    Ok(Files {
        network: folder.read(&network)?,
        scenario: scenario.map(|path| folder.read(&path)).transpose()?,
        compressors: compressors.map(|path| folder.read(&path)).transpose()?,
        has_combined_decisions: !matches!(folder.companion(&network, "cdf"), Ok(None)),
    })
}

/// The paths of the network's files. Those inside an archive lead through it.
pub(in crate::formats) fn paths(file: &NetworkFile) -> Result<Vec<PathBuf>, Fault> {
    let Files { network, scenario, compressors, .. } = find(file)?;
    Ok([Some(network), scenario, compressors].into_iter().flatten().map(|text| text.path).collect())
}

impl Folder {
    fn beside(network: &Path) -> Self {
        let parent = network.parent().unwrap_or(Path::new(""));
        let entries = std::fs::read_dir(Path::new(".").join(parent)).into_iter().flatten().flatten();
        let mut paths: Vec<PathBuf> = entries.map(|entry| parent.join(entry.file_name())).collect();
        paths.sort();
        Self { paths, archive: None, indices: Vec::new() }
    }

    fn zipped(path: &Path) -> Result<Self, Fault> {
        let damaged =
            |error| Fault::new(format!("is not a zip archive that can be read: {error}")).file(path);
        let archive =
            ZipArchive::new(Cursor::new(text::read_bytes(path, limits::FILE_BYTES)?)).map_err(damaged)?;
        if archive.len() > limits::ZIP_ENTRIES {
            let message = format!("holds more than the limit of {} files", limits::ZIP_ENTRIES);
            return Err(Fault::new(message).file(path));
        }
        let names = archive.file_names_raw().map(String::from_utf8_lossy);
        // macOS adds a shadow of each file.
        let real = names.enumerate().filter(|(_, name)| !name.contains("__MACOSX"));
        let (indices, paths) =
            real.map(|(index, name)| (index, path.join(name.trim_start_matches('/')))).unzip();
        Ok(Self { paths, archive: Some(archive), indices })
    }

    fn with_extension(&self, wanted: &str) -> Vec<PathBuf> {
        let fits = |path: &&PathBuf| extension(&without_xml(path)) == wanted;
        self.paths.iter().filter(fits).cloned().collect()
    }

    /// The file that has the network's name; else the only one, if there is no other network to claim it.
    fn companion(&self, network: &Path, wanted: &str) -> Result<Option<PathBuf>, Fault> {
        let all = self.with_extension(wanted);
        let named = all.iter().find(|path| without_xml(path).file_stem() == without_xml(network).file_stem());
        if named.is_some() || self.with_extension("net").len() > 1 || all.len() <= 1 {
            return Ok(named.or(all.first().filter(|_| self.with_extension("net").len() <= 1)).cloned());
        }
        let first = all[0].file_name().unwrap_or_default().to_string_lossy();
        let choose = "choose one by `scenario` under [network], or by init --scenario";
        let advice = if wanted == "scn" { choose } else { "keep one" };
        Err(Fault::new(format!("has {} .{wanted} files, such as {first}; {advice}", all.len())).file(network))
    }

    fn read(&mut self, path: &Path) -> Result<Text, Fault> {
        let position = self.paths.iter().position(|known| known == path);
        let (Some(archive), Some(position)) = (&mut self.archive, position) else {
            return Ok(Text::new(path, text::read(path)?));
        };
        let fault = |message: String| Fault::new(message).file(path);
        let too_large =
            || fault(format!("unzips to more than the limit of {} MiB", limits::FILE_BYTES >> 20));
        let damaged = |error: &dyn std::fmt::Display| fault(format!("cannot be unzipped: {error}"));
        let entry = archive.by_index(self.indices[position]).map_err(|error| damaged(&error))?;
        if entry.size() > limits::FILE_BYTES {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        // The size that an archive states may be false.
        let read = entry.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes);
        if read.map_err(|error| damaged(&error))? as u64 > limits::FILE_BYTES {
            return Err(too_large());
        }
        Ok(Text::new(path, text::decode(&bytes).map_err(|fault| fault.file(path))?))
    }
}
