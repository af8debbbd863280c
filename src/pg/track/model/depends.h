/*
 * How relations depend on one another.  This reads only catalogs and locks no relation, so the
 * event triggers can learn that a command concerns no tracker without making anyone wait.
 */
#ifndef DCSW_TRACK_DEPENDS_H
#define DCSW_TRACK_DEPENDS_H

#include "nodes/pg_list.h"

/* The OIDs of the objects of one catalog that depend on a relation or its columns. */
extern List *dependents_of(Oid relation, Oid catalog);

/* The other relations whose rules, such as a view's query, name this one. */
extern List *views_over(Oid relation);

/* The relations that a view's query names. */
extern List *relations_under(Oid view);

/* A table and all that it inherits from or is a partition of, at any distance. */
extern List *table_and_ancestors(Oid table);

/* The same, and all of its own partitions and children. */
extern List *table_and_relatives(Oid table);

#endif
