"""The worker processes that the panel starts, seen from Blender."""
