//! The calculator.

use physex_companions::Language::Calculator;

use crate::support::{Cases, check, run};

const LINES: Cases = Cases(Calculator, "@");

#[test]
fn arithmetic() {
    LINES.print(&[
        ("2 + 3*4\n(2+3) * 4\n\n\t9-3 - 2 \n8/4/2", "14.0|20.0|4.0|1.0"),
        ("2**3**2\n-2**2\n2**-1\nsqrt(9 + 16)", "512.0|-4.0|0.5|5.0"),
    ]);
    LINES.fail(&[
        ("sqrt(0 - 4)", "no square root", "sqrt(0 - 4)"),
        ("2^3", "`**`", "^"),
        ("1 2", "unexpected `2`", "2"),
    ]);
}

#[test]
fn floats_print_as_in_ruby() {
    LINES.print(&[
        ("1e20\n1e15\n1e16\n0.0001\n.00001\n1.5E-300", "1.0e+20|1000000000000000.0|1.0e+16|0.0001|1.0e-05|1.5e-300"),
        ("0.1 + 0.2\n1/0\n-1/0\n0/0\n-0", "0.30000000000000004|Infinity|-Infinity|NaN|-0.0"),
    ]);
}

#[test]
fn variables() {
    LINES.print(&[
        ("z_1 = 1\nZ_1 = 2\nz_1 = z_1 + 4\nlist", "PI = 3.141592653589793|z_1 = 5.0|Z_1 = 2.0"),
        ("a = 1\nb = 2\nclear PI\nclear a\na = 3\nlist", "b = 2.0|a = 3.0"),
        ("1\nquit\n2", "1.0"),
        ("exit\n$", ""),
    ]);
    LINES.fail(&[
        ("clear PI\nPI", "not defined", "PI"),
        ("sqrt = 1", "reserved word", "sqrt"),
        ("list = 1", "reserved word", "list"),
        ("_a = 1", "begin with a letter", "_a"),
    ]);
}

#[test]
fn it_carries_on_after_an_error() {
    let program = "x = 1\nx = y\n(\nx";
    let ran = run(Calculator, program, "");
    assert!(ran.failed && ran.out == "1.0\n" && ran.reports[0].rendered.contains("program:2:5"), "{ran:?}");
    assert_eq!((ran.reports.len(), check(Calculator, program).len()), (2, 2));
}
