//! Images in a periodic world. A side of zero is an open axis.

use glam::DVec3;

/// The whole number of sides to take from the separation `d` to make it shortest.
pub(crate) fn image_shift(d: DVec3, sides: DVec3) -> DVec3 {
    let axis = |d: f64, side: f64| if side > 0.0 { side * (d / side).round_ties_even() } else { 0.0 };
    DVec3::new(axis(d.x, sides.x), axis(d.y, sides.y), axis(d.z, sides.z))
}

/// The shortest of the images of the separation `d`.
pub(crate) fn nearest_image(d: DVec3, sides: DVec3) -> DVec3 {
    d - image_shift(d, sides)
}

/// The image of `pos` from the origin up to, but not including, `sides`.
pub(crate) fn wrap(pos: DVec3, sides: DVec3) -> DVec3 {
    let axis = |x: f64, side: f64| match x {
        _ if side <= 0.0 || (0.0..side).contains(&x) => x,
        _ => Some(x.rem_euclid(side)).filter(|wrapped| *wrapped != side).unwrap_or(0.0),
    };
    DVec3::new(axis(pos.x, sides.x), axis(pos.y, sides.y), axis(pos.z, sides.z))
}
