"""From a site and its demand to a plan with its prediction, and to the plan's alternatives."""
