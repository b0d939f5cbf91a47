"""How a model is kept in a .blend, and reading it back. `docs/formats.md` describes the format."""
