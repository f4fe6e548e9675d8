"""Stage 3: decide what each input becomes, and whether that is safe. Nothing is written."""
