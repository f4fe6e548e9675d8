"""How good a decoded image is, and where errors would be seen."""
