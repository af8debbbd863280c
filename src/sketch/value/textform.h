/*
 * A sketch as text: its settings, then all its bytes in base64 unless it has no clock yet.
 */
#ifndef DCSW_TEXTFORM_H
#define DCSW_TEXTFORM_H

#include "sketch/value/view.h"

/* A terminated string in a new block. */
extern char *textform_print(const View *view);

/* Appends the stored form, fully checked, to `out`. */
extern void textform_parse(const char *text, size_t length, Writer *out);

#endif
