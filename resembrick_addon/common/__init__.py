"""Small helpers that several of the add-on's packages share."""
