"""The closed loop: a plant under a controller, for one controller or a whole population."""
