//! The sizes of the processor's data caches.

use std::num::NonZero;

use once_cell::race::OnceNonZeroUsize;

#[derive(Clone, Copy)]
pub enum Cache {
    First = 1,
    Second,
    /// Cores share it.
    Third,
}

impl Cache {
    #[inline]
    pub fn bytes(self) -> usize {
        static SIZES: [OnceNonZeroUsize; 3] = [const { OnceNonZeroUsize::new() }; 3];
        SIZES[self as usize - 1].get_or_init(|| self.plausible(reported(self as u32))).get()
    }

    /// A virtual machine may report anything, and a large third level has many cores to serve.
    fn plausible(self, reported: Option<usize>) -> NonZero<usize> {
        let [least, usual, most] = match self {
            Self::First => [32 << 10, 32 << 10, 128 << 10],
            Self::Second => [256 << 10, 1 << 20, 2 << 20],
            Self::Third => [4 << 20, 32 << 20, 64 << 20],
        };
        NonZero::new(reported.unwrap_or(usual).clamp(least, most)).unwrap_or(NonZero::<usize>::MIN)
    }
}

/// Intel's leaf 4 of `cpuid` and AMD's leaf 8000001D list the caches in one format.
#[cfg(target_arch = "x86_64")]
#[cold]
fn reported(level: u32) -> Option<usize> {
    const DATA_OR_UNIFIED: u32 = 1;
    #[allow(unused_unsafe, reason = "the intrinsic is safe in recent versions of Rust")]
    // SAFETY: every x86-64 processor has the instruction.
    let cpuid = |leaf, index| unsafe { std::arch::x86_64::__cpuid_count(leaf, index) };
    let leaves = [4, 0x8000_001D].into_iter().filter(|leaf| cpuid(leaf & 1 << 31, 0).eax >= *leaf);
    let mut caches = leaves.flat_map(|leaf| {
        (0..8).map(move |index| cpuid(leaf, index)).take_while(|cache| cache.eax & 31 != 0)
    });
    let cache =
        caches.find(|cache| cache.eax & DATA_OR_UNIFIED != 0 && cache.eax >> 5 & 7 == level)?;
    let ways_partitions_line_sets =
        [cache.ebx >> 22, cache.ebx >> 12 & 1023, cache.ebx & 4095, cache.ecx];
    ways_partitions_line_sets
        .iter()
        .try_fold(1usize, |bytes, &less_one| bytes.checked_mul(less_one as usize + 1))
}

#[cfg(not(target_arch = "x86_64"))]
#[cold]
fn reported(level: u32) -> Option<usize> {
    use std::io::Read;
    // Linux lists the first level's instruction cache at index 1.
    let path = match level {
        1 => "/sys/devices/system/cpu/cpu0/cache/index0/size",
        2 => "/sys/devices/system/cpu/cpu0/cache/index2/size",
        _ => "/sys/devices/system/cpu/cpu0/cache/index3/size",
    };
    let mut text = [0; 16];
    let len = std::fs::File::open(path).ok()?.read(&mut text).ok()?;
    let kibibytes = str::from_utf8(&text[..len]).ok()?.trim_end().strip_suffix('K')?;
    kibibytes.parse::<usize>().ok()?.checked_mul(1 << 10)
}

#[cfg(all(test, target_arch = "x86_64", target_os = "linux"))]
mod tests {
    #[test]
    fn the_sizes_are_those_that_linux_lists() {
        for (level, index) in [(1, 0), (2, 2), (3, 3)] {
            let path = format!("/sys/devices/system/cpu/cpu0/cache/index{index}/size");
            if let (Ok(listed), Some(bytes)) =
                (std::fs::read_to_string(path), super::reported(level))
            {
                // The cores of a hybrid processor differ, by less than this.
                let listed =
                    listed.trim_end().trim_end_matches('K').parse::<usize>().unwrap() << 10;
                assert!(
                    bytes.max(listed) < 4 * bytes.min(listed),
                    "level {level}: {bytes}, {listed}"
                );
            }
        }
    }
}
