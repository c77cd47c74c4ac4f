"""From stored runs to measures: scores, runtimes, profiles, rankings and the regression gate."""
