#include "pg/host/dcsw.h"

#include "miscadmin.h"
#include "pg/convert/printer.h"

StringInfoData
printer_text(Printer *printer, Datum value)
{
	/* Small, because an array has one for each element. */
	StringInfoData out = {.data = palloc0(32), .maxlen = 32};

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	printer->print(printer, value, &out);
	return out;
}
