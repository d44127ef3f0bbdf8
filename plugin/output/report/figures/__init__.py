"""Each function draws one figure on the given axes. Call them within `style.styled()`."""
