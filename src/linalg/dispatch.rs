//! The choice of vector instructions, at run time.

/// See [`simd`].
pub struct Once;

/// Runs a loop compiled for the widest vector instructions of this processor.
macro_rules! simd {
    ($body:expr) => {{
        // Consuming a value makes the closure `FnOnce`. Any other is called through a shim that may not be inlined,
        // and would then be compiled without the wide instructions.
        let once = $crate::linalg::Once;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let _consumed = once;
                $body
            },
        )
    }};
}
pub(crate) use simd;
