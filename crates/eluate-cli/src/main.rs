//! The `eluate` command.

// Decoding allocates and frees large arrays on every thread, which the system's allocator does slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    eluate_cli::main(&eluate_cli::registry())
}
