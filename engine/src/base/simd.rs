//! Runs the engine's own loops in this CPU's vector instructions. Every CPU gives the same bits.

use crate::base::LANES;

/// Runs `work` compiled for this CPU's vector and fused multiply-add instructions. It must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

pub(crate) type Four = [f64; LANES];

/// Operations on four floats, for loops that shuffle too much for the compiler to vectorise.
pub(crate) trait Fours: Copy {
    fn add(self, a: Four, b: Four) -> Four;
    fn sub(self, a: Four, b: Four) -> Four;
    fn mul(self, a: Four, b: Four) -> Four;
    /// `b` unless `a` is strictly smaller.
    fn min(self, a: Four, b: Four) -> Four;
    fn abs(self, a: Four) -> Four;
    /// A bit for each lane in which `a < b`.
    fn less(self, a: Four, b: Four) -> usize;
    fn transpose(self, rows: [Four; LANES]) -> [Four; LANES];
}

/// Evaluates an expression with the best [`Fours`] of this CPU. What it calls must be `#[inline(always)]`.
macro_rules! with_fours {
    (|$fours:ident| $work:expr) => {
        'chosen: {
            #[cfg(all(feature = "native", target_arch = "x86_64"))]
            if let Some($fours) = pulp::x86::V3::try_new() {
                break 'chosen $fours.vectorize(
                    #[inline(always)]
                    || $work,
                );
            }
            let $fours = $crate::base::simd::Arrays;
            break 'chosen $crate::base::simd::vectorised(
                #[inline(always)]
                || $work,
            );
        }
    };
}
pub(crate) use with_fours;

#[derive(Clone, Copy)]
pub(crate) struct Arrays;

/// Defines methods that apply an operation to each pair of lanes.
macro_rules! lanewise {
    ($($name:ident: $op:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, a: Four, b: Four) -> Four {
            [$op(a[0], b[0]), $op(a[1], b[1]), $op(a[2], b[2]), $op(a[3], b[3])]
        }
    )*};
}

impl Fours for Arrays {
    lanewise! {
        add: std::ops::Add::add;
        sub: std::ops::Sub::sub;
        mul: std::ops::Mul::mul;
        min: |a, b| if a < b { a } else { b };
    }

    #[inline(always)]
    fn abs(self, a: Four) -> Four {
        a.map(f64::abs)
    }

    #[inline(always)]
    fn less(self, a: Four, b: Four) -> usize {
        (0..LANES).fold(0, |mask, lane| mask | usize::from(a[lane] < b[lane]) << lane)
    }

    #[inline(always)]
    fn transpose(self, rows: [Four; LANES]) -> [Four; LANES] {
        std::array::from_fn(|lane| rows.map(|row| row[lane]))
    }
}

#[cfg(all(feature = "native", target_arch = "x86_64"))]
mod avx2 {
    use super::{Four, Fours, LANES};
    use pulp::cast;
    use std::arch::x86_64::_CMP_LT_OQ;

    macro_rules! instructions {
        ($($name:ident: $instruction:ident;)*) => {$(
            #[inline(always)]
            fn $name(self, a: Four, b: Four) -> Four {
                cast(self.avx.$instruction(cast(a), cast(b)))
            }
        )*};
    }

    impl Fours for pulp::x86::V3 {
        instructions! {
            add: _mm256_add_pd;
            sub: _mm256_sub_pd;
            mul: _mm256_mul_pd;
            min: _mm256_min_pd;
        }

        #[inline(always)]
        fn abs(self, a: Four) -> Four {
            cast(self.avx._mm256_andnot_pd(cast([-0.0; LANES]), cast(a)))
        }

        #[inline(always)]
        fn less(self, a: Four, b: Four) -> usize {
            self.avx._mm256_movemask_pd(self.avx._mm256_cmp_pd::<_CMP_LT_OQ>(cast(a), cast(b))) as usize
        }

        #[inline(always)]
        fn transpose(self, [a, b, c, d]: [Four; LANES]) -> [Four; LANES] {
            let (avx, a, b, c, d) = (self.avx, cast(a), cast(b), cast(c), cast(d));
            let (even_ab, even_cd) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d));
            let (odd_ab, odd_cd) = (avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d));
            [
                cast(avx._mm256_permute2f128_pd::<0x20>(even_ab, even_cd)),
                cast(avx._mm256_permute2f128_pd::<0x20>(odd_ab, odd_cd)),
                cast(avx._mm256_permute2f128_pd::<0x31>(even_ab, even_cd)),
                cast(avx._mm256_permute2f128_pd::<0x31>(odd_ab, odd_cd)),
            ]
        }
    }
}
