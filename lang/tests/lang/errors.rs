//! A tiny bad program for each error.

use crate::support::{check, refused};

#[test]
fn syntax() {
    refused(&[
        ("int x = 1\nint y = 2;", "expected `;` after this | scene.phx:1:9"),
        ("print(\"a);", "never closed"),
        ("/* open", "comment is never closed"),
        ("char c = 'ab';", "one ASCII character"),
        ("print(\"a\\q\");", "unknown escape"),
        ("# note\n", "write `//`"),
        ("float x = 1e999;", "too large"),
        ("int 2x = 1;", "cannot begin with a digit"),
        ("int n = 1_000;", "decimal digits alone"),
        ("int while = 1;", "is a keyword"),
        ("if (1) print(1);", "always stands in braces"),
        ("if 1 { }", "stands in parentheses"),
        ("while (1) { print(1);", "`{` is never closed"),
        ("print(1); }", "closes nothing"),
        ("print((1 + 2);", "this is still open"),
        ("else { }", "follows no `if`"),
        ("flaot x = 1;", "did you mean `float`?"),
        ("double x = 1;", "is `float`"),
        ("print(2 ** 3);", "write a power with `^`"),
        ("int a[] = [];", "brackets follow the type"),
        ("int[] a = []; a.push(1);", "no methods"),
        ("blob b = { mass = 1 };", "write `mass: value`"),
        ("blob b = { mass: 1 radius: 2 };", "comma"),
        ("vec v = (1, 2);", "`vec(x, y)`"),
        ("function f(x = 1) { }", "no default"),
        ("stimulus s { }", "write `stimulus s() { ... }`"),
        ("stimulus s() within 2 { }", "`pairs within 2 m`"),
        ("on collision(b) { }", "`self` and `other`"),
        ("for (int i in 0..9) { }", "i < n"),
        ("print(2 pi);", "to multiply, write `*`: `2 * pi`"),
        ("every (1, 2) { }", "wrong number"),
        ("if (1) { function f() { } }", "`function` can stand only at the top level"),
        ("function f() { param float k = 1; }", "`param` can stand only at the top level"),
        ("import \"absent.phx\";", "no such file"),
    ]);
}

#[test]
fn pasted_characters_are_named() {
    refused(&[
        ("float x = √2;", "square root sign | write `sqrt`"),
        ("float x = 1 — 2;", "em dash | write `-`"),
        ("float x = ½;", "write `0.5`"),
        ("print(1)；", "full-width semicolon"),
        ("float x = 20 °C;", "kelvin"),
        ("float x = 1 @ 2;", "unexpected character `@`"),
    ]);
}

#[test]
fn names() {
    refused(&[
        ("float speed = 1; print(sped);", "unknown name `sped` | did you mean `speed`?"),
        ("ball = { };", "`blob ball = ...;`"),
        ("world = { duration: 1 };", "take no `=`"),
        ("probe p = 1; finally { print(p); }", "a probe is only recorded"),
        ("print(g);", "`g0`"),
        ("{ int a = 1; } print(a);", "ended with its block"),
        ("int a = 1; int a = 2;", "declared twice"),
        ("function f(a) { int a = 1; }", "declared twice"),
        ("print(a); int a = 1;", "before its declaration"),
        ("print(f()); int a = 1; function f() { return a; }", "before its declaration | `f`"),
        ("print(sqr(2));", "did you mean `sqrt`?"),
        ("print(pow(2, 3));", "`^`"),
        ("float k = 1; print(k(2));", "a value, not a function"),
        ("print(energy);", "a function, not a value"),
        ("stimulus wind() { } wind();", "is a stimulus"),
        ("print(self.pos);", "there is no `self` here"),
        ("function f() { return self.mass; }", "pass it to the function"),
        ("stimulus s() { print(other); }", "pairs { ... }"),
        ("when (t > 1) { print(self); }", "there is no `self` here"),
        ("stimulus s() { self.force += mass * vec(0, 1); }", "`self.mass`"),
        ("int a = 1; int b = 2; int a-b = 3; print(a-b);", "one name or a subtraction | `a - b`"),
        ("int n = 1; int n-1 = 3; print(n-1);", "one name or a subtraction"),
        ("const int n = 1; n++;", "is a const"),
        ("param float k = 1; k = 2;", "is a param"),
        ("const vec v = vec(1, 2); v.x = 2;", "is a const"),
        ("const float k;", "needs a value"),
        ("t = 1;", "built in"),
        ("1 + 1 = 2;", "cannot be assigned to"),
        ("function f() { } function f() { }", "declared twice"),
        ("stimulus s() { } stimulus s() { }", "declared twice"),
        ("probe p = 1; probe p = 2;", "declared twice"),
    ]);
}

