fn main() -> std::process::ExitCode {
    keyturn::main()
}
