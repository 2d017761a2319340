//! Physicalc without its units: text, types, operators, statements and built-ins.

use physex_companions::Language::Physicalc;

use crate::support::{Cases, check, run};

const PROGRAM: Cases = Cases(Physicalc, "@");
const VALUE: Cases = Cases(Physicalc, "print(@)");

#[test]
fn comments_separators_and_names() {
    PROGRAM.print(&[
        ("", ""),
        ("\n;# first\nprint(1) # second\n\n;;\tprint(\x0c2);", "1|2"),
        ("set _a1 = 1; set _A1 = 2; set load = 3; print(_a1, _A1, load)", "123"),
        ("if true then; print(1); else; print(2); done", "1"),
    ]);
    PROGRAM.fail(&[
        ("set loop = 1", "reserved word", "loop"),
        ("print(1) print(2)", "expected the end of the line", "print"),
        ("print(1 +\n2)", "found the end of the line", "\n"),
        ("print([1,\n2])", "found the end of the line", "\n"),
        ("# a bell \x07", "U+0007", "\x07"),
        ("set größe = 1", "ASCII letters", "ö"),
        ("print(\"open)", "never closed", "\""),
        ("print(1 == 1)", "a single `=`", "="),
        ("print(sqrt(2))", "`x^0.5`", "sqrt"),
        ("if true then; else if true then; done", "`elsif`", "if"),
        ("print(+1)", "expected an expression", "+"),
        ("set x = 3 meter", "`*meter`", "meter"),
    ]);
}

#[test]
fn decimals_are_exact() {
    VALUE.print(&[
        ("[12, 1.50, .5, 3., 2e3, 25E-3, 1.e+2, 0e9]", "[12, 1.5, 0.5, 3, 2000, 0.025, 100, 0]"),
        ("0.1 + 0.2", "0.3"),
        ("2^100", "1267650600228229401496703205376"),
        ("2^200 / 2^100 = 2^100 and 3^300 / 3 + 1 != 3^299", "true"),
        ("1e40 + 1 - 1e40", "1"),
        ("6.6e-34 / 2", "3.3e-34"),
        ("6.02e23", "6.02e23"),
        ("1.1^10", "2.5937424601"),
        ("(3^200)^0.5 - 3^100", "0"),
    ]);
}

/// The digits are those of Python's `decimal` module.
#[test]
fn quotients_and_roots_show_34_digits() {
    VALUE.print(&[
        ("-2/3", "-0.6666666666666666666666666666666667"),
        ("1e50/7", "1.428571428571428571428571428571429e49"),
        ("2^0.5", "1.414213562373095048801688724209698"),
        ("2^(1/3)", "1.259921049894873164767210607278228"),
        ("1e-7^-0.1", "5.011872336272722850015541868849458"),
        ("(1 + 1e-40)^1e40", "2.718281828459045235360287471352662"),
        ("[1/3*3, 1/3*3 - 1, 27^(1/3), (2^0.5)^2, 0^0.5, 0^0, (-1)^(1e30 + 1)]", "[1, 0, 3, 2, 0, 1, -1]"),
        ("1/3*3 = 1 and not 1/3*3 < 1", "true"),
    ]);
    let squaring = "set v = 0.5; for i from 1 to 300 step 1 do; set v = 2*v - 1.25*v*v; done; print(v)";
    PROGRAM.print(&[(squaring, "0.8")]);
    VALUE.fail(&[("1/0", "division by zero", "/"), ("0^-1", "division by zero", "^"), ("(-4)^0.5", "no real", "^")]);
}

#[test]
fn precedence() {
    VALUE.print(&[
        ("[-2^2, 4^-2, 2^3^2, 2+3*4, (2+3)*4, 9-3-2, 8/4/2, --1, (-2)^3]", "[-4, 0.0625, 512, 14, 20, 4, 1, 1, -8]"),
        ("[1 < 2 = 3 < 4, not 1 = 2, true or false and false, not false and false]", "[true, true, true, false]"),
    ]);
}

