"""The signal controller: its rule, its watch over the lane, and its link to TraCI."""
