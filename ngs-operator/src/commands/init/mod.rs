//! `init`: a commented case for a network file, at the file's own loads.

mod template;

use std::path::{Path, PathBuf};
use std::time::Instant;

use headroom_shared::input::document::Document;
use headroom_shared::input::fault::{Allowed, Fault, printable};
use headroom_shared::input::{limits, text};
use headroom_shared::output::exit::{Exit, Failure};
use headroom_shared::output::{self, Readers, Staged};

use super::common::{flag, tell_of, warn};
use super::prepare::{Options, Prepared, prepare};
use crate::case::Case;
use crate::formats::{self, NetworkFile};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A matgas file, or a GasLib .net or .zip file. It is copied into the case's folder
    file: PathBuf,
    /// The case's folder
    #[arg(long, value_name = "DIR", default_value = "gas")]
    out: PathBuf,
    /// The GasLib nomination to use: a file, or its name in the archive
    #[arg(long, value_name = "SCN")]
    scenario: Option<PathBuf>,
    /// A GasPowerModels link file, which names the gas-fired units
    #[arg(long, value_name = "JSON")]
    link: Option<PathBuf>,
    /// Do without a table or element that is not modelled, or without the .cs file (cs)
    #[arg(long, value_name = "NAME")]
    ignore: Vec<String>,
    /// Scale the file's loads by this
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0)]
    load_scale: f64,
    #[command(flatten)]
    options: Options,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    flag("--load-scale", Some(args.load_scale), Allowed::Between(0.0, 1000.0))?;
    let named =
        NetworkFile { path: args.file.clone(), scenario: args.scenario.clone(), ignore: args.ignore.clone() };
    let file = named.clone().without_candidates();
    let input = formats::read(&file)?;
    input.faults.clone().or(())?;
    let case_path = args.out.join("case.toml");
    let copies = copies(args, &file, &case_path)?;
    let case_text = |name| template::case_text(&named, args.link.as_deref(), args.load_scale, &input, name);
    // Nothing is written unless the whole case can be read.
    let (in_place, here) = (case_text(|path| path), Path::new("case.toml"));
    let case = Case::of_document(Document::parse_toml(&in_place, here)?, here, None)?;

    let text = case_text(|path| Path::new(path.file_name().unwrap_or_default()));
    let files = copies.into_iter().chain([(case_path.clone(), text.into_bytes())]);
    let staged = files.map(|(path, content)| Staged::new(&path, content, Readers::Anyone));
    staged.collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(Staged::commit)?;
    eprintln!("Wrote {}.", printable(&case_path.to_string_lossy()));

    tell_of(&case);
    let prepared = prepare_or_trust(&case_path, &args.options)?;
    let next = if args.link.is_some() { "Check the units' max_mw" } else { "Name your gas-fired units" };
    let scaled = format!(
        "This case SCALES THE LOADS TO {:.0} %. Its regions hold for those loads only.",
        args.load_scale * 100.0
    );
    let next =
        format!("{next} in {}, then run: ngs-operator region {}", case_path.display(), args.out.display());
    let last_words = (args.load_scale != 1.0).then_some(scaled).into_iter().chain([next]);
    prepared.report(&case_path, &args.options, last_words.collect())
}

/// A network that cannot hold the usual errors at its own loads is prepared without them, and with a warning.
fn prepare_or_trust(path: &Path, options: &Options) -> Result<Prepared, Failure> {
    let began = Instant::now();
    let prepared = prepare(Case::read(path)?, options, began)?;
    let Some(cause) = prepared.unheld_by() else { return Ok(prepared) };
    let Some(trusting) = template::trusting(&text::read(path)?, cause) else { return Ok(prepared) };
    output::write(path, trusting)?;
    let mut case = Case::read(path)?;
    let warning = format!(
        "[uncertainty] is commented out, so results TRUST THE MODEL. At its own loads this network was not found to \
         hold the usual errors. The limit in the way is the {cause}. Once the units are named, give the errors that you \
         know to be true, and run `ngs-operator prepare`"
    );
    warn(&warning);
    case.warnings.push(warning);
    prepare(case, options, began)
}

/// The files to put beside the case, with their contents. Nothing is ever replaced.
fn copies(args: &Args, file: &NetworkFile, case_path: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>, Fault> {
    let taken = |path: &Path| {
        Fault::new("is there already; remove it, or choose another folder with --out").file(path)
    };
    if case_path.exists() {
        return Err(taken(case_path));
    }
    let mut copies = Vec::new();
    for original in formats::paths(file)?.iter().chain(&args.link) {
        let content = text::read_bytes(original, limits::FILE_BYTES)?;
        let copy = args.out.join(original.file_name().unwrap_or_default());
        if !copy.exists() {
            copies.push((copy, content));
        } else if text::read_bytes(&copy, limits::FILE_BYTES)? != content {
            return Err(taken(&copy));
        }
    }
    Ok(copies)
}
