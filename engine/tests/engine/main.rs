//! The engine, tested through scripts.

mod support;
