"""Fit a folder of images in a budget, and write a manifest of them for the app to load.

Usage: python build_images.py assets build/images 5MB
"""

import json
import sys
from pathlib import Path

import jpegopt

source, target, budget = sys.argv[1:]

try:
    outcomes = jpegopt.compress_files(source, target, max_total=budget)
except jpegopt.JpegoptError as error:
    sys.exit(str(error))

if failures := [outcome.message for outcome in outcomes if outcome.status == "failed"]:
    sys.exit("\n".join(failures))

# Files that were unchanged since the last build are "skipped", but still have their figures.
manifest = {
    Path(outcome.output).relative_to(target).as_posix(): outcome.bytes_out
    for outcome in outcomes
    if outcome.output
}
Path(target, "manifest.json").write_text(json.dumps(manifest, indent=2))
print(f"{len(manifest)} images, {sum(manifest.values()):,} bytes")
