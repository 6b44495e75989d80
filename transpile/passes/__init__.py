"""The passes, in a folder for each stage of a pipeline."""
