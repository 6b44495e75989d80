"""The circuit IR that every language, format and pass shares."""
