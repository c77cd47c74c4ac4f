"""From an experiment to stored runs: plan the tasks, run each in a supervised process, store the outcomes."""
