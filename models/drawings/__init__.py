"""Each model's own figure. These draw on a matplotlib figure that the caller makes."""
