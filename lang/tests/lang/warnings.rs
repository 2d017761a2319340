//! What draws a warning, and what is like it but must not.

use crate::support::{accepted, each_draws};

#[test]
fn likely_slips_draw_a_warning() {
    each_draws(
        "warning",
        &[
            ("print(sin(45));", "`45 deg`"),
            ("const float a = 30; print(cos(a));", "`30 deg`"),
            ("print(2^3^2);", "`(a^b)^c`"),
            ("int i = 1; int n = 2; float x = i/n;", "`float(i)/n` | `int(i/n)`"),
            ("int i = 1; print(0.5 * (i/2 + 1));", "`float(i)/2`"),
            ("function mean(a, b) { return (a + b)/2; } float x = mean(1, 2);", "drops the remainder"),
            ("float t = 0; stimulus s() { self.accel.x += t; }", "hides the built-in"),
            ("float t = 0; function f() { return t; } every (1) { f(); }", "hides the built-in"),
            ("float dt = 1; every (1) { print(dt); }", "hides the built-in"),
            ("stimulus drag() { self.force -= self.vel; } probe e = energy();", "`drag`"),
            ("stimulus g() { self.accel.y -= 1; } function f() { return potential_energy(); } f();", "`g`"),
            ("int a = 1; if (a = 2) { }", "compare with `==`"),
            ("int a = 1; a == 2;", "write one `=`"),
            ("float h = dt; world { dt: 1 }", "the defaults hold"),
            ("stimulus s(1); stimulus s() { }", "prototype"),
            ("print(\"x = %.2f\", 1.5);", "use `printf`"),
            ("function main() { print(1); }", "`main();`"),
            ("float g = 9.8 ms^-2;", "millisecond | `m/s^2`"),
            ("property float phase = random();", "the same value"),
            ("blob b = { radius: 1 }; on collision { }", "can never run | `collisions: \"bounce\"`"),
            ("world { collisions: \"merge\" } blob b = { };", "no blob has a radius"),
        ],
    );
}

#[test]
fn sound_scripts_draw_none() {
    accepted(&[
        "print(sin(45 deg), sin(45 rad), sin(1), cos(2 * pi), (2^3)^2);",
        "int i = 1; int n = 2; float x = int(i/n) + float(i)/n + floor(i/n) + i/n % 2; int k = i/n;",
        "const int n = 4; float x = n/2;",
        "float t = 0; print(t); stimulus s() { float dt = 1; self.accel.x += dt; }",
        "stimulus drag() { self.force -= self.vel; } probe e = kinetic_energy();",
        "stimulus well() { self.potential += norm2(self.pos); } probe energy = energy();",
        "function unused(a, b) { return a.pos.x * b[0] + norm(a.vel) * len(b); } function later(x); stimulus s(d, [b]);",
        "float G = 1; blob box = { }; float e = 2; int when = 1; float probe = 1; int unit = 2; int world = 3;",
        "float m = 2 kg; float s = 2; print(2 m / s, m in g);",
        "print(\"100% sure:\", 1); print(\"%d\"); print(5, \"%\"); print(2 ms, 3 m/ms); function main() { } main();",
        "function floor_at(y) { wall(vec(0, y), vec(0, 1)); } floor_at(0); on collision { }",
        "world { collisions: \"merge\" } stimulus swell() { self.radius' += 1; } on collision { }",
    ]);
}
