"""The one reader: CSV, XLSX or Parquet in, a typed table and its findings out."""
