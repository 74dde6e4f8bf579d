"""Questions asked of finished products and of the stored data."""
