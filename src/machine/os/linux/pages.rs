//! Pages of this process: where they lie, holding them there, and sharing or remapping them.

use std::{
    fs::File,
    io,
    ops::Deref,
    os::unix::fs::FileExt,
    ptr::{self, NonNull},
    slice,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use libc::{c_int, c_ulong};
use rustix::{
    fs::{MemfdFlags, memfd_create},
    mm::{self, MapFlags, MlockFlags, ProtFlags},
    param::page_size,
};

// From <linux/mempolicy.h>.
const MPOL_PREFERRED: c_int = 1;
const MPOL_BIND: c_int = 2;
const MPOL_F_NODE: c_ulong = 1;
const MPOL_F_ADDR: c_ulong = 2;
/// The kernel knows of at most 1,024 nodes.
type NodeMask = [c_ulong; 1024 / MASK_BITS];
const MASK_BITS: usize = c_ulong::BITS as usize;

// An entry of `pagemap` has a page's frame in its low bits. That of a poisoned page is a swap
// entry, with the frame above the swap type.
const PRESENT: u64 = 1 << 63;
const SWAPPED: u64 = 1 << 62;
const FRAME: u64 = (1 << 55) - 1;
const SWAP_TYPE_BITS: u32 = 5;

/// It takes `CAP_SYS_ADMIN`.
pub(crate) fn physical_address(address: usize) -> Option<u64> {
    look_up(address, |entry| (entry & PRESENT != 0).then_some(entry & FRAME))
}

/// As [`physical_address`], for a page that is known to be poisoned. A signal handler may call it.
pub(super) fn poisoned_address(address: usize) -> Option<u64> {
    // Newer kernels keep flags above a swap entry's frame, which has at most 40 bits.
    let swapped =
        |entry: u64| (entry & SWAPPED != 0).then_some(entry >> SWAP_TYPE_BITS & ((1 << 40) - 1));
    physical_address(address).or_else(|| look_up(address, swapped))
}

fn look_up(address: usize, frame: impl Fn(u64) -> Option<u64>) -> Option<u64> {
    let (address, page, mut entry) = (address as u64, page_size() as u64, [0; 8]);
    File::open("/proc/self/pagemap").ok()?.read_exact_at(&mut entry, address / page * 8).ok()?;
    let frame = frame(u64::from_ne_bytes(entry)).filter(|&frame| frame != 0)?;
    Some(frame * page + address % page)
}

/// A policy's mode and nodes; with `MPOL_F_NODE`, the mode is a node.
fn memory_policy(address: usize, flags: c_ulong) -> Option<(c_int, NodeMask)> {
    let (mut mode, mut mask): (c_int, NodeMask) = (0, [0; _]);
    let bits = 8 * size_of_val(&mask) + 1;
    // SAFETY: the kernel writes to live locals of the sizes given, and only looks the address up.
    let failure = unsafe {
        libc::syscall(libc::SYS_get_mempolicy, &raw mut mode, &raw mut mask, bits, address, flags)
    };
    (failure == 0).then_some((mode, mask))
}

fn members(mask: NodeMask) -> impl Iterator<Item = usize> {
    (0..mask.len() * MASK_BITS)
        .filter(move |node| mask[node / MASK_BITS] >> (node % MASK_BITS) & 1 == 1)
}

pub(crate) fn numa_node_of(address: usize) -> Option<usize> {
    memory_policy(address, MPOL_F_NODE | MPOL_F_ADDR)?.0.try_into().ok()
}

/// The node on which a page is held, found without touching it. A signal handler may call it.
pub(super) fn held_node_of(address: usize) -> Option<usize> {
    members(memory_policy(address, MPOL_F_ADDR)?.1).next()
}

/// The nodes to which `numactl --membind` or the like has bound this thread.
pub(crate) fn bound_nodes() -> Option<Vec<usize>> {
    // The mode's upper bits are flags.
    let (_, mask) = memory_policy(0, 0).filter(|(mode, _)| mode & 0xff == MPOL_BIND)?;
    Some(members(mask).collect())
}

/// Puts these untouched pages on `node` while it has room, and keeps NUMA balancing off them.
pub(crate) fn hold_on_node(pages: &[u8], node: usize) -> io::Result<()> {
    let mut mask: NodeMask = [0; _];
    *mask.get_mut(node / MASK_BITS).ok_or(io::ErrorKind::InvalidInput)? = 1 << (node % MASK_BITS);
    let (start, bits) =
        (pages.as_ptr().addr() / page_size() * page_size(), 8 * size_of_val(&mask) + 1);
    let length = pages.as_ptr_range().end.addr() - start;
    // SAFETY: the mask is live and of the size given, and a policy changes no page's content.
    let failure = unsafe {
        libc::syscall(libc::SYS_mbind, start, length, MPOL_PREFERRED, &raw const mask, bits, 0)
    };
    if failure == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Keeps these pages out of swap from when each is first touched.
pub(crate) fn lock_when_touched(pages: &[u8]) -> io::Result<()> {
    // SAFETY: the pages are live, and locking changes none's content.
    Ok(unsafe {
        mm::mlock_with(pages.as_ptr().cast_mut().cast(), pages.len(), MlockFlags::ONFAULT)
    }?)
}

/// Values that a forked child shares with its parent. They are atomics, and never dropped.
pub(crate) struct SharedSlice<T> {
    first: NonNull<T>,
    len: usize,
}

// SAFETY: it gives only shared references.
unsafe impl<T: Sync> Sync for SharedSlice<T> {}

impl<T: Default + Sync> SharedSlice<T> {
    pub(crate) fn new(len: usize) -> io::Result<Self> {
        let (size, access) = (len * size_of::<T>(), ProtFlags::READ | ProtFlags::WRITE);
        // SAFETY: the mapping is new, begins at a page, and has room for `len` values.
        unsafe {
            let first = mm::mmap_anonymous(ptr::null_mut(), size, access, MapFlags::SHARED)?;
            let first = NonNull::new_unchecked(first.cast::<T>());
            (0..len).for_each(|at| first.add(at).write(T::default()));
            Ok(Self { first, len })
        }
    }
}

impl<T> Deref for SharedSlice<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: `new` wrote these values.
        unsafe { slice::from_raw_parts(self.first.as_ptr(), self.len) }
    }
}

