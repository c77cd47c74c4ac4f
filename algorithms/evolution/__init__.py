"""Population methods."""
