//! NEON for 32-bit ARM, where stable Rust has no intrinsics and the compiler vectorises no floats.
//!
//! These are the few steps that most of a grain's time goes to, each for one vector. A vector is
//! two registers, and each line does the same to both. Sound passes in q0 and q1, and a window in q2
//! and q3, so that no step has to move them. q8 to q15 are scratch.

use std::{arch::asm, cell::Cell, ffi::c_ulong};

use super::{chunk::LANES, sine::COS_PI};

type Vector = [f32; LANES];

/// Whether the processor has NEON, as that of every norns and of a Raspberry Pi 2 or later has.
pub fn is_present() -> bool {
    const AT_HWCAP: c_ulong = 16;
    const HWCAP_NEON: c_ulong = 1 << 12;
    unsafe extern "C" {
        safe fn getauxval(kind: c_ulong) -> c_ulong;
    }
    getauxval(AT_HWCAP) & HWCAP_NEON != 0
}

/// As `asm!`, after vectors that are bound to registers: `q0: in sound`.
macro_rules! neon {
    ([$($code:expr),*] [$($bound:tt)*] q0: $direction:tt $lanes:ident, $($rest:tt)*) => {
        neon!(@bind [$($code),*] [$($bound)*] $direction $lanes "s0" "s1" "s2" "s3" "s4" "s5" "s6" "s7" $($rest)*)
    };
    ([$($code:expr),*] [$($bound:tt)*] q2: $direction:tt $lanes:ident, $($rest:tt)*) => {
        neon!(@bind [$($code),*] [$($bound)*] $direction $lanes "s8" "s9" "s10" "s11" "s12" "s13" "s14" "s15" $($rest)*)
    };
    ([$($code:expr),*] [$($bound:tt)*] q4: $direction:tt $lanes:ident, $($rest:tt)*) => {
        neon!(@bind [$($code),*] [$($bound)*] $direction $lanes "s16" "s17" "s18" "s19" "s20" "s21" "s22" "s23" $($rest)*)
    };
    (@bind $code:tt [$($bound:tt)*] $direction:tt $lanes:ident $a:tt $b:tt $c:tt $d:tt $e:tt $f:tt $g:tt $h:tt $($rest:tt)*) => {
        neon!($code [
            $($bound)*
            $direction($a) $lanes[0], $direction($b) $lanes[1], $direction($c) $lanes[2], $direction($d) $lanes[3],
            $direction($e) $lanes[4], $direction($f) $lanes[5], $direction($g) $lanes[6], $direction($h) $lanes[7],
        ] $($rest)*)
    };
    ([$($code:expr),*] [$($bound:tt)*] $($rest:tt)*) => {
        asm!(
            ".fpu neon", $($code,)* $($rest)* $($bound)*
            // By their halves: without NEON among the target's features, a clobbered q is ignored.
            out("d16") _, out("d17") _, out("d18") _, out("d19") _,
            out("d20") _, out("d21") _, out("d22") _, out("d23") _,
            out("d24") _, out("d25") _, out("d26") _, out("d27") _,
            out("d28") _, out("d29") _, out("d30") _, out("d31") _,
            options(nostack),
        )
    };
}

/// The coefficients of [`COS_PI`], each across a register.
static COEFFICIENTS: [[f32; 4]; 5] = {
    let [a, b, c, d, e] = COS_PI;
    [[a; 4], [b; 4], [c; 4], [d; 4], [e; 4]]
};

/// From the squares of angles in q8 and q9, puts their `cos_pi` in two other registers.
macro_rules! polynomial {
    ($low:literal, $high:literal) => {
        concat!(
            "vldmia {coefficients}, {{d20-d29}}\n",
            "vmul.f32 ",
            $low,
            ", q8, q14; vmul.f32 ",
            $high,
            ", q9, q14\n",
            ".irp term, q13, q12, q11\n",
            "vadd.f32 ",
            $low,
            ", \\term; vadd.f32 ",
            $high,
            ", \\term\n",
            "vmul.f32 ",
            $low,
            ", q8; vmul.f32 ",
            $high,
            ", q9\n",
            ".endr\n",
            "vadd.f32 ",
            $low,
            ", q10; vadd.f32 ",
            $high,
            ", q10",
        )
    };
}

#[inline(always)]
pub fn cos_pi(mut lanes: Vector) -> Vector {
    // SAFETY: it reads only the coefficients, and the plugin defines nothing without NEON.
    unsafe {
        neon!(
            ["vmul.f32 q8, q0, q0; vmul.f32 q9, q1, q1", polynomial!("q0", "q1")] []
            q0: inout lanes,
            coefficients = in(reg) &COEFFICIENTS,
        );
    }
    lanes
}

/// The `cos_pi` of `phases`, times itself or `least_factor` if that is greater. They move on by
/// `stride`.
#[inline(always)]
pub fn sine_window(phases: &mut Vector, stride: f32, least_factor: f32) -> Vector {
    let mut gains = [0.0; LANES];
    // SAFETY: as in `cos_pi`.
    unsafe {
        neon!(
            [
                "vmul.f32 q8, q4, q4; vmul.f32 q9, q5, q5",
                "vdup.32 q15, d12[0]",
                "vadd.f32 q4, q15; vadd.f32 q5, q15",
                polynomial!("q2", "q3"),
                "vdup.32 q15, d12[1]",
                "vmax.f32 q8, q2, q15; vmax.f32 q9, q3, q15",
                "vmul.f32 q2, q8; vmul.f32 q3, q9"
            ] []
            q2: out gains,
            q4: inout phases,
            coefficients = in(reg) &COEFFICIENTS,
            in("s24") stride,
            in("s25") least_factor,
        );
    }
    gains
}

