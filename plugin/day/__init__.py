"""Plans, predicts and runs a whole day from traffic counts."""
