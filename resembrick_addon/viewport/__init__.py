"""What the 3D view shows and does beyond the model itself: marks on its parts, and the Touch Up tool."""
