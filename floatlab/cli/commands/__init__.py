"""One module for each command. Its work is imported inside `command`, to keep `--help` quick."""
