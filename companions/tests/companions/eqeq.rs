//! EqualsEquals.

use physex_companions::Language::EqualsEquals;

use crate::support::{Cases, check, run};

const PROGRAM: Cases = Cases(EqualsEquals, "@");
const FIND: Cases = Cases(EqualsEquals, "find { @ }");
const VALUE: Cases = Cases(EqualsEquals, "find { print(@); }");

#[test]
fn tokens() {
    VALUE.print(&[("7, 2.5e-3, .25, 0e1, /* between */ 1E2 // to the end\n", "7 0.0025 0.25 0 100")]);
    VALUE.print(&[(r#""a\tb\x41\n\"é\"""#, "a\tbA|\"é\"")]);
    PROGRAM.print(&[("a_1 = 2\nb2 = a_1 + 1\nfind { print(b2); }", "3")]);
    FIND.fail(&[
        ("elif = 1;", "follows no `if`", "elif"),
        ("with find in 1 { }", "reserved word", "find"),
        ("x = 1 y = 2;", "expected `;`", "y"),
        ("/* open", "never closed", "/*"),
        (r#"print("\q");"#, "not an escape", r#""\q""#),
        ("x + 1 = 2;", "only a variable", "x + 1"),
    ]);
}

#[test]
fn operators() {
    VALUE.print(&[
        ("-2^2, 2^3^2, 2 + 3 * 4, (2 + 3) * 4, 9 - 3 - 2, 1 / 4, !0, !3, !0 + 1", "4 64 14 20 4 0.25 1 0 2"),
        ("17.9 % 5.5, 7 % 2 * 2, 1 + 5 % 3, -7 % 2", "2 3 3 -1"),
        ("1 < 2 == 3 < 4, 2 <= 2, 1 > 2, 1 >= 2, 1 != 1", "1 1 0 0 0"),
        ("1 || 0 && 0, 0 && unknown, 2 || unknown, 2 && 3", "1 0 1 1"),
        ("|2 - 5|, ||-1| - |4||, |0| || |-2|", "3 3 1"),
        ("sqrt(16), cos(pi), sin(0), tan(0), log(1)", "4 -1 0 0 0"),
        ("(1, 2), x = 3, x", "2 3 3"),
    ]);
    VALUE.fail(&[
        ("-\"a\"", "found a string", "\"a\""),
        ("1 % 0.5", "division by zero", "%"),
        ("sqrt(-1)", "not defined for -1", "-1"),
        ("log(0)", "not defined for 0", "0"),
        ("sqr(2)", "did you mean `sqrt`", "sqr"),
        ("cos(1, 2)", "takes 1 argument", "cos(1, 2)"),
    ]);
}

#[test]
fn printing() {
    VALUE.print(&[(r#""%d|%.2f|%f|%5s|%g%%", 2.6, 1/8 + 1, 1, "ab", 1e9"#, "3|1.12|1.000000|   ab|1e+09%")]);
    VALUE.print(&[(r#""%*.*f|", -6, 2, 1/8 + 1"#, "1.12  |")]);
    FIND.print(&[(r#"s = "km"; printf("%s", s); printf(" %s\n", {1, 2}); printf(3);"#, "km {1, 2}|3")]);
    VALUE.fail(&[(r#""%f %f", 1"#, "needs more values", r#""%f %f""#), (r#""%f", "a""#, "found a string", r#""a""#)]);
    assert_eq!(check(EqualsEquals, r#"print("x", 12);"#)[0].place, "12");
}

#[test]
fn vectors() {
    FIND.print(&[
        ("a[]; b[1 + 1]; c[2][3]; c[1][2] = 5; print(a, b, c);", "{0} {0, 0} {{0, 0, 0}, {0, 0, 5}}"),
        ("v = {1, 2}; w = v; w[0] += 8; print(v[0], w[], v[1]);", "1 {9, 2} 2"),
        (r#"v = {"a", "b"}; print("%s", v[1]);"#, "b"),
        (
            "print(range(3), range(2, 4), range(1, 7, 3), range(2, 0, -1), range(0));",
            "{0, 1, 2} {2, 3} {1, 4} {2, 1} {}",
        ),
    ]);
    PROGRAM.print(&[("c { v[2]; w = { u[2]; u[0] = n; u; } } c: find w { n = 4; print(v, w); }", "{0, 0} {4, 0}")]);
    FIND.fail(&[
        (r#"v = {1, "a"};"#, "cannot hold both", r#"{1, "a"}"#),
        ("v[1.5];", "whole number", "1.5"),
        ("v = {1}; print(v[1]);", "outside a vector", "v[1]"),
        ("v = range(1, 2, 0);", "other than 0", "range(1, 2, 0)"),
        ("v = range();", "`range` takes", "range()"),
    ]);
}

#[test]
fn contexts_and_scopes() {
    let find = "Box: find area { side = 3; print(area); }";
    for heading in ["Box =", "Box:", "Box"] {
        PROGRAM.print(&[(&format!("{heading} {{ area = half * 2; half = side^2 / 2; }} {find}"), "9")]);
    }
    PROGRAM.print(&[
        ("k = 1; c { k = 2; } c: find k { print(k); } print(k); c: print(k);", "2|1|2"),
        ("A = { x = { 1; } } B = { x = 2; } Empty = { } A: find x { print(x); } B: find { print(x); }", "1|2"),
        ("y = 2 * x; find y { x = 1; print(y); x = 4; print(y); } find y with x in 5 print(y);", "2|8|10"),
        ("c { g = 9; w = 2 * g; } c: find w { g = 1; print(w); } c: find w { print(w); }", "2|18"),
        (
            "a { x = 1; y = x; } b { x = 2; } a: find { print(y); b: print(y); x = 3; b: print(y); print(y); }",
            "1|2|2|3",
        ),
        ("c { x = 1; } c: find x with x = 2; { print(x); }", "2"),
        ("find { a = 1; b = a; a = 2; print(b); }", "1"),
        ("total = 0\nfind { total += 2; } find { total = 50; } mean = total / 4; print(total, mean);", "2 0.5"),
        (
            "c { y = { print(0); x; } } c: find y { x = 1; print(y, y); z = 2; print(y); x = 3; print(y); }",
            "0|1 1|1|0|3",
        ),
    ]);
    PROGRAM.fail(&[
        ("c { x = 5; } print(x);", "known inside `c: find`", "x"),
        ("c { a = b; b = d + 1; } c: find a { print(a); }", "a -> b -> d", "d"),
        ("c { a = b; b = a + 1; } c: find a { print(a); }", "cycle: a -> b -> a", "a"),
        ("find { x = 1; } find { print(x); }", "not defined", "x"),
        ("c { } c { }", "defined twice", "c"),
        ("Ball { } Bal: find { }", "did you mean `Ball`", "Bal"),
        ("c { print(1); }", "only equations", "print"),
    ]);
}

#[test]
fn the_target_must_agree_with_its_equation() {
    let spring = Cases(EqualsEquals, "s { f = 3 * x; } s: find f @");
    spring.print(&[("{ x = 0.1; y = f; f = 0.3; print(f); }", "0.3"), ("{ f = 7; print(f); }", "7")]);
    spring.fail(&[
        ("{ x = 1; print(f); f = 4; }", "contradicts", "f"),
        ("with f in range(2) { }", "cannot find `f`", "f"),
    ]);
}

#[test]
fn multi_line_equations() {
    PROGRAM.print(&[
        ("f = { if (n < 2) { 1; } k = n; n = n - 1; k * f; } find f { n = 5; print(f, n); }", "120 5"),
        ("E { g = { if (q == 0) { p; } p = q, q = p % q; g; } } E: find g { p = 84, q = 36; print(g); }", "12"),
        ("s = { t = 0; with i in range(n) { t += i; } t; } find s with n in {4, 5} { print(s); }", "6|10"),
        ("find { a = 1, b = 2; a = b, b = a; c = { a * 10; } print(a, b, c); }", "2 1 20"),
    ]);
    PROGRAM.fail(&[("c { f = { if (0) { 1; } } } c: find f { print(f); }", "without a result", "}")]);
}

#[test]
fn branches_and_loops() {
    let choice = "if (i == 0) print(10); elif (i == 1) { print(11); } else if (i == 2) print(12); else { }";
    FIND.print(&[
        (&format!("with i in range(4) {{ {choice} }}"), "10|11|12"),
        ("i = 0; while (1) { i = i + 1; if (i == 2) continue; if (i > 3) break; print(i); }", "1|3"),
        ("with a in {1, 2}, b in {10, 20} { print(a + b); }", "11|21|12|22"),
        ("with a = 1; b in range(a, 3); { print(a, b); }", "1 1|1 2"),
        ("with a in range(9) { if (a == 0) continue; if (a == 3) break; print(a); }", "1|2"),
        ("n = 0; with a in range(1, 1.3, 0.1) { n += 1; } print(n);", "3"),
    ]);
    FIND.fail(&[
        ("break;", "outside any", "break"),
        ("if (1) { continue; }", "outside any", "continue"),
        ("if () { }", "expected an expression", ")"),
        ("if (\"a\") { }", "found a string", "\"a\""),
        ("with a range(2) { }", "`in` or `=`", "range"),
    ]);
}

#[test]
fn shared_equations_are_solved_once() {
    let ladder: String = (1..=500).map(|n| format!("x{n} = (x{0} + x{0}) / 2 + 1;\n", n - 1)).collect();
    assert_eq!(run(EqualsEquals, ladder + "find x500 with x0 in {0, 7} { print(x500); }", "").out, "500\n507\n");
}
