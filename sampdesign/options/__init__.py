"""How an option is declared and read. It loads nothing slow, so that the help opens at once."""
