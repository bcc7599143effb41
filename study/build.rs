//! Builds the examples into the program, so that it has them away from the checkout.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../examples");
    let root = Path::new("../examples").canonicalize()?;
    let mut files = Vec::new();
    for example in fs::read_dir(&root)? {
        let example = example?.path();
        // No deeper, since a daemon that was run on an example leaves its keys and state there.
        for folder in [example.join("gas"), example.join("power"), example] {
            files.extend(fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()));
        }
    }
    files.retain(|path| path.is_file() && !path.ends_with("service.toml"));
    files.sort();
    let mut list = String::from("&[");
    for path in &files {
        write!(list, "({:?}, include_bytes!({path:?})),", path.strip_prefix(&root)?)?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("examples.rs"), list + "]")?)
}
