"""Pictures of devices, and of where a compiled program is on one."""
