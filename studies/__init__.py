"""The study file, its readers, the runner, the report and the command line."""
