"""From placed samples to slow and fast fading."""
