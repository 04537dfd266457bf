"""How far to trust each parser, from whatever is known of them. ``trust`` states the model."""
