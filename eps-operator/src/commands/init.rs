//! `eps-operator init`.

use std::path::{Path, PathBuf};

use headroom_shared::exchange::agreement::Agreement;
use headroom_shared::input::fault::{Fault, printable};
use headroom_shared::input::{limits, text};
use headroom_shared::output::exit::{Exit, Failure};
use headroom_shared::output::{self, Readers, Staged};

use crate::case::Case;
use crate::formats::link::{self, Linked};
use crate::grid::Grid;

const TEMPLATE: &str = include_str!("init.toml");
const AGREEMENT: &str = "agreement.toml";
/// How many of the largest generators are listed for the user to choose from.
const MOST_LISTED: usize = 60;

/// The command's arguments.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A MATPOWER file. It is copied into the case's folder
    file: PathBuf,
    /// The case's folder
    #[arg(long, value_name = "DIR", default_value = "power")]
    out: PathBuf,
    /// A GasPowerModels link file, which names the gas units
    #[arg(long, value_name = "JSON")]
    link: Option<PathBuf>,
}

/// Writes a case that runs as it is. It never replaces a file.
pub fn run(args: &Args) -> Result<Exit, Failure> {
    let is_network = args.file.extension().is_none_or(|extension| extension != "toml") && !args.file.is_dir();
    let name = args.file.file_name().and_then(|name| name.to_str()).filter(|_| is_network);
    let name = name.ok_or_else(|| Fault::new("must be a MATPOWER file").file(&args.file))?;
    let grid = Case::load(&args.file)?.grid;
    let linked = args.link.as_ref().map(|path| link::gas_generators(path, grid.units.len())).transpose()?;

    let (case_path, copy_path) = (args.out.join("case.toml"), args.out.join(name));
    let original = text::read_bytes(&args.file, limits::FILE_BYTES)?;
    let is_copied = text::read_bytes(&copy_path, limits::FILE_BYTES).is_ok_and(|copy| copy == original);
    let is_taken = |path: &&PathBuf| path.exists() && !(is_copied && **path == copy_path);
    if let Some(path) = [&case_path, &copy_path].into_iter().find(is_taken) {
        let fault = Fault::new("is there already; remove it, or choose another folder with --out");
        return Err(fault.file(path).into());
    }
    let copy = (!is_copied).then(|| Staged::new(&copy_path, original, Readers::Anyone)).transpose()?;
    let linked = linked.unwrap_or_default();
    let is_agreed = agreement_fits(&args.out, &linked.fed);
    let case = Staged::new(&case_path, case_text(name, &grid, &linked, is_agreed), Readers::Anyone)?;
    copy.into_iter().chain([case]).try_for_each(Staged::commit)?;
    for &row in &linked.switched_off {
        output::print(format!("{} is out of service, since its link has status 0.", linked_id(row)))?;
    }
    let next = if is_agreed { "Add your wind farms" } else { "Name your gas units and wind farms" };
    let (written, folder) = (case_path.display(), args.out.display());
    output::print(format!("Wrote {written}. {next} there, then run: eps-operator dispatch {folder}"))?;
    Ok(Exit::Done)
}

/// The id that both operators give the generator in a row that a link file names.
fn linked_id(row: usize) -> String {
    format!("G{row}")
}

/// Whether an agreement lies beside the case's folder, and names linked units alone.
fn agreement_fits(folder: &Path, linked: &[usize]) -> bool {
    let parent = std::path::absolute(folder).ok().and_then(|folder| Some(folder.parent()?.to_owned()));
    parent.and_then(|parent| Agreement::load(&parent.join(AGREEMENT)).ok()).is_some_and(|agreement| {
        let is_linked = |id: &String| linked.iter().any(|&row| linked_id(row) == *id);
        !agreement.units.is_empty() && agreement.units.iter().all(|agreed| is_linked(&agreed.id))
    })
}

fn case_text(file_name: &str, grid: &Grid, linked: &Linked, is_agreed: bool) -> String {
    let mut rows: Vec<usize> = (1..=grid.units.len()).collect();
    rows.sort_by(|&a, &b| grid.units[b - 1].max_mw.total_cmp(&grid.units[a - 1].max_mw));
    rows.truncate(MOST_LISTED);
    rows.extend(linked.fed.iter().chain(&linked.switched_off));
    rows.sort_unstable();
    rows.dedup();
    let mut units = String::new();
    for row in rows {
        let (unit, is_off) = (&grid.units[row - 1], linked.switched_off.contains(&row));
        let mark = if is_off || linked.fed.contains(&row) { "" } else { "# " };
        let (keys, state) = match (is_off, unit.in_service) {
            (true, _) => (", in_service = false", ", its link has status 0"),
            (false, false) => ("", ", out of service"),
            (false, true) => ("", ""),
        };
        let (id, bus, min, max) = (linked_id(row), &grid.buses[unit.bus].id, unit.min_mw, unit.max_mw);
        let entry = format!("{{ gen = {row}, id = \"{id}\"{keys} }}");
        units += &format!("  {mark}{entry},  # bus {bus}, {min} to {max} MW{state}\n");
    }
    // A JSON string is a TOML string too.
    let file = serde_json::Value::from(&*printable(file_name)).to_string();
    let agreement = format!("{}agreement = \"../{AGREEMENT}\"", if is_agreed { "" } else { "# " });
    let text = TEMPLATE.replace("@AGREEMENT@", &agreement).replace("@UNITS@\n", &units);
    text.replace("@BUS@", &grid.buses[0].id).replace("@FILE@", &file)
}
