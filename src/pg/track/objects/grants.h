/*
 * The privileges on a tracker's pieces and definition.  Call these between sql_begin() and
 * sql_end(), as the relation's owner.
 */
#ifndef DCSW_TRACK_GRANTS_H
#define DCSW_TRACK_GRANTS_H

/*
 * Revokes what default privileges gave others on a new relation.  Otherwise a role that may not
 * read the view could read every group from the pieces.
 */
extern void grants_revoke_defaults(Oid relation);

/* The commands that would repeat a relation's grants, or NULL if it has none. */
extern const char *grants_as_sql(Oid relation);

#endif
