/*
 * The first include of every file that talks to PostgreSQL.
 */
#ifndef DCSW_H
#define DCSW_H

#include "pg/host/compat.h"

/*
 * Declares a function that SQL calls.  All other symbols are hidden, because the server
 * loads every library into one namespace.
 */
#define SQL_FUNCTION(name)                                                                     \
	extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                           \
	PG_FUNCTION_INFO_V1(name)

#endif
