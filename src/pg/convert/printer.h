/*
 * What prints the canonical text (canonical.h) of the values of one type.
 */
#ifndef DCSW_PRINTER_H
#define DCSW_PRINTER_H

#include "lib/stringinfo.h"

typedef struct Printer Printer;

struct Printer
{
	void (*print)(Printer *self, Datum value, StringInfo out);
	Printer *(*create)(Oid type, Oid collation); /* makes the printers of its parts */
	Oid type;                                    /* a base type */
	MemoryContext context;
	void *details; /* the print function's own */
};

/* The text of a value that is not NULL, in the server's encoding, terminated. */
extern StringInfoData printer_text(Printer *printer, Datum value);

#endif
