"""One rule set's report for one year: a page, a workbook whose totals are formulas, and the list of interruptions."""
