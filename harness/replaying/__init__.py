"""`replay`: a stored run again, where it can be watched."""