#[test]
fn types() {
    refused(&[
        ("int x = 1.5;", "`x` must be an int, but this is a float | `int(1.5)`"),
        ("int x = 1; x += 0.5;", "must be an int"),
        ("int x = 2^-1;", "an int is needed here, but this is 0.5"),
        ("int x = 3000000000;", "overflows an int"),
        ("int x = 5e-1;", "must be an int"),
        ("int x = \"a\";", "but this is a string"),
        ("string s = 1;", "`str(1)`"),
        ("bool b = 2;", "must be a bool"),
        ("char c = \"a\";", "single quotes"),
        ("int[] a = [1, \"b\"];", "an element of `a` must be an int"),
        ("int[] a = [1]; float[] b = a;", "arrays are shared"),
        ("print([1, \"a\"]);", "every element"),
        ("int[] a = []; print(a[0.5]);", "an index must be an int"),
        ("int[] a = []; push(a, 0.5);", "an element of `a`"),
        ("push([], 1);", "not known"),
        ("print(vec(1, 2)[0]);", "cannot be indexed | `.x`"),
        ("string s = \"a\"; s[0] = 'b';", "cannot be changed"),
        ("print(\"a\" + 1);", "cannot add a string and an int | `str(...)`"),
        ("print(vec(1, 2) * vec(1, 2));", "`dot(a, b)`"),
        ("print(1 / vec(1, 2));", "cannot divide"),
        ("print(-true);", "cannot be negated"),
        ("print(1 < 2 < 3);", "do not chain"),
        ("print(vec(1, 2) < vec(1, 2));", "only with `==`"),
        ("print(null + 1);", "null cannot be computed with"),
        ("float x = 1; print(2 e x);", "must be an int"),
        ("if (\"a\") { }", "a condition must be"),
        ("for (int i in 5) { }", "needs an array"),
        ("for (int i in [0.5]) { }", "must be an int"),
        ("break;", "not inside a loop"),
        ("return;", "outside any function"),
        ("stimulus s() { return 1; }", "only a function returns"),
        ("print(sqrt(1, 2));", "takes 1 argument, but is given 2"),
        ("print(random(1));", "no arguments or two"),
        ("print(len(vec(1, 2)));", "`norm(v)`"),
        ("print(int(\"1\"));", "cannot read a string"),
        ("probe p = \"a\";", "a number or a vec"),
    ]);
}

#[test]
fn functions() {
    refused(&[
        ("function f(a) { } f(1, 2);", "takes 1 argument, but is given 2"),
        ("function f(a); f(1);", "never defined"),
        ("function f(a); function f(a, b) { }", "other parameters"),
        ("function f(int n) { } f(0.5);", "`n` of `f` must be an int"),
        ("function f(a) { return a * 2; } f(1); f(\"s\");", "cannot multiply a string | scene.phx:1:39"),
        ("function f(a) { if (a) { return 1; } return \"s\"; } f(1);", "one kind of result"),
        ("function f(a) { a = a * 0.5; } f(1);", "`float a`"),
        ("function unused(a) { return a + typo; }", "unknown name `typo`"),
        ("function f(a) { f([a]); } f(1);", "without end"),
        ("function f(a) { f(a * a); } f(1 m);", "without end"),
        ("function f(n) { return [f(n)]; } f(1);", "cannot be settled"),
        ("function f() { return near(1); }", "no `self` here"),
    ]);
}

#[test]
fn formats() {
    refused(&[
        ("printf(\"%d\", 0.5);", "must be an int | `%f`"),
        ("printf(\"%f\", \"a\");", "must be a float"),
        ("printf(\"%s\", 1);", "must be a string"),
        ("printf(\"%f\", vec(1, 2));", "must be a float"),
        ("printf(\"%d %d\", 1);", "takes 2 arguments, but is given 1"),
        ("printf(\"a\", 1);", "takes no arguments, but is given 1"),
        ("printf(\"%*d\", 1.5, 1);", "`*` must be an int"),
        ("printf(\"%y\", 1);", "is not a format"),
        ("string f = \"%d\"; printf(f, 1);", "written out"),
    ]);
}

