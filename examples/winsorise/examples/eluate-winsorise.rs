//! The whole `eluate` command, with one more kind of step.

fn main() -> eluate_core::Result<std::process::ExitCode> {
    let mut engine = eluate_cli::Engine::new();
    engine.register_step::<winsorise::Winsorise>()?;
    Ok(eluate_cli::main_with(&engine))
}
