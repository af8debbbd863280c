/*
 * The canonical text of values: the same for values that `=` calls equal, different for all
 * others, independent of every setting, and valid input for the type.
 *
 * This text is hashed, so it is part of the format and can never change: docs/format.md.
 */
#ifndef DCSW_CANONICAL_H
#define DCSW_CANONICAL_H

#include "pg/convert/printer.h"

/* A printer in the current context.  Raises an error, with a hint, for a refused type. */
extern Printer *printer_create(Oid type, Oid collation);

#endif