#[test]
fn dimensions() {
    refused(&[
        ("print(1 m + 1 s);", "cannot add length (m) and time (s) | factor of velocity (m/s)"),
        ("print(1 m < 2);", "length (m) and a plain number | give it a unit: `2 m`"),
        ("stimulus s() { self.force += vec(0, -1) m/s^2; }", "must be force (N) | acceleration | mass (kg)"),
        ("stimulus s() { self.force += vec(0, 1) J; }", "force (N) | energy (J) | a division by length"),
        ("blob b = { mass: 2, pos: vec(1, 0) m };", "`mass` must be mass (kg) | (`m` at scene.phx:1)"),
        ("const float k = 9; float x = 1 m; print(1 N + -k * x);", "declared as a plain number | `k` is stiffness"),
        ("float x; x = 1 m; x = 1 s;", "`x` must be length"),
        ("float x = 1 m; x *= 2 m;", "must be a plain number"),
        ("float[] a = [0, 1 m, 1 s];", "one array of length (m) and time (s)"),
        ("print(vec(1 m, 1));", "length (m) and a plain number"),
        ("print(sin(1 m));", "must be a plain number"),
        ("float x = 1 m; print(floor(x));", "`(x in m)`"),
        ("print(1 s in km);", "must be length"),
        ("float n = 2; print((1 m)^n);", "exponent that is constant"),
        ("print(2^(1 m));", "an exponent must be a plain number"),
        ("function f(x) { return x + 1 m; } f(2 m); f(2 s);", "cannot add time (s) and length (m)"),
        ("function f(x) { if (x > 0) { return x; } return 1; } f(2 m);", "the result of `f` must be length"),
        ("property float q = 0; blob b = { q: 1 C }; b.q = 1 kg;", "must be charge"),
        ("stimulus s() { self.mass' -= 1 kg; }", "mass per time"),
        ("float g = 9.81 m/s^2; float w = 2 kg*g + 1 N;", "`g` is read as part of the unit `kg*g`"),
        ("float g = 9.81 m/s^2; float w = 2 kg*g;\nprint(w < 1 N);", "`g` is read as part of the unit"),
        ("float m = 2 kg; float v = 3 m/s; print(0.5 m * v^2 < 1 J);", "`m` is read as part of the unit"),
        ("world { duration: 10, dt: 1 s }", "`duration` must be time"),
        ("stimulus s(2 m) { }", "a delay must be time"),
        ("float x = 1/60 s;", "`(1/60) s`"),
        ("float x = 10^3 m;", "`(10^3) m`"),
        ("float x = 3 metres;", "unknown unit `metres` | did you mean `m`?"),
        ("float x = 3 m / s;", "leave out the spaces: `m/s`"),
        ("float x = 3 m/sec;", "did you mean the unit `s`?"),
        ("float x = 3 N m;", "`N*m`"),
        ("float x = 1 rod; unit rod = 5 m;", "above its declaration"),
        ("float x = 1 m; unit u = x;", "must be a constant"),
        ("float x = 1 m in km + 1;", "`in` comes last"),
    ]);
}

#[test]
fn scenes() {
    refused(&[
        ("blob b = { mas: 2 };", "no field `mas` | did you mean `mass`?"),
        ("blob b = { velocity: vec(1, 0) };", "did you mean `vel`?"),
        ("blob b = { }; print(b.x);", "`pos.x`"),
        ("blob b = { charge: 1 };", "`property float charge = 0;`"),
        ("blob b = { mass: 1, mass: 2 };", "given twice"),
        ("blob b = { id: 1 };", "read-only"),
        ("blob b = { mass: null };", "cannot be null"),
        ("blob b = { color: \"tomatoe\" };", "did you mean \"tomato\"?"),
        ("blob b = { color: teal };", "stands in quotes"),
        ("push(blobs, { });", "`blobs` is read-only"),
        ("property float mass = 1;", "already has"),
        ("property string tag = \"\";", "cannot be a string"),
        ("param float[] a = [1];", "a param cannot be"),
        ("world { duraton: 1 }", "did you mean `duration`?"),
        ("world { gravity: 1 }", "gravity is a law"),
        ("world { integrator: \"verlett\" }", "did you mean `verlet`?"),
        ("world { collisions: true }", "\"bounce\""),
        ("world { } world { }", "only one `world`"),
        ("stimulus s() { self.force = vec(0, 1); }", "only `+=` and `-=`"),
        ("stimulus s() { print(self.force); }", "cannot be read"),
        ("stimulus s() { print(self.mass'); }", "cannot be read"),
        ("blob b = { }; stimulus s() { b.force += vec(0, 1); }", "`stimulus name([b])`"),
        ("stimulus s() pairs { other.force += vec(0, 1); }", "opposite force"),
        ("stimulus s() pairs { self.accel += vec(0, 1); }", "`force` or `potential`"),
        ("stimulus s() { self.vel' += vec(0, 1); }", "`accel`"),
        ("stimulus s() { self.potential.x += 1; }", "no components"),
        ("when (self.pos.x > 1) { self.force += vec(0, 1); }", "only the body of a stimulus"),
        ("stimulus s(\"a\") { }", "no use for a string"),
        ("when (t == 1) { }", "`==` on floats"),
    ]);
}

#[test]
fn one_run_finds_several_errors_and_no_echoes() {
    let (_, syntax) = check("int a = ;\nprint(1 +);\nif (a) { b = * 2; }\nprint(a);");
    assert_eq!(syntax.len(), 3, "{syntax:#?}");
    let (_, meaning) =
        check("float a = typo;\nprint(a + 1 m);\nblob b = { mas: 1, radus: 2 };\nprint(b.pos + a * b.vel * 1 s/m);");
    assert_eq!(meaning.len(), 3, "{meaning:#?}");
}
