//! Writes random stimuli. Their numbers stay near 1, so that two correct runs differ only by rounding.

/// What a body may use besides the fields of `self`.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Velocities, other blobs, draws, branches and loops.
    Anything,
    /// Only what a potential may read.
    Potential,
    /// Only what is the same when `self` and `other` change places.
    Pair,
}

pub struct Generator {
    state: u64,
    pub kind: Kind,
    locals: Vec<String>,
    names: usize,
}

/// The declarations that generated bodies rely on, and `blobs` blobs in a cube of side 4.
pub fn setting(world: &str, blobs: usize) -> String {
    format!(
        "world {{ {world} }}
        property float q = 0.5; property int kind = 0; property bool lit = false;
        property vec spin; property blob mate;
        float gain = 0.7;
        float[] table = [0.3, 1.1, -0.4];
        float[] long_table;
        for (int i = 0; i < 40; i++) {{ push(long_table, sin(1.0 * i)); }}
        function soft(x, y) {{ if (x > y) {{ return x - 0.5 * y; }} return sin(x) * y; }}
        blob anchor = {{ fixed: true, pos: vec(0.3, 0.2, 0.1) }};
        blob[] some;
        for (int i = 1; i < {blobs}; i++) {{
            blob b = {{ pos: 4 * vec(random(), random(), random()), vel: vec(normal(0, 1), normal(0, 1), normal(0, 1)),
                mass: random(0.5, 2), q: random(-1, 1), kind: i % 3, lit: i % 2 == 0, fixed: i % 11 == 0 }};
            if (i % 4 != 0) {{ push(some, b); }}
        }}
        for (blob b in blobs) {{ b.mate = blobs[(3 * b.id + 1) % {blobs}]; }}
        "
    )
}

