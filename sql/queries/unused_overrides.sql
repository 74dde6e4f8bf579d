-- The stations that an overrides file names and that no stored station-day belongs to.
SELECT DISTINCT station
FROM overrides
WHERE EXISTS (FROM station_day_records) AND NOT EXISTS (
    FROM station_day_records AS d WHERE starts_with(d.station, overrides.station) OR d.station = overrides.station[:4]
)
ORDER BY station;
