"""A selection policy chooses the gateways' satellites. It is a function from a View to the rows that it takes."""
