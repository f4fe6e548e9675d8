"""Check a JPEG's entropy-coded data, whose damage Pillow decodes without a word."""
