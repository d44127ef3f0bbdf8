"""Runs a plan on a testbed, measures each vehicle's delay, and gives the verdict."""