impl Generator {
    pub fn new(seed: u64, kind: Kind) -> Self {
        Self { state: seed, kind, locals: Vec::new(), names: 0 }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 33) as usize % limit
    }

    /// Picks a pattern, and fills `#` with a number, `@` with a vec, `?` with a condition and `$` with a constant.
    fn fill(&mut self, patterns: &[&str], depth: usize) -> String {
        let pattern = patterns[self.below(patterns.len())];
        let part = |symbol| match symbol {
            '#' => self.number(depth.saturating_sub(1)),
            '@' => self.vec(depth.saturating_sub(1)),
            '?' => self.condition(depth.saturating_sub(1)),
            '$' => format!("0.{}", 1001 + self.below(8998)),
            other => other.into(),
        };
        pattern.chars().map(part).collect()
    }

    pub fn number(&mut self, depth: usize) -> String {
        if depth > 0 && self.below(8) > 0 {
            #[rustfmt::skip]
            let patterns = [
                "(# + #)", "(# - $ * #)", "(# * #)", "(# / (1 + #^2))", "(-#)", "sin(#)", "cos(#)", "tan(sin(#))",
                "exp(-#^2)", "log(1.5 + sin(#))", "log10(1 + #^2)", "sqrt(1 + #^2)", "cbrt(2 + cos(#))", "tanh(#)",
                "sinh(cos(#))", "cosh(sin(#))", "atan(#)", "asin($ * sin(#))", "acos($ * cos(#))", "atan2(#, 1 + #^2)",
                "(1 + #^2)^(-1.5)", "(1 + abs(#))^(-3)", "(2 + sin(#))^$", "(2 + cos(#))^sin(#)", "abs(# - $)",
                "min(#, # + $)", "max(#, # - $)", "clamp(#, -$, $)", "floor(# + $)", "round(# - $)", "sign(# - $)",
                "((# + $) % 0.73)", "soft(#, # + $)", "norm(@)", "dot(@, @)", "tanh(norm2(@))", "distance(@, @)",
            ];
            let uses_vecs = if self.kind == Kind::Pair { 0 } else { 4 };
            return self.fill(&patterns[..patterns.len() - 4 + uses_vecs], depth);
        }
        if !self.locals.is_empty() && self.below(3) == 0 {
            let local = self.below(self.locals.len());
            return self.locals[local].clone();
        }
        #[rustfmt::skip]
        let leaves: &[&str] = match self.kind {
            Kind::Anything => &[
                "$", "self.pos.x", "self.vel.y", "self.mass", "self.q", "t", "gain", "table[self.kind]", "random()",
                "normal(0, 1)", "long_table[self.id % 40]", "self.mate.q", "anchor.pos.y", "float(self.id % 7 - tick)",
            ],
            Kind::Potential => &["$", "self.pos.x", "self.pos.y", "self.pos.z", "self.q", "t", "table[self.kind]"],
            Kind::Pair => &[
                "$", "distance(self.pos, other.pos)", "norm2(other.pos - self.pos)", "(self.q * other.q)", "gain",
                "(self.mass + other.mass)", "(table[self.kind] + table[other.kind])", "(other.pos.x - self.pos.x)^2",
            ],
        };
        format!("({})", self.fill(leaves, 0))
    }

    pub fn vec(&mut self, depth: usize) -> String {
        let leaves = ["self.pos", "(anchor.pos - self.pos)", "vec($, $, $)", "self.vel", "self.spin", "self.mate.vel"];
        match depth {
            0 => self.fill(&leaves[..if self.kind == Kind::Anything { 6 } else { 3 }], 0),
            _ => self.fill(
                &["vec(#, #, #)", "(@ + @)", "(# * @)", "(@ / (1 + #^2))", "cross(@, @)", "normalize(@ + vec($, $))"],
                depth,
            ),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let patterns = ["(# < # + $)", "(# >= $)", "(? && ?)", "(? || !?)", "self.lit", "(self.kind == 1)"];
        let range = match (self.kind, depth) {
            (Kind::Pair, 0) => 0..2,
            (Kind::Pair, _) => 0..4,
            (_, 0) => 4..6,
            _ => 0..6,
        };
        self.fill(&patterns[range], depth)
    }

    /// A few statements, whose innermost ones follow the patterns `acts`.
    pub fn block(&mut self, acts: &[&str], depth: usize) -> String {
        let outer = self.locals.len();
        let block = (0..1 + self.below(3)).map(|_| self.statement(acts, depth)).collect::<Vec<_>>().join("\n");
        let last = self.fill(acts, 3);
        self.locals.truncate(outer);
        format!("{{\n{block}\n{last}\n}}")
    }

    fn statement(&mut self, acts: &[&str], depth: usize) -> String {
        self.names += 1;
        let name = format!("v{}", self.names);
        let choices = if self.kind == Kind::Anything { 9 } else { 5 };
        match self.below(if depth == 0 { 2 } else { choices }) {
            0 => self.fill(acts, 3),
            1 => {
                let value = self.number(3);
                self.locals.push(name.clone());
                format!("float {name} = tanh({value});")
            }
            2 | 3 => format!("if ({}) {} else {}", self.condition(2), self.block(acts, depth - 1), self.block(acts, 0)),
            4 => format!("for (int {name} = 0; {name} < 2; {name}++) {}", self.block(acts, 0)),
            5 => {
                let (skip, stop, rest) = (self.condition(1), self.condition(1), self.block(acts, depth - 1));
                format!(
                    "for (int {name} = 0; {name} < self.id % 5; {name}++) {{
                        if ({skip}) {{ continue; }} if (true) {rest} if ({stop}) {{ break; }} }}"
                )
            }
            6 => {
                let step = self.number(1);
                self.locals.push(name.clone());
                format!("float {name} = self.q; while ({name} < 1.3) {{ {name} += 0.3 + 0.1 * sin({step}); }}")
            }
            7 => {
                self.locals.push(format!("{name}.q"));
                let body = self.block(acts, 0);
                self.locals.pop();
                format!("for (blob {name} in near(1.2)) {body}")
            }
            _ => format!("if ({} && self.id % 3 == 0) {{ return; }}", self.condition(1)),
        }
    }
}
