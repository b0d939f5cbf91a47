"""Promo pictures: a scene for each model, with a backdrop, lights and a camera."""
