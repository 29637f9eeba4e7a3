//! Where a page of this process lies in the machine.
#![allow(unsafe_code)]

use std::{fs::File, os::unix::fs::FileExt, ptr};

use libc::{c_int, c_ulong};

// From <linux/mempolicy.h>.
const MPOL_F_NODE: c_ulong = 1;
const MPOL_F_ADDR: c_ulong = 2;
/// An entry of `pagemap` has the page's frame in its low bits, and its top bit set if it is present.
const FRAME_BITS: u32 = 55;

/// Only root is told.
pub(crate) fn physical_address(address: usize) -> Option<u64> {
    let (address, page) = (address as u64, rustix::param::page_size() as u64);
    let mut entry = [0; 8];
    File::open("/proc/self/pagemap").ok()?.read_exact_at(&mut entry, address / page * 8).ok()?;
    let entry = u64::from_ne_bytes(entry);
    let frame = entry & ((1 << FRAME_BITS) - 1);
    (entry >> 63 == 1 && frame != 0).then(|| frame * page + address % page)
}

pub(crate) fn numa_node_of(address: usize) -> Option<usize> {
    let (mut node, no_mask, no_bits): (c_int, *mut c_ulong, c_ulong) = (-1, ptr::null_mut(), 0);
    // SAFETY: the kernel writes one integer to a live local, and only looks the address up.
    unsafe {
        libc::syscall(
            libc::SYS_get_mempolicy,
            &raw mut node,
            no_mask,
            no_bits,
            address,
            MPOL_F_NODE | MPOL_F_ADDR,
        );
    }
    node.try_into().ok()
}
