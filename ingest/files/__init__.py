"""Bytes to grids of cells: text, workbooks, markup, Parquet and archives."""
