"""What a table's columns mean: its positions, times, levels and signals."""
