"""The plain methods that the papers compare theirs with."""
