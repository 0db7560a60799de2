"""The one place that chooses a method: a module for each kind of question."""
