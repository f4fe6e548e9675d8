"""Many files at once: plan, run, write safely, remember.

`run.compress_files` leads the way through. Only the calling process touches files; workers turn
bytes into bytes, so they can as well be on other machines.
"""
