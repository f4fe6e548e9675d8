"""From a recipe to a real file and its scores."""
