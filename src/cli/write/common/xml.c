#include "write/common/xml.h"

void xml_print(FILE *xml, const char *text, const char *ampersand) {
    for (; *text; text++) {
        const char *entity = *text == '&'   ? "amp"
                             : *text == '<' ? "lt"
                             : *text == '>' ? "gt"
                             : *text == '"' ? "quot"
                                            : NULL;
        if (entity) {
            fprintf(xml, "%s%s;", ampersand, entity);
        } else {
            fputc((unsigned char)*text < ' ' ? ' ' : *text, xml);
        }
    }
}
