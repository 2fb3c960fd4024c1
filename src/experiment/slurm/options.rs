//! The user's options for sbatch, as far as a sweep must understand them.

use std::path::Path;

/// An option that takes a value.
#[derive(Clone, Copy)]
struct Name {
    short: &'static str,
    long: &'static str,
}

const CPUS: Name = Name { short: "-c", long: "--cpus-per-task" };
const FOLDER: Name = Name { short: "-D", long: "--chdir" };
const LOGS: [Name; 2] = [Name { short: "-o", long: "--output" }, Name { short: "-e", long: "--error" }];

impl Name {
    /// The last value given, which is the one that counts: `-c4`, `-c 4`, `--cpus-per-task=4` or `--cpus-per-task 4`.
    fn value(self, options: &[String]) -> Option<&str> {
        options.iter().enumerate().rev().find_map(|(k, option)| {
            if option == self.short || option == self.long {
                return options.get(k + 1).map(String::as_str);
            }
            option.strip_prefix(self.short).or_else(|| option.strip_prefix(self.long)?.strip_prefix('='))
        })
    }
}

/// The cores that the options ask for each run.
pub fn cpus_per_task(options: &[String]) -> Option<usize> {
    CPUS.value(options)?.parse().ok().filter(|&count| count > 0)
}

/// Slurm's pattern for files in `folder`, whose own name it would otherwise expand too.
/// `None` where there is no such pattern: Slurm drops a backslash, and then expands nothing.
pub fn pattern_in(folder: &Path, pattern: &str) -> Option<String> {
    folder.to_str().filter(|name| !name.contains('\\')).map(|name| format!("{}/{pattern}", name.replace('%', "%%")))
}

/// Whether the options name the log file.
pub fn names_log(options: &[String]) -> bool {
    LOGS[0].value(options).is_some()
}

/// The options to pass on, for a user who is in the folder `here`.
pub fn adapted(options: &[String], here: &Path) -> Vec<String> {
    let start = FOLDER.value(options).map_or(here.into(), |folder| here.join(folder));
    let logs = LOGS.into_iter().filter_map(|name| {
        let relative =
            name.value(options).filter(|path| !path.starts_with('/') && !path.eq_ignore_ascii_case("none"))?;
        Some(format!("{}={}", name.long, pattern_in(&start, relative)?))
    });
    // The sweep does the waiting, and needs the job's number first.
    options.iter().filter(|option| !matches!(option.as_str(), "--wait" | "-W")).cloned().chain(logs).collect()
}