#[test]
fn strings_lists_and_vectors() {
    VALUE.print(&[
        (r#""a ""b"" \n" + "c""#, r#"a "b" \nc"#),
        ("\"two\nlines\"", "two|lines"),
        (r#"[1 + 1, "a""", [true, {1, 2}]] + [] + [3]"#, r#"[2, "a""", [true, {1, 2}], 3]"#),
        ("{1, 2} + {3, 4}, {1, 2} - {3, 5}, {1, 2} * {3, 4}, {1, 2} / {4, 8}", "{4, 6}{-2, -3}{3, 8}{0.25, 0.25}"),
        ("2 * {1, 2}, {1, 2} * 3, {1, 2} / 2, -{1, 2}", "{2, 4}{3, 6}{0.5, 1}{-1, -2}"),
    ]);
    VALUE.fail(&[
        ("{1, 2, 3}", "exactly two", "{1, 2, 3}"),
        ("{{1, 2}, 3}", "found a vector", "{1, 2}"),
        ("{1, \"y\"}", "found a string", "\"y\""),
        ("1 / {1, 2}", "cannot divide a number by a vector", "/"),
        ("{1, 2} ^ {1, 2}", "cannot raise", "^"),
        ("{1, 2} + 1", "cannot add", "+"),
        ("\"n\" + 1", "toString", "+"),
        ("[1] * 2", "cannot multiply", "*"),
        ("-\"a\"", "found a string", "-\"a\""),
    ]);
}

#[test]
fn subscripts() {
    let list = Cases(Physicalc, "set a = [5, [6, 7]]; @");
    list.print(&[
        ("print(a[0], a[2 - 1][1/3*3])", "57"),
        ("set b = a; set b[1][0] = 0; set b[3] = 9; print(a, b)", "[5, [6, 7]][5, [0, 7], 0, 9]"),
        ("set b = a; set a = a + a; print(a, b)", "[5, [6, 7], 5, [6, 7]][5, [6, 7]]"),
        ("set v = {3, 4}; print(v[1])", "4"),
    ]);
    list.fail(&[
        ("a[2]", "outside a list of length 2", "2"),
        ("a[0.5]", "whole number", "0.5"),
        ("a[-1]", "whole number", "-1"),
        ("a[0][0]", "expected a list", "0"),
        ("[1, 2][0]", "expected the end of the line", "["),
    ]);
}

#[test]
fn comparison_and_logic() {
    VALUE.print(&[
        ("[1 < 2, 2 <= 2, 1 > 2, 1 >= 2, 1.0 = 1, 1 != 1]", "[true, true, false, false, true, false]"),
        (r#"[[1, "a"] = [1, "a"], [1] = [1, 2], {1, 2} = {1, 3}, "1" = 1]"#, "[true, false, false, false]"),
        ("[not 0, not [], not false, 0 and \"\", false or 0]", "[false, false, true, true, true]"),
        ("[false and missing, true or missing]", "[false, true]"),
    ]);
    VALUE.fail(&[("\"a\" < \"b\"", "only numbers", "<"), ("1 < 2 < 3", "a boolean with a number", "<")]);
}

#[test]
fn functions() {
    PROGRAM.print(&[
        (
            "function f(n); if n < 2 then; return 1; done; return n * f(n - 1); done; print(f(22))",
            "1124000727777607680000",
        ),
        ("function f(a); set a[0] = 9; set x = 2; done; set x = [1]; f(x); print(x)", "[1]"),
        ("function f(); return g() + k; done; function g(); return 1; done; constant k = 2; print(f())", "3"),
        ("function f(); while true do; for i from 4 to 9 step 1 do; return i; done; done; done; print(f())", "4"),
    ]);
    PROGRAM.fail(&[
        ("function f(a); done; f(1, 2)", "takes 1 argument, not 2", "f(1, 2)"),
        ("function f(); done; print(f())", "returns no value", "f()"),
        ("set x = 1; function f(); return x; done; f()", "only its own variables", "x"),
        ("f(); function f(); done", "not defined", "f"),
        ("function f(); constant k = 1; done", "only at the top level", "constant"),
        ("function f(a, a); done", "two parameters", "a"),
        ("constant k = 1; function f(k); done; f(2)", "is a constant", "k"),
        ("function f(); done; set f = 1", "is a function", "f"),
        ("set x = 1; x(2)", "not a function", "x"),
        ("print (1)", "no space", "print ("),
        ("return 1", "outside any function", "return"),
        ("function print(x); done", "built in", "print"),
        ("constant true = 1", "reserved word", "true"),
    ]);
}

#[test]
fn constants_and_aliases() {
    PROGRAM.print(&[
        ("set x = 1; constant k = [x]; set x = 2; print(k)", "[1]"),
        ("constant k = 2; alias j for k; alias i for j; alias say for print; say(i)", "2"),
    ]);
    PROGRAM.fail(&[
        ("constant k = 1; set k = 2", "is a constant", "k"),
        ("constant k = 1; alias j for k; set j = 2", "is a constant", "j"),
        ("alias a for b", "not defined", "b"),
        ("constant a = 1; alias b for a; alias a for b", "for itself", "b"),
    ]);
    let ran = run(Physicalc, "constant k = 1; alias j for k; constant k = 2; print(j)", "");
    assert!(!ran.failed && ran.out == "2\n" && ran.reports[0].rendered.contains("warning: `k` is redefined"));
    assert!(run(Physicalc, "set x = 1; x = 2", "").reports[0].rendered.contains("set x = "));
}

#[test]
fn branches_and_loops() {
    let choice = "if i = 1 then; nprint(\"a\"); elsif i < 3 then; nprint(\"b\"); else; nprint(\"c\"); done";
    PROGRAM.print(&[
        (&format!("for i from 1 to 3 step 1 do; {choice}; done"), "abc"),
        ("if 0 then; print(1); done; if false then; print(2); done", "1"),
        ("for x from -0.2 to 0.1 step 0.1 do; print(x); done; print(x)", "-0.2|-0.1|0|0.1|0.2"),
        ("for i from 2 to 1 step 1 do; print(i); done", ""),
        ("set n = 6; for i from 1 to n step 1 do; set n = 0; nprint(i); set i = i + 1; done", "135"),
        ("for i from 1 to 9 step 1 do; if i = 2 then; next; elsif i = 4 then; break; done; nprint(i); done", "13"),
        ("set i = 0; while i < 3 do; set i = i + 1; if i = 2 then; next; done; nprint(i); done", "13"),
        ("for i from 1 to 2 step 1 do; while true do; break; done; nprint(i); done", "12"),
    ]);
    PROGRAM.fail(&[
        ("for i from 1 to 2 step 0 do; done", "must be positive", "0"),
        ("for i from 2 to 1 step -1 do; done", "must be positive", "-1"),
        ("for i from 1 to [] step 1 do; done", "found a list", "[]"),
        ("constant i = 1; for i from 1 to 2 step 1 do; done", "is a constant", "i"),
        ("break", "outside any loop", "break"),
        ("next", "outside any loop", "next"),
        ("while true do\nprint(1)\n", "never closed", "while"),
        ("else", "follows no `if`", "else"),
    ]);
}

#[test]
fn built_in_functions() {
    PROGRAM.print(&[("nprint(1, \"a\"); print(); print(2); exit(); print(3)", "1a|2")]);
    VALUE.print(&[
        ("toString([1, {2, 3}]) + toString(\"s\") + toString(true)", "[1, {2, 3}]strue"),
        ("[toInt(0.5), toInt(1.5), toInt(-2.5), toInt(2.51), toInt(7/6*3), toInt(1e-9)]", "[0, 2, -2, 3, 4, 0]"),
        (
            "[toPrecision(1250, 2), toPrecision(0.0135, 2), toPrecision(9.99, 2), toPrecision(2, 1e30)]",
            "[1200, 0.014, 10, 2]",
        ),
    ]);
    VALUE.fail(&[
        ("toPrecision(1, 0)", "from 1 up", "toPrecision(1, 0)"),
        ("toInt(\"1\")", "found a string", "toInt(\"1\")"),
        ("toString()", "takes 1 argument", "toString()"),
        ("read()", "no more input", "read()"),
        ("readline()", "no more input", "readline()"),
    ]);
}

#[test]
fn reading_input() {
    let program = "unit m; print([readline(), readline(), read(), read(), readline(), readline()])";
    let ran = run(Physicalc, program, "a b\r\n\r\n \n-1.5 2*m^2 rest\rlast");
    assert_eq!(ran.out, "[\"a b\", \"\", -1.5, 2*m^2, \" rest\", \"last\"]\n");
    assert_eq!(run(Physicalc, "read()", "2*furlong").reports[0].place, "furlong");
    assert_eq!(run(Physicalc, "read()", "exit()").reports[0].place, "exit()");
}

#[test]
fn loading_files() {
    let folder = tempfile::tempdir().unwrap();
    let files =
        [("a", "constant k = 4; load \"b\""), ("b", "set x = k + 1"), ("ring", "load \"ring\""), ("bad", "1 $")];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let loading = format!("load \"{}/@\"; print(k, x)", folder.path().display());
    Cases(Physicalc, &loading).print(&[("a", "45")]);
    Cases(Physicalc, &loading).fail(&[("ring", "loading itself", "\"ring\""), ("bad", "unexpected character", "$")]);
    assert_eq!(check(Physicalc, &loading.replace('@', "bad"))[0].place, "$");
    PROGRAM.fail(&[
        ("load \"absent.phy\"", "no such file", "\"absent.phy\""),
        ("if true then; load \"si\"; done", "only at the top level", "load"),
    ]);
}
