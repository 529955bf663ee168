"""One command a file, each a typer function called `command`."""
