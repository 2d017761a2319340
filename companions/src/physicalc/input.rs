//! `read` and `readline`, which take from standard input.

use std::io::{self, BufRead};

use physex_lang::limits::SOURCE_BYTES;
use physex_lang::source::{FileId, Span, decode};

use super::define::Role;
use super::execute::Machine;
use super::parse;
use super::value::Value;
use crate::host::{Halt, INPUT_NAME, Located, Outcome, error};

impl Machine<'_, '_, '_> {
    pub fn read_value(&mut self, call: Span) -> Outcome<Value> {
        self.take_until(|byte| !byte.is_ascii_whitespace(), call)?;
        self.after_carriage_return = false;
        let word = self.take_until(|byte| byte.is_ascii_whitespace(), call)?.0.ok_or_else(|| ended(call))?;
        // Only a faulty word is added to the sources, and it then gets this id.
        let file = FileId(self.sources.files().len() as u32);
        let expr = parse::lone_expression(&word, file, &mut self.names).map_err(Halt::from);
        expr.and_then(|expr| self.restricted(Role::Unit, &expr)).map_err(|halt| {
            self.sources.add(INPUT_NAME, word);
            halt.called_from("read", call)
        })
    }

    pub fn read_line(&mut self, call: Span) -> Outcome<String> {
        let (line, end) = self.take_until(|byte| matches!(byte, b'\n' | b'\r'), call)?;
        let line = line.ok_or_else(|| ended(call))?;
        self.host.input().consume(usize::from(end.is_some()));
        let after_carriage_return = std::mem::replace(&mut self.after_carriage_return, end == Some(b'\r'));
        if after_carriage_return && line.is_empty() && end == Some(b'\n') { self.read_line(call) } else { Ok(line) }
    }

    /// The text before the first byte that `stops` it, unless the input has ended, and that byte, which stays unread.
    fn take_until(&mut self, stops: fn(u8) -> bool, call: Span) -> Outcome<(Option<String>, Option<u8>)> {
        self.host.flush()?;
        let mut bytes = Vec::new();
        let end = scan(self.host.input(), stops, &mut bytes);
        self.host.poll(call)?;
        let end = end.map_err(|failure| error(format!("cannot read the input: {failure}"), call))?;
        Ok(((end.is_some() || !bytes.is_empty()).then(|| decode(&bytes).at(call)).transpose()?, end))
    }
}

fn scan(input: &mut dyn BufRead, stops: fn(u8) -> bool, bytes: &mut Vec<u8>) -> io::Result<Option<u8>> {
    while bytes.len() <= SOURCE_BYTES {
        let chunk = input.fill_buf()?;
        let length = chunk.iter().position(|&byte| stops(byte)).unwrap_or(chunk.len());
        let end = chunk.get(length).copied();
        bytes.extend_from_slice(&chunk[..length]);
        input.consume(length);
        if end.is_some() || length == 0 {
            return Ok(end);
        }
    }
    Err(io::Error::other(format!("a line is over the limit of {} MiB", SOURCE_BYTES >> 20)))
}

fn ended(call: Span) -> Halt {
    error("there is no more input to read", call).into()
}
