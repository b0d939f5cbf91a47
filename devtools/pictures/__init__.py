"""The manual's pictures, all made from meshes that are built in code."""
