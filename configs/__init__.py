"""The device descriptions that ship with ketway."""
