"""The parts of tools/rig."""
