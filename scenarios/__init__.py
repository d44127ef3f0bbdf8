"""What a user describes: scenario files, units, traffic counts and the bundled examples."""
