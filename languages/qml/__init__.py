"""QML, a functional language with quantum control. docs/qml.md describes it."""
