//! The `eigenscope` program.

fn main() -> std::process::ExitCode {
    eigenscope::main()
}
