"""The models. Each module here that defines ``MODELS`` adds them to the list."""
