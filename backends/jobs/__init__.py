"""Jobs: the ledger that holds them, and the ways their tasks are sent and followed."""
