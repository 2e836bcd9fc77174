//! The whole `eluate` command, with one more format.

fn main() -> std::process::ExitCode {
    let mut registry = eluate_cli::registry();
    registry.register_run(scan_text::ScanText);
    eluate_cli::main(&registry)
}
