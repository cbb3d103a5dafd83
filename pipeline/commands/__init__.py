"""One module per subcommand, each with a `main` that takes words and returns the exit status."""
