"""The model behind the default verdict."""
