//! How many offload workers fit the memory that the process may use.

use std::path::Path;

/// For the process itself, and for the frames that wait.
const BASE_BYTES: u64 = 128 << 20;
/// For a decoded frame and its scaled copy.
const FRAME_BYTES: u64 = 64 << 20;
/// While a frame passes through a model, its layers' outputs take up to about this many times the
/// model's size.
const OUTPUTS_PER_MODEL_BYTE: u64 = 2;

/// A container with no limit on CPU sees all cores of its node, however little memory it has.
pub(super) fn workers_that_fit(wanted: usize, model_bytes: u64) -> usize {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let Some(limit) = limit_bytes(Path::new("/sys/fs/cgroup"), &groups) else { return wanted };
    let fitting = workers_within(limit, model_bytes);
    if fitting < wanted {
        let mib = limit >> 20;
        tracing::info!(
            "{fitting} offload workers fit the memory limit of {mib} MiB; --workers sets another number"
        );
    }
    wanted.min(fitting)
}

fn workers_within(limit_bytes: u64, model_bytes: u64) -> usize {
    let room = limit_bytes.saturating_sub(BASE_BYTES + 2 * model_bytes);
    let workers = room / (FRAME_BYTES + OUTPUTS_PER_MODEL_BYTE * model_bytes);
    workers.try_into().unwrap_or(usize::MAX).max(1)
}

/// The least limit of the process's control groups and those above them, in version 1 or 2.
fn limit_bytes(root: &Path, groups: &str) -> Option<u64> {
    let limit_of_line = |line: &str| {
        let (_, rest) = line.split_once(':')?;
        let (folder, file) = match rest.split_once(":/")? {
            ("", group) => (root.join(group), "memory.max"),
            ("memory", group) => (root.join("memory").join(group), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit =
            |folder: &Path| std::fs::read_to_string(folder.join(file)).ok()?.trim().parse().ok();
        folder.ancestors().take_while(|folder| folder.starts_with(root)).filter_map(limit).min()
    };
    groups.lines().filter_map(limit_of_line).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("pod/memory.max", "536870912\n"),
            ("pod/offload/memory.max", "max\n"),
            ("memory/memory.limit_in_bytes", "1000\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(limit_bytes(root.path(), "0::/pod/offload\n"), Some(512 << 20));
        assert_eq!(limit_bytes(root.path(), "3:cpu:/\n4:memory:/docker/abc\n"), Some(1000));
        assert_eq!(limit_bytes(root.path(), "0::/\n"), None);
    }

    #[test]
    fn a_larger_model_leaves_room_for_fewer_workers_but_never_for_none() {
        let workers = [0, 36, 400].map(|model_mib| workers_within(1 << 30, model_mib << 20));
        assert_eq!(workers, [14, 6, 1]);
    }
}
