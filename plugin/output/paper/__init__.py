"""Figures 3 to 8 of van der Heijden, van Harten and Ebben (2001), from the bundled studies."""
