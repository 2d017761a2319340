//! Lays a diagnostic out for the terminal, in the style of the Rust compiler.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity};
use crate::source::{FileId, Sources, Span};

/// Bytes of a long line that are shown on each side of the caret.
const REACH: usize = 120;
/// Stands for the part of a line that is left out.
const CUT: &str = "...";
/// Characters of a message that are shown; messages quote the user's text, which may be huge.
const MESSAGE_CHARACTERS: usize = 2000;
/// Lines that are shown from each end of a long call trace.
const TRACE_END: usize = 6;

impl Diagnostic {
    /// The message with its source lines, without a final line break.
    pub fn render(&self, sources: &Sources, color: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)));
        let excerpts = self.excerpts(sources);
        group = group.elements(excerpts.iter().map(Excerpt::snippet));
        let notes = self.notes.iter().cloned().chain(self.trace_lines(sources));
        group = group.elements(notes.map(|note| Level::NOTE.message(printable(&note))));
        group = group.elements(self.hints.iter().map(|hint| Level::HELP.message(printable(hint))));
        let renderer = if color { Renderer::styled() } else { Renderer::plain() };
        let shown = renderer.term_width(4 * REACH).render(&[group]);
        excerpts.iter().fold(shown, |shown, excerpt| excerpt.restore_column(shown))
    }

    /// The lines to quote, the caret's first.
    fn excerpts<'a>(&'a self, sources: &'a Sources) -> Vec<Excerpt<'a>> {
        let bare_caret = self.span.filter(|span| self.labels.iter().all(|(other, _)| other != span));
        let labels = self.labels.iter().map(|(span, text)| (*span, Some(text.as_str())));
        let mut marks: Vec<_> = bare_caret.map(|span| (span, None)).into_iter().chain(labels).collect();
        marks.sort_by_key(|&(span, _)| Some(span) != self.span);
        let mut excerpts: Vec<Excerpt> = Vec::new();
        for (span, label) in marks {
            let Some(place) = Place::find(sources, span) else { continue };
            let kind = if Some(span) == self.span { AnnotationKind::Primary } else { AnnotationKind::Context };
            let mark = Mark { bytes: place.offset..span.end as usize, kind, label };
            match excerpts.iter_mut().find(|excerpt| excerpt.shows(&place)) {
                Some(excerpt) => excerpt.marks.push(mark),
                None => excerpts.push(Excerpt::around(place, mark)),
            }
        }
        excerpts
    }

    fn trace_lines(&self, sources: &Sources) -> Vec<String> {
        let runs: Vec<_> = self.trace.chunk_by(|a, b| a == b).collect();
        let describe = |run: &&[(String, Span)]| {
            let (function, call) = &run[0];
            let place =
                Place::find(sources, *call).map(|at| format!(", called at {}:{}:{}", at.path, at.line, at.column));
            let repeats = if run.len() > 1 { format!(" ({} times)", run.len()) } else { String::new() };
            format!("in `{function}`{}{repeats}", place.unwrap_or_default())
        };
        if runs.len() <= 2 * TRACE_END + 1 {
            return runs.iter().map(describe).collect();
        }
        let (inner, rest) = runs.split_at(TRACE_END);
        let (skipped, outer) = rest.split_at(rest.len() - TRACE_END);
        let gap = format!("... {} more calls ...", skipped.iter().map(|run| run.len()).sum::<usize>());
        inner.iter().map(describe).chain([gap]).chain(outer.iter().map(describe)).collect()
    }
}

/// The start of a span, moved onto a character of the text.
struct Place<'a> {
    file: FileId,
    path: String,
    text: &'a str,
    offset: usize,
    line_start: usize,
    line: usize,
    column: usize,
}

impl<'a> Place<'a> {
    fn find(sources: &'a Sources, span: Span) -> Option<Self> {
        let source = sources.files().get(span.file.0 as usize)?;
        // The end of the file is shown at the end of its last line.
        let text = source.text.trim_end_matches('\n');
        let offset = text.floor_char_boundary(span.start as usize);
        let before = &text[..offset];
        let line_start = before.rfind('\n').map_or(0, |index| index + 1);
        let line = source.first_line + before.bytes().filter(|&byte| byte == b'\n').count();
        let column = 1 + before[line_start..].chars().count();
        let path = printable(&source.path.display().to_string());
        Some(Self { file: span.file, path, text, offset, line_start, line, column })
    }
}

struct Mark<'a> {
    bytes: Range<usize>,
    kind: AnnotationKind,
    label: Option<&'a str>,
}

