-- Grain: one row per curve and covered angle of the product NAME (its latest version) or NAME@VERSION.
-- The built-in product can be named too. The orbit radius links nadir angle and elevation.
CREATE OR REPLACE MACRO product_rows(label) AS TABLE
WITH latest AS (
    SELECT arg_max(name, version) AS name, max(version) AS version, arg_max(reference, version) AS reference
    FROM product_records
    WHERE label IN (name, name || '@' || version)
),
chosen AS MATERIALIZED (
    FROM latest
    WHERE CASE WHEN name IS NOT NULL OR coalesce(label = 'wanninger-beer-2015', true) THEN true
        ELSE error('There is no product ' || label || '. The view products lists them.') END
),
stored AS (
    SELECT v.subject, v.band, v.split, v.angle, v.angle_deg, v.correction_m, v.sigma_m, reference, c.block, c.orbit_radius_m
    FROM chosen
    JOIN product_values AS v USING (name, version)
    JOIN product_curves AS c
        ON c.name = v.name AND c.version = v.version AND c.subject = v.subject AND c.band = v.band
        AND c.split IS NOT DISTINCT FROM v.split
    WHERE v.correction_m IS NOT NULL
),
built_in AS (
    SELECT
        subject, band, 'elevation' AS angle, whole.deg::DOUBLE AS angle_deg,
        sum(correction_m * (1 - abs(whole.deg - node.angle_deg) / 10)) AS correction_m, 'phase-centre' AS reference,
        subject AS block
    FROM wanninger_beer_2015 AS node
    JOIN range(91) AS whole (deg) ON abs(whole.deg - node.angle_deg) < 10
    WHERE label = 'wanninger-beer-2015' AND (SELECT name FROM chosen) IS NULL
    GROUP BY subject, band, whole.deg
),
found AS (
    FROM stored UNION ALL BY NAME FROM built_in
)
SELECT
    subject, band, split, angle, angle_deg, correction_m, sigma_m, reference, block,
    coalesce(orbit_radius_m, CASE
        WHEN regexp_matches(coalesce(block, subject), '^BDS-\dS?[IG]') THEN 42164e3
        ELSE MAP {'G': 26560e3, 'R': 25510e3, 'E': 29600e3, 'C': 27906e3, 'J': 42164e3}[band[1]]
    END) AS orbit_radius_m
FROM found;
