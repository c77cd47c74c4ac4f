"""Problems made from others' parts: from a user's functions, or as variants of a suite."""
