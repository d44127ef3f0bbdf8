"""What runs: the commands, the controller, measuring, studies and the report."""
