"""The one way from files of any kind to levels at positions."""