/// One line, or a window on a long one, and the marks under it.
struct Excerpt<'a> {
    place: Place<'a>,
    window: Range<usize>,
    marks: Vec<Mark<'a>>,
}

impl<'a> Excerpt<'a> {
    fn around(place: Place<'a>, mark: Mark<'a>) -> Self {
        let Place { text, offset, line_start, .. } = place;
        let start = text.floor_char_boundary(offset.saturating_sub(REACH)).max(line_start);
        let reach = text.floor_char_boundary(offset + REACH);
        let end = text[offset..reach].find('\n').map_or(reach, |length| offset + length);
        Self { place, window: start..end, marks: vec![mark] }
    }

    fn shows(&self, place: &Place) -> bool {
        place.file == self.place.file && (self.window.start..=self.window.end).contains(&place.offset)
    }

    fn snippet(&self) -> Snippet<'a, Annotation<'a>> {
        let Self { place, window, marks } = self;
        let before = if window.start > place.line_start { CUT } else { "" };
        let after = if matches!(place.text.as_bytes().get(window.end), None | Some(b'\n')) { "" } else { CUT };
        let up_to = |end: usize| -> String {
            let end = place.text.floor_char_boundary(end.clamp(window.start, window.end));
            before.chars().chain(place.text[window.start..end].chars().map(visible)).collect()
        };
        let annotations = marks.iter().map(|Mark { bytes, kind, label }| {
            kind.span(up_to(bytes.start).len()..up_to(bytes.end.max(bytes.start)).len()).label(label.map(printable))
        });
        Snippet::source(up_to(window.end) + after)
            .path(place.path.clone())
            .line_start(place.line)
            .annotations(annotations)
    }

    /// The renderer counts columns from the start of the window, not of the line.
    fn restore_column(&self, shown: String) -> String {
        let Place { path, text, offset, line_start, line, column, .. } = &self.place;
        if self.window.start == *line_start {
            return shown;
        }
        let counted = CUT.len() + text[self.window.start..*offset].chars().count() + 1;
        shown.replacen(&format!("{path}:{line}:{counted}\n"), &format!("{path}:{line}:{column}\n"), 1)
    }
}

/// Keeps control characters, which could drive the terminal, out of the output.
fn visible(c: char) -> char {
    if c.is_control() && c != '\t' && c != '\n' { char::REPLACEMENT_CHARACTER } else { c }
}

fn printable(text: &str) -> String {
    let mut characters = text.chars().map(visible);
    let shown: String = characters.by_ref().take(MESSAGE_CHARACTERS).collect();
    if characters.next().is_some() { shown + "..." } else { shown }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn shows_the_place_the_line_and_the_advice() {
        let mut sources = Sources::default();
        let file = sources.add("drop.phx", "float g;\nπ = g + 2;\n");
        let call = Span::new(file, 0..5);
        let error = Diagnostic::error("cannot add these")
            .at(Span::new(file, 16..17))
            .label(Span::new(file, 14..15), "a length")
            .label(Span::new(file, 6..7), "declared here")
            .hint("give 2 a unit")
            .called_from("fall", call)
            .called_from("fall", call);
        let expected = "\
error: cannot add these
 --> drop.phx:2:7
  |
2 | π = g + 2;
  |     - ^
  |     |
  |     a length
  |
 ::: drop.phx:1:7
  |
1 | float g;
  |       - declared here
  |
  = note: in `fall`, called at drop.phx:1:1 (2 times)
  = help: give 2 a unit";
        let shown = error.render(&sources, false);
        assert_eq!(shown, expected, "\n{shown}");
    }

    #[test]
    fn a_huge_line_is_cut_but_keeps_its_column() {
        let mut sources = Sources::default();
        let file = sources.add("long.phx", "a".repeat(2_000_000));
        let shown = Diagnostic::error("here").at(Span::new(file, 1_000_000..1_900_000)).render(&sources, false);
        assert!(shown.contains("long.phx:1:1000001") && shown.len() < 1000, "{shown}");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_span_renders(text in "[a \t\n\u{1b}é漢\u{200b}\u{301}]{0,200}", ends in any::<[u8; 4]>(), other in 0..2u32) {
            let mut sources = Sources::default();
            let file = sources.add("any", text);
            let [a, b, c, d] = ends.map(usize::from);
            let error = Diagnostic::error("x").at(Span::new(file, a..b)).label(Span::new(FileId(other), c..d), "y");
            let shown = error.render(&sources, false);
            prop_assert!(shown.contains("--> any:") && !shown.contains('\u{1b}'), "{}", shown);
        }
    }
}
