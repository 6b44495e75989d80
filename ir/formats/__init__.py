"""Readers and writers of the IR, a folder for each format, and the files that hold them."""
