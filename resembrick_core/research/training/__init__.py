"""Training the two networks. This needs the `train` extra, and the pipeline never imports it."""
