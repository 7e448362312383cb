//! The `eigenscope` program.

/// Analyses take and free large blocks; the system allocator has each page of them faulted in anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    eigenscope::main()
}
