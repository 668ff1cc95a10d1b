"""Rows in time order: earlier values join the table as columns that can only be causes."""
