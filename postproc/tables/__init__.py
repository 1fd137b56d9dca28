"""Reading any table, in any format. Nothing here knows what its numbers mean."""
