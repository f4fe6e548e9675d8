"""The `jpegopt` command: thin commands over the library, which they import only when they run."""

from jpegopt_cli.app import main

__all__ = ["main"]
