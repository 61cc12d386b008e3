"""Problems that also choose which depots to open. Their fronts break into pieces."""
