"""Control that responds to the traffic: its model of the vehicles, its tuning, its prediction."""
