//! The built-in font, DejaVu Sans.

use ab_glyph::{Font, FontRef, Glyph, ScaleFont, point};
use plotters::style::{FontStyle, register_font};
use std::sync::LazyLock;

/// An SVG names the font, with stand-ins of about its width for a viewer that lacks it.
pub(super) const FAMILY: &str = "DejaVu Sans, Verdana, sans-serif";
/// plotters takes a font's size to be this many ems.
pub(super) const SIZE_PER_EM: f64 = 1.24;
const LONGEST_TEXT: usize = 300;

pub(super) static FONT: LazyLock<FontRef<'static>> = LazyLock::new(|| {
    register_font(FAMILY, FontStyle::Normal, dejavu::sans::regular()).ok();
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is valid")
});

/// The glyphs of `text` along a baseline from the origin, and their width.
pub(super) fn typeset(text: &str, em: f64) -> (Vec<Glyph>, f64) {
    let font = FONT.as_scaled(em as f32 * FONT.height_unscaled() / FONT.units_per_em().unwrap_or(2048.0));
    let (mut glyphs, mut x) = (Vec::<Glyph>::new(), 0.0);
    for mut glyph in text.chars().map(|c| font.scaled_glyph(c)) {
        x += glyphs.last().map_or(0.0, |last| font.kern(last.id, glyph.id));
        glyph.position = point(x, 0.0);
        x += font.h_advance(glyph.id);
        glyphs.push(glyph);
    }
    (glyphs, f64::from(x))
}

pub(super) fn width(text: &str, em: f64) -> f64 {
    typeset(text, em).1
}

/// `text` on one line of at most `room`, without the characters that XML forbids.
pub(super) fn fit(text: &str, em: f64, room: f64) -> String {
    let printable = |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    let text: String = text.chars().take(LONGEST_TEXT).map(printable).collect();
    let (glyphs, whole) = typeset(&text, em);
    if whole <= room {
        return text;
    }
    let fitting = glyphs.iter().skip(1).take_while(|glyph| f64::from(glyph.position.x) + em <= room).count();
    text.chars().take(fitting).chain(['…']).collect()
}
