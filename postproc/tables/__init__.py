"""Reading any table. Nothing here knows about routes or fading."""
