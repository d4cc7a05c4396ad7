//! The allocator: it holds the whole program to `--max-memory`, and ends it with a message when memory runs out.
//!
//! The engine refuses work that it predicts to be too large. This covers the rest: files, points and results.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

use crate::cli::launch;
use crate::cli::outcome::BAD_INPUT;

/// A thread reports its allocations when they add up to so many bytes, so that threads seldom share the counter.
const BATCH: isize = 1 << 16;
/// About what the system's allocator adds to each block.
const OVERHEAD: isize = 16;
/// For its matrix products faer reserves twice the processor's largest cache in each thread, aligned to a page as
/// nothing else is, and touches only as much of that as a product needs. Counting it would refuse the smallest solve.
const SCRATCH_ALIGNMENT: usize = 4096;
const UNLIMITED: isize = isize::MAX;
/// The largest block that glibc can be told to take from its heap.
const LARGEST_BLOCK: i32 = 32 << 20;

/// Whether the process is the command's. In a host's it is not for the allocator to end it.
static IS_IN_CHARGE: AtomicBool = AtomicBool::new(false);
static LIMIT: AtomicIsize = AtomicIsize::new(UNLIMITED);
static IN_USE: AtomicIsize = AtomicIsize::new(0);

thread_local! {
    /// Without a destructor or a lazy start, so that using it allocates nothing.
    static UNREPORTED: Cell<isize> = const { Cell::new(0) };
}

/// The global allocator of a program that runs [`main`](super::main).
pub struct Metered;

// An allocator cannot be written without `unsafe`.
// SAFETY: each method hands its arguments to `System` unchanged, and returns its result or does not return. The
// counting neither allocates nor unwinds.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Metered {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(cost(layout, layout.size()));
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(cost(layout, layout.size()));
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(cost(layout, size) - cost(layout, layout.size()));
        granted(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-cost(layout, layout.size()));
        unsafe { System.dealloc(block, layout) }
    }
}

/// Makes the memory of the process the command's.
pub fn take_charge() {
    IS_IN_CHARGE.store(true, Relaxed);
    keep_freed_pages();
}

/// Has glibc hand large blocks back at once. What every one of several ranks builds and drops would else stay with each.
#[allow(unsafe_code)]
pub fn return_large_blocks() {
    // SAFETY: as in `keep_at_most`.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        /// The vectors of an iteration on a few hundred thousand unknowns are smaller, and so still reuse their pages.
        const LARGE_BLOCK: i32 = 4 << 20;
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BLOCK);
    }
}

/// Has glibc keep freed memory for the next space of a refinement. Faults on fresh pages would take a fifth of the time.
pub fn keep_freed_pages() {
    keep_at_most(i32::MAX);
}

/// Ends that, for a program that goes on to other work. It leaves the thresholds that glibc reaches by itself once a
/// large block has been freed.
pub fn return_freed_pages() {
    keep_at_most(2 * LARGEST_BLOCK);
}

/// Lets glibc's heap keep so many free `bytes`.
#[allow(unsafe_code, unused_variables)]
fn keep_at_most(bytes: i32) {
    // SAFETY: these set two numbers of the allocator and release its free pages, under its lock. It is sound with the old
    // numbers and with the new, and a refusal leaves them as they are.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGEST_BLOCK);
        libc::mallopt(libc::M_TRIM_THRESHOLD, bytes);
        if bytes < i32::MAX {
            libc::malloc_trim(0);
        }
    }
}

/// Ends the program as soon as it holds more than so many `bytes`.
pub fn limit_to(bytes: u64) {
    LIMIT.store(bytes.try_into().unwrap_or(UNLIMITED), Relaxed);
}

/// The bytes that the program holds.
pub fn in_use() -> u64 {
    IN_USE.load(Relaxed).try_into().unwrap_or(0)
}

/// What a block of `size` bytes, aligned as `layout` says, counts against the limit.
#[inline]
fn cost(layout: Layout, size: usize) -> isize {
    if layout.align() < SCRATCH_ALIGNMENT { (size as isize).saturating_add(OVERHEAD) } else { 0 }
}

#[inline]
fn count(change: isize) {
    let unreported = UNREPORTED.get().saturating_add(change);
    if unreported.abs() < BATCH {
        UNREPORTED.set(unreported);
    } else {
        report(unreported);
    }
}

#[cold]
fn report(change: isize) {
    UNREPORTED.set(0);
    let total = IN_USE.fetch_add(change, Relaxed).saturating_add(change);
    let limit = LIMIT.load(Relaxed);
    if change > 0 && total > limit && !launch::is_exchanging() {
        give_up(format_args!(
            "--max-memory: the model, the points and the results need more than the {:.1} MB of memory that are \
             allowed: raise the limit, or use fewer points or a looser tolerance",
            limit as f64 / 1e6
        ));
    }
}

#[inline]
fn granted(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() && IS_IN_CHARGE.load(Relaxed) {
        give_up(format_args!(
            "out of memory: the system refuses {:.1} MB beyond the {:.1} MB in use: free some memory, or use fewer \
             points or a looser tolerance",
            size as f64 / 1e6,
            in_use() as f64 / 1e6
        ));
    }
    block
}

/// A single rank allocates nothing for this. A second thread that gets here waits for a lock, so there is one message.
#[cold]
fn give_up(message: std::fmt::Arguments) -> ! {
    LIMIT.store(UNLIMITED, Relaxed);
    let explain = || {
        let mut error = std::io::stderr().lock();
        let past_progress_bar = if error.is_terminal() { "\n" } else { "" };
        let _ = writeln!(error, "{past_progress_bar}error: {message}");
        std::mem::forget(error);
    };
    std::process::exit(launch::end(BAD_INPUT, explain).into())
}
