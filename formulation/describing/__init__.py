"""How the data classes describe themselves: by a digest, and as HTML in a notebook."""
