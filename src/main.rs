//! The `physex` command.

#[global_allocator]
static ALLOCATOR: physex::cli::Allocator = physex::cli::Allocator;

fn main() -> std::process::ExitCode {
    physex::cli::main()
}
