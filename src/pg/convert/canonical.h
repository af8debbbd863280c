/*
 * The canonical text of values: the same for values that `=` calls equal, different for all
 * others, independent of every setting, and valid input for the type.
 *
 * This text is hashed, so it is part of the format and can never change:
 * docs/internals/format.md.
 */
#ifndef DCSW_CANONICAL_H
#define DCSW_CANONICAL_H

#include "pg/convert/printer.h"

/* A printer in the current context.  Raises an error, with a hint, for a refused type. */
extern Printer *printer_create(Oid type, Oid collation);

/* Raises that error for the `refused` of a printer or a printout. */
extern _Noreturn void printer_refuse(const Printer *refused);

#endif
