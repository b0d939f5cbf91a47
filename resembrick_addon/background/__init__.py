"""What a Blender without a window does for the command line: reading files, writing models, and rendering views."""
