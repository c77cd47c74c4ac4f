"""How progress on a problem is recorded and measured."""
