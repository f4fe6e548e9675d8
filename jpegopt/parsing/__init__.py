"""Check what people type: numbers, sizes and text files."""
