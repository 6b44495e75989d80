"""Reading and writing QIR."""
