"""Still pictures, drawn by Matplotlib in one style. Import these only to draw."""
