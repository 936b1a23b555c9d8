"""One module for each command that needs the `host` extra. See `gaitbelt.cli`."""
