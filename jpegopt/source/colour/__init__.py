"""Keep colours as a colour-managed viewer shows them."""
