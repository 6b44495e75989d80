"""IonQ's own service, in native gates."""
