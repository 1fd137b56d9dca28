"""The ground and its colours, as both the live map and the post-processor need them."""
