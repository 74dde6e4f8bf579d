-- Grain: one row per campaign.
CREATE OR REPLACE VIEW campaigns AS
SELECT
    campaign, count(DISTINCT station) AS stations, count(*) AS station_days, min(day) AS first_day,
    max(day) AS last_day
FROM campaign_days
GROUP BY campaign;
