/*
 * Writing SQL and running it.  Every name and value in it must come from a quoting function.
 */
#ifndef DCSW_TRACK_SQLTEXT_H
#define DCSW_TRACK_SQLTEXT_H

#include "lib/stringinfo.h"
#include "pg/track/model/tracker.h"

/* Changes a setting until the end of the current level of NewGUCNestLevel(). */
extern void set_guc_for_nest_level(const char *setting, const char *value);

/*
 * All else here goes between these two, which connect to SPI and fix the settings by which SQL
 * is printed and read.  Memory taken in between is freed.
 */
extern int sql_begin(void);
extern void sql_end(int begun);

/* Runs one utility command, as the current user. */
extern void sql_run(const char *command);

/* Runs a query, and returns how many rows it left in SPI_tuptable. */
extern uint64 sql_select(const char *query);

/* Parses and analyzes a query. */
extern Query *sql_analyze(const char *query);

/*
 * Printing a query and reading it back can move casts, and so make two expressions equal that
 * were not.  This repeats that until it changes nothing more, as dumps and restores would.
 */
extern Query *sql_settled(const Query *query);

/*
 * Some of our functions are polymorphic, so anyone who can create in the extension's schema can
 * put a closer match beside them.  This raises an error if a new object calls such a match.
 * `objects` is a query for their catalog's OID and their own.
 */
extern void sql_check_calls(const char *objects);

extern const char *sql_qualified(Oid schema, const char *name);
extern const char *sql_relation(Oid relation);
extern const char *sql_regclass(Oid relation);
extern const char *sql_interval(const Span *span);

/* A COLLATE clause with a space before it, or "" for InvalidOid. */
extern const char *sql_collate(Oid collation);

/* The name of the extension's schema, and of one of its functions. */
extern const char *sql_own_schema(const Tracker *tracker);
extern const char *sql_own_function(const Tracker *tracker, const char *name);

/* The name of a column, from 0, and that of the source's column that a Var is. */
extern const char *sql_column_at(Oid relation, int position);
extern const char *sql_column(const Tracker *tracker, const Node *var);

/* The settings of a measure, as a constant. */
extern const char *sql_settings(const Tracker *tracker, const Measure *measure);

/* The query that a tracker keeps current. */
extern const char *sql_tracked_query(const Tracker *tracker);

#endif
