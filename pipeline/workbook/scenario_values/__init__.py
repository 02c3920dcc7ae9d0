"""Handles scenarios that change a value, by reading the workbook again with their values in the cells they name."""
