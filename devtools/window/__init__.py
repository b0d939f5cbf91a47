"""A scripted tour of the installed zip in a real Blender window, on a virtual screen."""
