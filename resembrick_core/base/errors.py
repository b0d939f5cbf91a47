"""The errors that reach users. Each message is one line that names the cause and the cure."""

OUT_OF_MEMORY = "not enough memory; choose a smaller size or simplify the mesh"


class ResemBrickError(Exception):
    """Something that the user can put right."""


class SettingsError(ResemBrickError, ValueError):
    """A setting is unknown or past its limit."""


class InputError(ResemBrickError):
    """A file or a mesh cannot be used."""


class MissingWeightsError(InputError):
    """A network is not installed, or its weights are neither on this machine nor within reach."""


class OutputError(ResemBrickError):
    """A result cannot be written."""


class MissingExtraError(ResemBrickError):
    """An optional package that the work needs is not installed."""
