"""The live map: a process of its own follows the capture file, and serves one page."""
