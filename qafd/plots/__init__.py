"""Pictures of results, circuits and their costs."""
