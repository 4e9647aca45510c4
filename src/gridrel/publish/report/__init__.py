"""The HTML report and the Excel workbook. They show result tables, and compute nothing but counts and order."""
