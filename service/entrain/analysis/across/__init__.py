"""What can be said of many takes: a client's progress and goals, and the difference between two conditions."""
