"""The release number, which the package, the extension and stored models share."""

VERSION = "0.1.0"
