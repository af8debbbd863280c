
-- dcsw_union_agg looks at a group's first sketch too.  The executor would keep only its TOAST
-- pointer, into a table that may be gone by the next row.

ALTER FUNCTION dcsw_union_agg_step(dcsw, dcsw) CALLED ON NULL INPUT;
