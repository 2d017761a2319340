//! Floats as text, for output and for messages.

/// The shortest text that reads back as exactly `x`: `3`, `0.1`, `5.97e24`, `1e-7`.
pub fn shortest(x: f64) -> String {
    if x.is_nan() {
        "nan".to_owned()
    } else if x == 0.0 || (1e-5..1e16).contains(&x.abs()) {
        x.to_string()
    } else {
        format!("{x:e}")
    }
}

/// `x` rounded to `digits` significant digits, without trailing zeros.
pub fn significant(x: f64, digits: usize) -> String {
    let rounded: f64 = format!("{x:.*e}", digits.clamp(1, 17) - 1).parse().unwrap_or(x);
    // Written out, a large number would end in zeros that look significant.
    if rounded.abs() >= libm::exp10(digits.max(6) as f64) { format!("{rounded:e}") } else { shortest(rounded) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_as_short_as_they_can_be() {
        let shown = [3.0, 0.1, 5.97e24, 1e-7, -1500.25, 0.1 + 0.2, f64::NEG_INFINITY].map(shortest);
        assert_eq!(shown, ["3", "0.1", "5.97e24", "1e-7", "-1500.25", "0.30000000000000004", "-inf"]);
        let rounded = [2.0 / 3.0, 9.996, 86_400.0, 1.495_978_707e11].map(|x| significant(x, 3));
        assert_eq!(rounded, ["0.667", "10", "86400", "1.5e11"]);
    }
}
