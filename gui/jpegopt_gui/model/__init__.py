"""What the app knows and does, with no Qt in it. Only `workers` leaves the main thread."""
