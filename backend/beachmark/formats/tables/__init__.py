"""One reader for every table that users bring: CSV, TSV, xlsx, xls and ods. Start at `reader.read_table`."""
