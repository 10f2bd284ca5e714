"""The command: parse options, call the library, print. Slow imports wait until a command runs."""
