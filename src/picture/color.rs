//! The colours of pictures.

pub(super) type Rgb = [u8; 3];

pub(super) const WHITE: Rgb = [255; 3];
/// Text and axes.
pub(super) const INK: Rgb = [0x22; 3];
/// Walls, links and notes.
pub(super) const SLATE: Rgb = [0x5c; 3];
/// The cell of a periodic world, and the links at the start.
pub(super) const SILVER: Rgb = [0xc0; 3];
pub(super) const GRID: Rgb = [0xe6; 3];

/// Okabe and Ito's colours for colour-blind readers (their yellow is too pale for a line), then six of Paul Tol's
/// muted ones.
pub(super) const SAFE: [Rgb; 12] = [
    [0x00, 0x72, 0xb2],
    [0xd5, 0x5e, 0x00],
    [0x00, 0x9e, 0x73],
    [0xcc, 0x79, 0xa7],
    [0xe6, 0x9f, 0x00],
    [0x56, 0xb4, 0xe9],
    [0x33, 0x22, 0x88],
    [0x99, 0x99, 0x33],
    [0x88, 0x22, 0x55],
    [0x11, 0x77, 0x33],
    [0x77, 0x77, 0x77],
    [0x00, 0x00, 0x00],
];

pub(super) fn nth(index: usize) -> Rgb {
    SAFE[index % SAFE.len()]
}

/// The viridis scale of van der Walt and Smith, for `fraction` from 0 to 1.
pub(super) fn scale(fraction: f64) -> Rgb {
    const STOPS: [Rgb; 9] = [
        [68, 1, 84],
        [71, 45, 123],
        [59, 82, 139],
        [44, 114, 142],
        [33, 145, 140],
        [40, 174, 128],
        [94, 201, 98],
        [173, 220, 48],
        [253, 231, 37],
    ];
    let place = fraction.clamp(0.0, 1.0) * 8.0;
    let below = (place as usize).min(7);
    mix(STOPS[below], STOPS[below + 1], place - below as f64)
}

pub(super) fn mix(from: Rgb, to: Rgb, fraction: f64) -> Rgb {
    [0, 1, 2].map(|i| (f64::from(from[i]) * (1.0 - fraction) + f64::from(to[i]) * fraction + 0.5) as u8)
}

/// A blob's own colour, darkened if it would not show on white.
pub(super) fn own(text: Option<&str>) -> Option<Rgb> {
    let color = physex_lang::color::parse(text?)?;
    let [red, green, blue] = color.map(f64::from);
    let brightness = 0.3 * red + 0.59 * green + 0.11 * blue;
    Some(if brightness > 200.0 {
        mix(color, INK, (brightness - 185.0) / (brightness - f64::from(INK[0])))
    } else {
        color
    })
}
