use headroom_shared::input::matlab::{self, Cell, Kind, Value};
use headroom_shared::input::text;

use crate::damage::damaged;

const FILE: &str = "function mpc = tiny-case
%{
mpc.hidden = 1;
%}
mpc.base = 50/2; mpc.name = 'it''s 100%';
%column_names% a b c
mpc.rows = [ % first
  1, -2 ...  goes on
  3;  4 - 1  2^-1 -2^2
  % between
  1d2 .5 sqrt(4);
];
mpc.names = {'a b' \"c\"; 'd' Inf};
mpc.rows(:, [1 2]) = mpc.rows(:, [1 2])' / 1e3;
end";

fn rows(kind: &Kind) -> Vec<(usize, String)> {
    let Kind::Assign(_, Value::Matrix(rows)) = kind else { panic!("{kind:?} is no matrix") };
    rows.iter()
        .map(|row| (row.line, row.cells.iter().map(Cell::to_string).collect::<Vec<_>>().join("|")))
        .collect()
}

#[test]
fn constants_are_evaluated_and_other_code_is_handed_over() {
    let statements = matlab::parse(FILE).unwrap();
    assert_eq!(
        statements.iter().map(|statement| statement.line).collect::<Vec<_>>(),
        [1, 5, 5, 7, 13, 14, 15]
    );
    assert_eq!(statements[0].kind, Kind::Function(vec!["mpc".into()]));
    assert_eq!(statements[1].kind, Kind::Assign("mpc.base".into(), Value::Single(Cell::Number(25.0))));
    assert_eq!(
        statements[2].kind,
        Kind::Assign("mpc.name".into(), Value::Single(Cell::Text("it's 100%".into())))
    );
    assert_eq!(statements[3].comments, ["%column_names% a b c"]);
    assert_eq!(
        rows(&statements[3].kind),
        [(8, "1|-2|3".into()), (9, "3|0.5|-4".into()), (11, "100|0.5|2".into())]
    );
    assert_eq!(rows(&statements[4].kind), [(13, "a b|c".into()), (13, "d|inf".into())]);
    assert_eq!(statements[5].kind, Kind::Other("mpc.rows(:, [1 2]) = mpc.rows(:, [1 2])' / 1e3".into()));
}

#[test]
fn arithmetic_may_use_the_callers_variables() {
    let variable = |name: &str| (name == "mpc.baseMVA").then_some(10.0);
    assert_eq!(matlab::evaluate("(mpc.baseMVA + 2) * 1e3", &variable), Some(12_000.0));
    assert_eq!(matlab::evaluate("other * 2", &variable), None);
}

#[test]
fn faults_of_syntax_name_their_lines() {
    let deep = format!("a = {}1", "(".repeat(100_000));
    for (text, expected) in [
        (
            "a = [1 2x\n3 1.2.3]",
            "line 1: a: column 2: \"2x\" is not a number or text in quotes\nline 2: a: column 2: \"1.2.3\"",
        ),
        ("a = [1,,2]", "line 1: a: column 2"),
        ("\na = [1 2\n", "line 2: this [ is never closed"),
        ("a = 'b\n'", "line 1: text in quotes is not closed"),
        ("%{\na = 1", "line 1: this block comment is never closed"),
        (&deep, "limit of 64"),
    ] {
        let faults = matlab::parse(text).unwrap_err().to_string();
        assert!(faults.contains(expected), "{faults}");
    }
}

#[test]
fn damaged_files_give_faults_with_lines() {
    for text in damaged(FILE.as_bytes(), 3, 5000).filter_map(|bytes| text::decode(&bytes).ok()) {
        let faults = matlab::parse(&text).err().unwrap_or_default();
        assert!(faults.iter().all(|fault| fault.line.is_some()), "{text}");
    }
}
