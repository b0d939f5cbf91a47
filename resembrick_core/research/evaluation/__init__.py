"""Measuring how much cells or bricks resemble their source. The pipeline never imports this."""
