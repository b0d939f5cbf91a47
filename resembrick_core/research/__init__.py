"""Training the networks, and measuring models against their sources. The pipeline never imports this."""
