//! Imports go one way: no sibling modules import each other in a circle, and no live code leans on `compat`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use headroom_tests::repository;

type Names = Vec<String>;

/// The words and marks of each module of a crate, without its comments, its unit tests and `compat`.
#[derive(Default)]
struct Crate(BTreeMap<Names, Names>);

impl Crate {
    fn read(&mut self, folder: &Path, parent: &[String]) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let own = (!["lib", "mod"].contains(&name)).then(|| name.to_owned());
            let module: Names = parent.iter().cloned().chain(own).collect();
            if ["compat", "main", "tests"].contains(&name) {
                continue;
            } else if path.is_dir() {
                self.read(&path, &module);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                self.0.insert(module, tokens(&fs::read_to_string(&path).unwrap()));
            }
        }
    }

    /// The module that defines what a path names, through any re-exports. It is `compat` for an old name.
    fn resolve(&self, from: &[String], path: &[String]) -> Names {
        let mut module = from.to_vec();
        for (place, name) in path.iter().enumerate() {
            let child = [&module[..], std::slice::from_ref(name)].concat();
            match name.as_str() {
                "crate" => module.clear(),
                "super" => _ = module.pop(),
                "self" => {}
                "compat" => return vec![name.clone()],
                _ if self.0.contains_key(&child) => module = child,
                _ if place == 0 || module == from => break,
                _ => {
                    let tokens = &self.0[&module];
                    let exports =
                        tokens.split(|token| token == ";").filter(|item| item.contains(&"use".into()));
                    return match exports.flat_map(paths).find(|export| export.last() == Some(name)) {
                        Some(export) if export[..] != path[..] => self.resolve(&module, &export),
                        _ if tokens.contains(&"compat".into()) && !tokens.contains(name) => {
                            vec!["compat".into()]
                        }
                        _ => module,
                    };
                }
            }
        }
        module
    }

    fn faults(&self) -> Vec<String> {
        let (mut faults, mut imports) = (Vec::new(), BTreeMap::new());
        for (module, tokens) in &self.0 {
            for path in paths(tokens) {
                let (target, how) =
                    (self.resolve(module, &path), format!("{} uses {}", module.join("::"), path.join("::")));
                let shared = module.iter().zip(&target).take_while(|(a, b)| a == b).count();
                if target == ["compat"] {
                    let is_the_one_line = path.contains(&target[0]) && path.last().unwrap() == "*";
                    faults.extend((!is_the_one_line).then(|| format!("from compat: {how}")));
                } else if shared < module.len().min(target.len()) {
                    imports.insert((module[..=shared].to_vec(), target[..=shared].to_vec()), how);
                }
            }
        }
        for ((from, to), how) in &imports {
            let (mut reached, mut open) = (BTreeSet::new(), vec![to]);
            while let Some(next) = open.pop() {
                open.extend(imports.keys().filter(|(a, b)| a == next && reached.insert(b)).map(|(_, b)| b));
            }
            faults.extend(reached.contains(from).then(|| format!("in a circle: {how}")));
        }
        faults
    }
}

fn tokens(source: &str) -> Names {
    let live = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code = live.lines().flat_map(|line| line.split("//").next().unwrap().chars().chain([' ']));
    let spaced =
        code.map(|c| if c.is_alphanumeric() || "_:".contains(c) { c.into() } else { format!(" {c} ") });
    spaced.collect::<String>().replace("::", " :: ").split_whitespace().map(String::from).collect()
}

/// Every path in some code, with each of `a::{b, c::d}` written out.
fn paths(tokens: &[String]) -> Vec<Names> {
    let (mut found, mut path, mut prefixes) = (Vec::new(), Names::new(), Vec::<Names>::new());
    for (before, token) in tokens.iter().zip(tokens.iter().skip(1)) {
        match (before.as_str(), token.as_str()) {
            (_, "::") => {}
            ("::", "{") => prefixes.push(path.clone()),
            ("::", _) => path.push(token.clone()),
            _ => {
                let is_in_list = before == "{" || before == ",";
                found.extend((path.len() > 1 && before != "{").then_some(path));
                prefixes.pop_if(|_| token == "}");
                path = prefixes.last().filter(|_| is_in_list && token != "}").cloned().unwrap_or_default();
                path.push(token.clone());
            }
        }
    }
    found.into_iter().chain((path.len() > 1).then_some(path)).collect()
}

#[test]
fn imports_go_one_way_and_none_comes_from_compat() {
    let faults = ["shared", "ngs-operator", "eps-operator", "study"].map(|name| {
        let mut modules = Crate::default();
        modules.read(&repository().join(name).join("src"), &[]);
        (name, modules.faults())
    });
    assert!(faults.iter().all(|(_, faults)| faults.is_empty()), "{faults:#?}");
}

#[test]
fn a_circle_through_a_re_export_and_an_old_name_are_found() {
    let sources = [
        ("", "mod compat; pub use compat::*; pub use b::B;"),
        ("a", "use crate::{B, c::C}; // crate::Older"),
        ("b", "fn f() { super::a::g(crate::Old) }"),
        ("c", "use crate::compat::Older; pub struct C;"),
    ];
    let modules = Crate(sources.map(|(name, source)| (tokens(name), tokens(source))).into());
    let expected = [
        "from compat: b uses crate::Old",
        "from compat: c uses crate::compat::Older",
        "in a circle: a uses crate::B",
        "in a circle: b uses super::a::g",
    ];
    assert_eq!(modules.faults(), expected);
}
