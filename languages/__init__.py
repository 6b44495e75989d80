"""The source languages, each of which lowers to the common IR."""
