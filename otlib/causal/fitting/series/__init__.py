"""The fit of a time series: earlier values join the table as columns that can only be causes."""
