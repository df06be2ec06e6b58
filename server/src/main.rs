fn main() -> std::process::ExitCode {
    sepal::cli::main()
}
