#ifndef SCARP_CLI_WRITE_COMMON_XML_H
#define SCARP_CLI_WRITE_COMMON_XML_H

#include <stdio.h>

/* Prints text so that it stays text. Each entity starts with `ampersand`. */
void xml_print(FILE *xml, const char *text, const char *ampersand);

#endif
