"""What makes two runs the same run, so that an edit always counts and nothing else does."""
