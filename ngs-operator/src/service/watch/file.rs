//! The estimator's file in the state folder: a line that says what it is, and a line with the monitor.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use headroom_shared::exchange::tls::sha256_hex;
use headroom_shared::output::write_private;
use headroom_shared::runtime::StoredModel;

use crate::case::Case;
use crate::cycle::Monitor;
use crate::stored::v1::{EstimatorFormat, EstimatorHeader, EstimatorOrigin};

const NAME: &str = "estimator.jsonl";
/// The file grows as the square of the network, and is about 35 MB for 600 nodes.
const MOST_BYTES: u64 = 256_000_000;

pub(super) struct EstimatorFile {
    pub path: PathBuf,
    origin: EstimatorOrigin,
}

impl EstimatorFile {
    pub fn new(state: &Path, case: &Case, model: &StoredModel) -> Self {
        let origin = EstimatorOrigin {
            network: model.digest.clone(),
            devices: case.devices.clone(),
            cell_m: case.settings.search.cell_m,
            uncertainty: case.uncertainty,
        };
        Self { path: state.join(NAME), origin }
    }

    pub fn save(&self, monitor: &Monitor) -> Result<(), String> {
        let body = serde_json::to_string(monitor).map_err(|error| error.to_string())?;
        let header = EstimatorHeader {
            format: EstimatorFormat::CURRENT,
            origin: self.origin.clone(),
            digest: sha256_hex(body.as_bytes()),
        };
        let text = serde_json::to_string(&header).map_err(|error| error.to_string())? + "\n" + &body + "\n";
        check_size(text.len() as u64).map_err(|cause| format!("{}: {cause}", self.path.display()))?;
        write_private(&self.path, text).map_err(|error| error.to_string())
    }

    /// The monitor, or why the file is of no use.
    pub fn load(&self, case: &Case) -> Result<Monitor, String> {
        let unread = |error: std::io::Error| match error.kind() {
            ErrorKind::NotFound => "it is missing".to_owned(),
            ErrorKind::InvalidData => damaged(error),
            _ => format!("it cannot be read: {error}"),
        };
        let file = fs::metadata(&self.path).map_err(unread)?;
        if !file.is_file() {
            return Err("it is not a file".into());
        }
        check_size(file.len())?;
        let text = fs::read_to_string(&self.path).map_err(unread)?;
        let (header, body) = text.trim_end().split_once('\n').unwrap_or((&text, ""));
        let EstimatorFormat { format } = serde_json::from_str(header).map_err(damaged)?;
        if format != EstimatorFormat::CURRENT {
            return Err(format!(
                "it has format {format}, and this program reads {}",
                EstimatorFormat::CURRENT
            ));
        }
        let header: EstimatorHeader = serde_json::from_str(header).map_err(damaged)?;
        if header.digest != sha256_hex(body.as_bytes()) {
            return Err(damaged("it does not match its digest"));
        }
        let foreign = || "it is of another network, or of other devices, cells or declared errors".to_owned();
        if header.origin != self.origin {
            return Err(foreign());
        }
        Some(serde_json::from_str::<Monitor>(body).map_err(damaged)?)
            .filter(|one| one.fits(case))
            .ok_or_else(foreign)
    }
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("it is damaged: {cause}")
}

fn check_size(bytes: u64) -> Result<(), String> {
    if bytes > MOST_BYTES {
        Err(format!("it is over the limit of {} MB", MOST_BYTES / 1_000_000))
    } else {
        Ok(())
    }
}
