"""Rules that decide which arm has green, as pure functions of what they observe."""
