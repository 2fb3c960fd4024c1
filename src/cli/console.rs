//! What every subcommand has of its process: the two output streams, interrupts and the exit status.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

/// How a command that was not refused ended.
#[derive(Clone, Copy, PartialEq)]
pub enum Exit {
    Answer = 0,
    StoppedShort = 1,
}

impl Exit {
    pub fn when(answered: bool) -> Self {
        if answered { Self::Answer } else { Self::StoppedShort }
    }
}

/// Prints a line. A reader that has gone away, as `head` does, is no reason to lose the files still to be written.
macro_rules! say {
    ($($text:tt)*) => {{
        use std::io::Write as _;
        let _ = writeln!(std::io::stdout(), $($text)*);
    }};
}
pub(super) use say;

pub fn tell(kind: &str, message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

pub fn say_json(value: &impl serde::Serialize) {
    say!("{}", serde_json::to_string(value).expect("summaries are plain data"));
}

/// A flag that Ctrl-C or a termination signal sets. The second one ends the process at once.
pub fn interrupt_flag() -> &'static AtomicBool {
    static FLAG: AtomicBool = AtomicBool::new(false);
    // A program that embeds the command line may have its own handler, which then stays.
    let _ = ctrlc::set_handler(|| {
        if FLAG.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    });
    &FLAG
}
