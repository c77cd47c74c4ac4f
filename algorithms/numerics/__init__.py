"""Small compiled routines that several algorithms use."""