impl<T> Drop for SharedSlice<T> {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and nothing borrows it.
        let _ = unsafe { mm::munmap(self.first.as_ptr().cast(), self.len * size_of::<T>()) };
    }
}

/// A file in memory, of which each page begins with its own number.
pub(crate) struct NumberedPages(File);

/// One address, at which any of the [`NumberedPages`] can be mapped.
pub(crate) struct Window(SharedSlice<AtomicU64>);

impl NumberedPages {
    pub(crate) fn new(count: u64) -> io::Result<Self> {
        let file = File::from(memfd_create("numbered pages", MemfdFlags::CLOEXEC)?);
        for number in 0..count {
            file.write_all_at(&number.to_ne_bytes(), number * page_size() as u64)?;
        }
        Ok(Self(file))
    }
}

impl Window {
    /// It reads 0 until a page is mapped.
    pub(crate) fn new() -> io::Result<Self> {
        SharedSlice::new(1).map(Self)
    }

    pub(crate) fn map(&self, pages: &NumberedPages, number: u64) -> io::Result<()> {
        let (address, offset) = (self.0.first.as_ptr().cast(), number * page_size() as u64);
        let (access, flags) =
            (ProtFlags::READ | ProtFlags::WRITE, MapFlags::SHARED | MapFlags::FIXED);
        // SAFETY: the page replaced is ours, and to its readers this is a store to an atomic.
        unsafe { mm::mmap(address, size_of::<u64>(), access, flags, &pages.0, offset) }?;
        Ok(())
    }

    /// The number of the page that this CPU finds there.
    pub(crate) fn read(&self) -> u64 {
        self.0[0].load(Relaxed)
    }
}
