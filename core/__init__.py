"""The mathematics of a shared lane. Seconds, metres and vehicles per second throughout."""
