"""Quick tiling with no regard for bond, in time that grows with the cells laid: tiles, and looks-only models."""
