"""Reading and writing OpenQASM 2 and 3."""
