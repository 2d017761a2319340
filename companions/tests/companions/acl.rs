//! ACL.

use physex_companions::Language::Acl;

use crate::support::Cases;

const PROGRAM: Cases = Cases(Acl, "@");
const MAIN: Cases = Cases(Acl, "int main() { @ }");
const VALUE: Cases = Cases(Acl, "int main() { return @; }");

#[test]
fn tokens() {
    MAIN.print(&[("int _a1 int _A1; /* x\n */ _a1 = 010; // y\n return _a1 + _A1;", "10")]);
    MAIN.fail(&[
        ("int while;", "reserved word", "while"),
        ("return 1.5;", "only whole numbers", "1.5"),
        ("return 5 % 2;", "unexpected character", "%"),
        ("/* open", "never closed", "/*"),
        ("return 1 }", "expected `;`", "}"),
    ]);
}

#[test]
fn operators() {
    VALUE.print(&[
        ("2 + 3 * 4 - (1 + 1)", "12"),
        ("20 - 5 - 3", "12"),
        ("100 / 7 / 2", "7"),
        ("-7 / 2", "-3"),
        ("(1 < 2) + (2 <= 2) * 2 + (1 > 2) * 4 + (3 >= 2) * 8 + (1 != 1) * 16", "11"),
        ("3 > 2 > 1", "0"),
        ("0 == 1 < 0", "1"),
        ("-2147483648", "-2147483648"),
    ]);
    VALUE.fail(&[
        ("2147483647 + 1", "overflows", "+"),
        ("2147483648", "overflows", "2147483648"),
        ("-2147483648 / -1", "overflows", "/"),
        ("1 / 0", "division by zero", "/"),
    ]);
}

#[test]
fn variables_and_arrays() {
    PROGRAM.print(&[
        ("int main() { a[1] = g = 4; return a[0] + a[1] + g; } int g; int a[1 + 1]", "8"),
        ("int x; int main() { x = 1; { int x; x = 2; print(x); } return x; }", "2|1"),
        (
            "int f(int n) { int a[n]; a[n - 1] = a[n - 1] + n; return a[n - 1]; } int main() { return f(3) + f(3); }",
            "6",
        ),
    ]);
    MAIN.fail(&[
        ("return x;", "not declared", "x"),
        ("{ int x; } return x;", "not declared", "x"),
        ("int x; int x;", "declared twice", "x"),
        ("print(1); int x;", "start of a block", "int"),
        ("int x = 1;", "start at 0", "="),
        ("int a[2]; a = 1;", "needs an index", "a"),
        ("int x; x[0] = 1;", "not an array", "x"),
        ("int a[2]; return a[2];", "outside `a`", "2"),
        ("int a[2]; a[-1] = 0;", "outside `a`", "-1"),
        ("int a[0];", "length must be", "0"),
        ("1 = 2;", "can be assigned to", "1"),
    ]);
}

#[test]
fn statements() {
    MAIN.print(&[
        ("if (1) if (0) return 1; else return 2; return 3;", "2"),
        ("if (0) return 1; else if (-5) return 2; return 3;", "2"),
        ("int i; while (i < 3) print(i = i + 1); while (0) { } return 0;", "1|2|3|0"),
        ("while (1) { return 7; }", "7"),
    ]);
}

#[test]
fn functions() {
    PROGRAM.print(&[
        ("int main() { return f(10); } int f(int n) { if (n < 2) return n; return f(n - 1) + f(n - 2); }", "55"),
        ("void f(int a, int b) { a = a - b; print(a); } void main() { int a; a = 5; f(a, 2); print(a); }", "3|5"),
        ("int print(int x) { return x + 1; } int main() { return print(1); }", "2"),
    ]);
    PROGRAM.fail(&[
        ("int f() { return 1; }", "no `main`", ""),
        ("int main() { }", "without `return`", "}"),
        ("void f() { } int main() { return 1 + f(); }", "has no value", "f()"),
        ("void main() { return 1; }", "cannot return a value", "1"),
        ("int f(int a) { return a; } int main() { return f(); }", "takes 1 argument", "f()"),
        ("int main() { return g(); }", "no function `g`", "g"),
        ("void f() { } void f() { }", "declared twice", "f"),
        ("void f(int a[2]) { }", "expected `)`", "["),
    ]);
}
