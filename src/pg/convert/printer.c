#include "pg/host/dcsw.h"

#include "access/detoast.h"
#include "miscadmin.h"
#include "pg/convert/printer.h"

bool
printout_has_room(Printout *out, size_t size)
{
	if (out->problem == KEY_IS_FINE && (size_t) out->text.len + size > KEY_SIZE_LIMIT)
		out->problem = KEY_TOO_LARGE;
	return out->problem == KEY_IS_FINE;
}

bool
printer_append(Printer *printer, Datum value, Printout *out)
{
	CHECK_FOR_INTERRUPTS();
	if (printer->is_varlena && toast_raw_datum_size(value) > KEY_SIZE_LIMIT + VARHDRSZ)
		out->problem = KEY_TOO_LARGE;
	if (out->problem == KEY_IS_FINE)
		printer->print(printer, value, out);
	return printout_has_room(out, 0);
}
