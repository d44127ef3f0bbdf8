"""The usual alternatives to onelane's plan."""
