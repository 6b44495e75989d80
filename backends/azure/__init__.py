"""The adapter for Azure Quantum: QIR for the targets of Quantinuum and Rigetti."""
