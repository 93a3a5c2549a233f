"""Screen very many pairs or baskets."""
