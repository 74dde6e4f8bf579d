-- Grain: one row per subject and band that the stored arcs show, with its mean orbit radius and phase centre offsets.
SELECT
    coalesce(svn, block, system, antenna) AS subject, band,
    avg(orbit_radius_m) AS orbit_radius_m, avg(satellite_z_m) AS satellite_z_m, avg(receiver_up_m) AS receiver_up_m,
    avg(receiver_l1_up_m) AS receiver_l1_up_m
FROM (SELECT *, band[1] AS system FROM long_arcs(0))
GROUP BY GROUPING SETS ((svn, band), (block, band), (system, band), (antenna, band));
