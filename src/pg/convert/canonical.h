/*
 * The canonical text of values: the same for values that `=` calls equal, different for all
 * others, independent of every setting, and valid input for the type.
 *
 * This text is hashed, so it is part of the format and can never change: docs/format.md.
 */
#ifndef DCSW_CANONICAL_H
#define DCSW_CANONICAL_H

#include "lib/stringinfo.h"

typedef struct Printer Printer;

struct Printer
{
	void (*print)(Printer *self, Datum value, StringInfo out);
	Oid type; /* a base type */
	MemoryContext context;
	void *details; /* the print function's own */
};

/* A printer in the current context.  Raises an error, with a hint, for a refused type. */
extern Printer *printer_create(Oid type, Oid collation);

/* The text of a value that is not NULL, in the server's encoding, terminated. */
extern StringInfoData printer_text(Printer *printer, Datum value);

/* For printer_create(): fills in a printer for an array, row or range, or returns false. */
extern bool printer_init_container(Printer *printer, Oid collation);

#endif
