"""Each function draws one figure, on the axes that it is given. Call them within `style.styled()`."""
