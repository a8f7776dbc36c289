"""One physical system a file."""
