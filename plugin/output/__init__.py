"""Results as JSON, as files, as terminal text and as a report."""
