//! The kernel's counters for CPUs, threads and control groups.
