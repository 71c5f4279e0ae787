"""Results: making them of judged controllers, saving and reopening them, and exploring them."""
