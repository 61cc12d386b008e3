"""The best stock in a limited number of shipments: `search` places it, on chosen `pairs`."""
