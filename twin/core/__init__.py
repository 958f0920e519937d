"""What every package uses: array types, kernel decorators, errors and limits."""
