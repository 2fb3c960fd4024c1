//! What the system says about memory. Linux tells it in files, and macOS through `sysctl`.

use std::collections::BTreeMap;
use std::fs::read_to_string;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use rustix::process::{Resource, getrlimit};

/// Assumed where the system does not tell.
const USUAL_MEMORY: f64 = 16e9;
/// The least that the caches are taken to hold.
const LEAST_CACHE: f64 = 16e6;
/// The address space of a thread's stack and of its heap in glibc's allocator.
pub const THREAD_BYTES: f64 = 76e6;

/// In bytes. A limit that is not set is infinite.
#[derive(Clone, Copy)]
pub struct System {
    pub physical: f64,
    pub cgroup: f64,
    /// `ulimit -v`.
    pub address_space: f64,
    /// The address space that the process held before its first problem.
    pub mapped: f64,
}

pub static SYSTEM: LazyLock<System> = LazyLock::new(|| {
    let [groups, mounts] = ["/proc/self/cgroup", "/proc/self/mountinfo"].map(|file| read(file.as_ref()));
    System {
        physical: kilobytes("/proc/meminfo", "MemTotal:")
            .or_else(|| sysctl("hw.memsize")?.parse().ok())
            .unwrap_or(USUAL_MEMORY),
        cgroup: cgroup_limit(&groups, &mounts),
        address_space: getrlimit(Resource::As).current.map_or(f64::INFINITY, |bytes| bytes as f64),
        mapped: kilobytes("/proc/self/status", "VmSize:").unwrap_or(0.0),
    }
});

/// The bytes in all of the machine's level-3 caches.
pub static CACHES: LazyLock<f64> = LazyLock::new(|| {
    let folders = glob::glob("/sys/devices/system/cpu/cpu*/cache/index3").into_iter().flatten().flatten();
    let by_sharers: BTreeMap<_, _> =
        folders.map(|folder| (read(&folder.join("shared_cpu_list")), read(&folder.join("size")))).collect();
    let sizes = by_sharers.values().filter_map(|size| size.trim().strip_suffix('K')?.parse::<f64>().ok());
    LEAST_CACHE.max(1024.0 * sizes.sum::<f64>())
});

/// A value of the kernel of macOS.
pub fn sysctl(name: &str) -> Option<String> {
    if !cfg!(target_os = "macos") {
        return None;
    }
    let output = Command::new("/usr/sbin/sysctl").args(["-n", name]).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

fn read(path: &Path) -> String {
    read_to_string(path).unwrap_or_default()
}

fn kilobytes(file: &str, key: &str) -> Option<f64> {
    let text = read(file.as_ref());
    Some(
        1024.0
            * text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse::<f64>().ok()?,
    )
}

/// The least limit on a process's cgroup and its ancestors, from the texts of its `cgroup` and `mountinfo`.
fn cgroup_limit(groups: &str, mounts: &str) -> f64 {
    let of_mount = |mount: &str| {
        let (place, kind) = mount.split_once(" - ")?;
        // Version 2 has one hierarchy, which names no controller.
        let (controller, file) = match kind.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => ("", "memory.max"),
            ["cgroup", _, options] if options.split(',').any(|name| name == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == controller).then_some(Path::new(group))
        })?;
        let mut fields = place.split(' ').skip(3).map(|path| path.replace("\\040", " ").replace("\\134", "\\"));
        // A container sees only the part of the hierarchy below `root`.
        let root = fields.next()?;
        let mounted_at = fields.next()?;
        let limit = |group: &Path| read(&Path::new(&mounted_at).join(group).join(file)).trim().parse().ok();
        group.strip_prefix(root).ok()?.ancestors().filter_map(limit).reduce(f64::min)
    };
    mounts.lines().filter_map(of_mount).fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_is_the_least_of_the_own_cgroup_and_its_ancestors() {
        let folder = tempfile::tempdir().unwrap();
        let files = [
            ("v 2/slurm/memory.max", "9000"),
            ("v 2/slurm/job/memory.max", "5000"),
            ("v 2/slurm/job/step/memory.max", "max"),
            ("v 2/slurm/other/memory.max", "10"),
            ("v1/memory.limit_in_bytes", "9223372036854771712"),
            ("v1/job/memory.limit_in_bytes", "7000"),
            ("v1/job/a:b/memory.limit_in_bytes", "3000"),
        ];
        for (file, limit) in files {
            let path = folder.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{limit}\n")).unwrap();
        }
        let top = folder.path().display();
        let v2 = format!("42 32 0:39 / {top}/v\\0402 rw shared:9 - cgroup2 cgroup2 rw\n");
        let v1 = |root, below| format!("36 32 0:33 {root} {top}/v1{below} rw - cgroup cgroup rw,cpu,memory\n");

        assert_eq!(cgroup_limit("0::/slurm/job/step\n", &v2), 5000.0);
        assert_eq!(cgroup_limit("0::/\n", &v2), f64::INFINITY);
        assert_eq!(cgroup_limit("5:pids:/\n4:cpu,memory:/job/a:b\n0::/\n", &(v2 + &v1("/", ""))), 3000.0);
        assert_eq!(cgroup_limit("4:cpu,memory:/job/step\n", &v1("/", "")), 7000.0);
        assert_eq!(cgroup_limit("4:cpu,memory:/docker/abc/a:b\n", &v1("/docker/abc", "/job")), 3000.0);
    }
}
