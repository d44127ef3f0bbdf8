"""Each function draws one figure. Call them within `style.styled()`."""
