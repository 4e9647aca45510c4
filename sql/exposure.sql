-- One row per stock of equipment and year of the window: its km or units, times the share of the year that was logged.
-- That share differs for each zone with a gap of its own. A stock that is absent from a listed year has no exposure in it.
WITH stock AS (
    SELECT voltage_kv, component, subtype, year, gap_zone, sum(amount::DECIMAL(30, 9))::DOUBLE AS amount
    FROM inventory
    GROUP BY ALL
),
kinds AS (
    SELECT DISTINCT voltage_kv, component, subtype FROM stock
)
SELECT
    kinds.voltage_kv,
    kinds.component,
    kinds.subtype,
    years.year,
    list_sum(list(coalesce(stock.amount, 0) * years.coverage_share ORDER BY years.gap_zone)) AS exposure
FROM kinds
CROSS JOIN years
LEFT JOIN stock
    ON stock.voltage_kv = kinds.voltage_kv
    AND stock.component = kinds.component
    AND stock.subtype IS NOT DISTINCT FROM kinds.subtype
    AND stock.year IS NOT DISTINCT FROM years.listed_year
    AND stock.gap_zone = years.gap_zone
GROUP BY ALL