/// Adds `sound` under `window` to two outputs, each by its gain. If they are one, the first counts.
#[inline(always)]
pub fn mix(sound: Vector, window: Vector, outputs: [&Cell<Vector>; 2], gains: [f32; 2]) {
    // SAFETY: it reads and writes only the two cells.
    unsafe {
        neon!(
            [
                "vld1.32 {{q10, q11}}, [{first}]",
                "vld1.32 {{q12, q13}}, [{second}]",
                "vmul.f32 q8, q0, q2; vmul.f32 q9, q1, q3",
                "vmla.f32 q12, q8, d13[1]; vmla.f32 q13, q9, d13[1]",
                "vmla.f32 q10, q8, d13[0]; vmla.f32 q11, q9, d13[0]",
                "vst1.32 {{q12, q13}}, [{second}]",
                "vst1.32 {{q10, q11}}, [{first}]"
            ] []
            q0: in sound,
            q2: in window,
            first = in(reg) outputs[0].as_ptr(),
            second = in(reg) outputs[1].as_ptr(),
            in("s26") gains[0],
            in("s27") gains[1],
        );
    }
}

/// Loads two lanes' fractions, and their points. Of two points, it fills the last two registers.
macro_rules! two_lanes {
    ($fraction:literal, $before:literal, $from:literal, $to:literal, $after:literal) => {
        concat!(
            ".irp lane, 0, 1\n",
            "vmov.32 ",
            $fraction,
            "[\\lane], {fraction}\n",
            ".if {points} == 4\n",
            "vld1.32 {{",
            $before,
            "[\\lane]}}, [{point}], {stride}\n",
            "vld1.32 {{",
            $from,
            "[\\lane]}}, [{point}], {stride}\n",
            ".endif\n",
            "vld1.32 {{",
            $to,
            "[\\lane]}}, [{point}], {stride}\n",
            "vld1.32 {{",
            $after,
            "[\\lane]}}, [{point}], {to_next}\n",
            "adds {fraction}, {step}; it cs; addcs {point}, {stride}\n",
            ".endr",
        )
    };
}

/// Reads a vector through 2 or 4 points, from frames that are `stride` samples apart. The position
/// is that of the first point. It and `step` have 32 bits of fraction.
///
/// # Safety
/// `samples` must hold the points of every lane.
#[inline(always)]
pub unsafe fn interpolate<const POINTS: usize>(
    samples: &[f32],
    stride: usize,
    position: i64,
    step: i64,
) -> Vector {
    let (mut sound, bytes) = ([0.0; LANES], (stride * size_of::<f32>()) as i32);
    // SAFETY: the caller's promise.
    unsafe {
        neon!(
            [
                two_lanes!("d0", "d16", "d20", "d24", "d28"),
                two_lanes!("d1", "d17", "d21", "d25", "d29"),
                two_lanes!("d2", "d18", "d22", "d26", "d30"),
                two_lanes!("d3", "d19", "d23", "d27", "d31"),
                "vcvt.f32.u32 q0, q0, #32; vcvt.f32.u32 q1, q1, #32",
                ".if {points} == 2",
                "vsub.f32 q14, q12; vsub.f32 q15, q13",
                "vmul.f32 q0, q14; vmul.f32 q1, q15",
                "vadd.f32 q0, q12; vadd.f32 q1, q13",
                ".else",
                // As `catmull_rom`: the rise in q12, and the differences in q8 and q14.
                "vmov.f32 q2, #3.0; vmov.f32 q3, #0.5",
                "vsub.f32 q12, q10; vsub.f32 q13, q11",
                "vsub.f32 q14, q8; vsub.f32 q15, q9",
                "vsub.f32 q8, q10; vsub.f32 q9, q11",
                "vmls.f32 q14, q12, q2; vmls.f32 q15, q13, q2",
                "vadd.f32 q8, q12; vadd.f32 q9, q13",
                "vmla.f32 q8, q14, q0; vmla.f32 q9, q15, q1",
                "vmls.f32 q8, q8, q0; vmls.f32 q9, q9, q1",
                "vmls.f32 q12, q8, q3; vmls.f32 q13, q9, q3",
                "vmul.f32 q0, q12; vmul.f32 q1, q13",
                "vadd.f32 q0, q10; vadd.f32 q1, q11",
                ".endif"
            ] []
            q0: out sound,
            points = const POINTS,
            point = inout(reg) samples.as_ptr().add((position >> 32) as usize * stride) => _,
            fraction = inout(reg) position as u32 => _,
            step = in(reg) step as u32,
            stride = in(reg) bytes,
            to_next = in(reg) ((step >> 32) as i32 + 1 - POINTS as i32).wrapping_mul(bytes),
            out("d4") _,
            out("d5") _,
            out("d6") _,
            out("d7") _,
        );
    }
    sound
}
