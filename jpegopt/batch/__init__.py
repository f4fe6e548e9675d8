"""Many files at once. `run.compress_files` leads through the stages, a folder each:

1. `settings` reads the settings files, which give each path its options.
2. `discover` turns folders, wildcards and streams into `Input`s.
3. `plan` makes a `Task` of each input, and a `Plan` of which tasks need work and may write where.
4. `execute` sends each task's bytes to a worker as a `Job`, and gets a `Jpeg` for each width.
5. `write` puts the JPEGs and a mirror's copies on disk, and gives an `Outcome` for each.
6. `summary` makes the manifest and the report from the outcomes.

An input that is skipped or fails gets its `Outcome` at the stage that finds out. Only the calling
process touches files; workers turn bytes into bytes, so they can as well be on other machines.
"""
