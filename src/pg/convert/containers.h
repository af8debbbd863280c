/*
 * The canonical text of arrays, rows and ranges: their usual syntax around canonical parts.
 */
#ifndef DCSW_CONTAINERS_H
#define DCSW_CONTAINERS_H

#include "pg/convert/printer.h"

/* Fills in a printer for an array, row or range, or returns false. */
extern bool printer_init_container(Printer *printer);

#endif
