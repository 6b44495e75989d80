"""The C++ inner loops. Each module has its types in the `.pyi` file of its name."""
