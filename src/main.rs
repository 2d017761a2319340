//! The `physex` command.

fn main() {}
