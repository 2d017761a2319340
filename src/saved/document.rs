//! The outline of a frames file: the header's members in any order, and the frames inside or after it.

use super::frame::SavedFrame;
use super::scanner::{Fault, Scanner};
use super::schema::{FORMAT, Head, VERSION};
use physex_lang::diagnostic::Diagnostic;
use physex_lang::source::decode;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use std::io::Read;

type Result<T> = std::result::Result<T, Diagnostic>;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// In the array `frames` of one document.
    Array,
    /// After a header that had no `frames`.
    Lines,
    /// After such a header, where a tool has gathered the lines into an array.
    List,
    End,
}

pub(super) struct Document {
    scanner: Scanner,
    /// The header's members that have been passed.
    members: Map<String, Value>,
    place: Place,
    /// The frames that have been passed.
    pub frames: u64,
    /// The last value's text, and the line that it began on.
    text: Vec<u8>,
    line: u64,
}

impl Document {
    /// Reads up to the first frame.
    pub fn open(input: impl Read + 'static) -> Result<Self> {
        let scanner = Scanner::new(input).map_err(|error| Diagnostic::error(error.to_string()))?;
        let mut this = Self { scanner, members: Map::new(), place: Place::End, frames: 0, text: Vec::new(), line: 1 };
        let Some(first) = this.scan(Scanner::peek)? else { return Err(Diagnostic::error("it is empty")) };
        let listed = this.scan(|scanner| scanner.eat(b'['))?;
        if !this.scan(|scanner| scanner.eat(b'{'))? {
            return Err(
                not_frames().note(format!("it begins with `{}`, and they begin with `{{`", first.escape_ascii()))
            );
        }
        this.place = match (this.read_members(true)?, listed) {
            (true, false) => Place::Array,
            (true, true) => return Err(not_frames().note("it is a list of documents; save one of them alone")),
            (false, false) => Place::Lines,
            (false, true) => Place::List,
        };
        if this.place != Place::Array || this.members.contains_key("format") {
            this.check_format()?;
        }
        Ok(this)
    }

    /// Reads members up to the start of `frames`, and then gives true, or to the header's end.
    fn read_members(&mut self, mut first: bool) -> Result<bool> {
        while !self.scan(|scanner| scanner.eat(b'}'))? {
            if !std::mem::take(&mut first) {
                self.scan(|scanner| scanner.expect(b',', "`,` or `}`"))?;
            }
            self.read_value()?;
            let key: String = self.parse()?;
            self.scan(|scanner| scanner.expect(b':', "`:`"))?;
            if key == "frames" && self.place != Place::Array {
                self.scan(|scanner| scanner.expect(b'[', "a list of frames"))?;
                return Ok(true);
            }
            self.read_value()?;
            self.members.insert(key, self.parse()?);
        }
        Ok(false)
    }

    fn check_format(&self) -> Result<()> {
        if self.members.get("format").and_then(Value::as_str) != Some(FORMAT) {
            return Err(not_frames());
        }
        match self.members.get("version") {
            Some(version) if !version.is_number() => Err(invalid_member("version", "it is not a number")),
            Some(version) if version.as_f64() != Some(VERSION.into()) => Err(Diagnostic::error(format!(
                "its format is version {version}, and this PhysEx reads version {VERSION}"
            ))
            .hint("use the PhysEx that wrote it, or a newer one")),
            _ => Ok(()),
        }
    }

    /// The header, as far as it has been passed.
    pub fn head(&self) -> Result<Head> {
        Head::deserialize(&self.members).map_err(|error| {
            let at_fault = |member: &(&String, &Value)| Head::deserialize(json!({ member.0: member.1 })).is_err();
            invalid_member(self.members.iter().find(at_fault).map_or("", |member| member.0), error)
        })
    }

    /// Passes the next frame, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        let place = self.place;
        match place {
            Place::Array | Place::List if self.scan(|scanner| scanner.eat(b']'))? => {
                if place == Place::Array {
                    self.read_members(false)?;
                    self.check_format()?;
                }
                if self.scan(Scanner::peek)?.is_some() {
                    return Err(self.explain(Fault::Expected("the end of the file")));
                }
                self.place = Place::End;
            }
            Place::Array if self.frames == 0 => {}
            Place::Array | Place::List => self.scan(|scanner| scanner.expect(b',', "`,` or `]`"))?,
            Place::Lines if self.scan(Scanner::peek)?.is_none() => self.place = Place::End,
            _ => {}
        }
        if self.place != Place::End {
            self.read_value()?;
            self.frames += 1;
        }
        Ok(self.place != Place::End)
    }

    /// The frame last passed.
    pub fn frame(&self) -> Result<SavedFrame> {
        self.parse().map_err(|error| error.prefixed(&format!("frame {}", self.frames)))
    }

    fn read_value(&mut self) -> Result<()> {
        self.scan(Scanner::peek)?;
        self.line = self.scanner.line;
        self.text.clear();
        self.scanner.value(&mut self.text).map_err(|fault| self.explain(fault))
    }

    fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        let parsed = match str::from_utf8(&self.text) {
            Ok(text) => serde_json::from_str(text),
            Err(_) => serde_json::from_str(&decode(&self.text)?),
        };
        parsed.map_err(|error| {
            // Its own place counts from the start of the value.
            let message = error.to_string();
            let fact = message.rsplit_once(" at line ").map_or(&*message, |(fact, _)| fact);
            let fact: String = fact.chars().take(200).collect();
            let lines = error.line().saturating_sub(1);
            let line = self.text.split(|&byte| byte == b'\n').nth(lines).unwrap_or_default();
            let near = &line[error.column().saturating_sub(30).min(line.len())..(error.column() + 10).min(line.len())];
            let near: String = String::from_utf8_lossy(near).chars().filter(|c| !c.is_control()).collect();
            Diagnostic::error(format!("line {}: {fact}", self.line + lines as u64))
                .note(format!("near `{}`", near.trim()))
        })
    }

    fn scan<T>(&mut self, step: impl FnOnce(&mut Scanner) -> std::result::Result<T, Fault>) -> Result<T> {
        step(&mut self.scanner).map_err(|fault| self.explain(fault))
    }

    fn explain(&self, fault: Fault) -> Diagnostic {
        match fault {
            Fault::Io(error) => Diagnostic::error(error.to_string()),
            Fault::Expected(what) => Diagnostic::error(format!("line {}: expected {what}", self.scanner.line)),
            Fault::CutShort => {
                let frames = crate::words::count(self.frames, "whole frame");
                Diagnostic::error(format!("it is cut short on line {}, after {frames}", self.scanner.line))
                    .hint("copy the file again, or repeat the run that wrote it")
            }
        }
    }
}

fn invalid_member(name: &str, why: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("`{name}` in its header is not valid: {why}"))
}

fn not_frames() -> Diagnostic {
    Diagnostic::error("it is not a file of PhysEx frames").hint("`physex run SCENE -o frames.json` writes one")
}
