use std::fs;

use headroom_shared::output::{self, Cell, Readers, Sheet, Staged};

#[test]
fn a_name_that_looks_like_a_formula_stays_text() {
    let mut sheet = Sheet::new(["=SUM(A1)", "mw"]);
    for name in ["+G1", " @x", "a;=1", "say \"b\""] {
        sheet.row([name.into(), (-1.5).into()]);
    }
    assert_eq!(sheet.csv(), "'=SUM(A1),mw\n'+G1,-1.5\n' @x,-1.5\n\"a;=1\",-1.5\n\"say \"\"b\"\"\",-1.5\n");
}

#[test]
fn the_terminal_gets_aligned_columns_and_no_control_characters() {
    let mut sheet = Sheet::new(["unit", "MW"]);
    sheet.row(["G\u{1b}".into(), Cell::Number(-0.01, 1)]);
    sheet.row(["Süd".into(), Cell::Number(1000.0, 1)]);
    assert_eq!(sheet.to_string(), "unit         MW\nG\\u{1b}     0.0\nSüd      1000.0");
}

#[test]
fn a_file_that_is_not_committed_leaves_the_old_one_and_no_litter() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("region.json");
    output::write(&path, "old").unwrap();
    drop(Staged::new(&path, "new", Readers::Anyone).unwrap());
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_private_file_is_for_its_owner_alone() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.json");
    output::write(&path, "open").unwrap();
    output::write_private(&path, "secret").unwrap();
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
}
