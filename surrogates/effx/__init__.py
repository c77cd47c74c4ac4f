"""Extended fast function extraction: symbolic regression by regularised linear fits."""
