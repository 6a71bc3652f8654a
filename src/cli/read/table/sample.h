/* The first rows of a table, from which its conventions are learnt. */
#ifndef SCARP_CLI_READ_TABLE_SAMPLE_H
#define SCARP_CLI_READ_TABLE_SAMPLE_H

#include <stdbool.h>

#include "read/common/columns.h"
#include "read/table/cells.h"
#include "text/number.h"

#define SAMPLE_ROWS 250

/* Steps through up to SAMPLE_ROWS rows that are neither blank nor comments. */
typedef struct sampler {
    scanner scan;
    scanner row_start; /* to go back to the row at hand */
    int rows;
    int count;   /* of the row's cells that are stored */
    cell *cells; /* room for READ_MAX_COLUMNS + 1 */
} sampler;

bool sample_row(sampler *sample);

/* Whether the row starts with a word that parts a survey's data, as Geosoft's "Line 10" does. */
bool is_divider(const cell *cells);

/* Whether the cell is a number under any convention that the separator allows. */
bool looks_numeric(cell item, char separator);

/* The same, or a longitude or a latitude in another spelling. */
bool looks_like_data(cell item, char separator);

/* Sets the scanner's separator, and returns the usual number of cells in a row with numbers. */
int detect_separator(scanner *scan, cell *cells);
int usual_width(scanner scan, cell *cells);

/* What the sampled rows hold in one column. */
typedef struct column_survey {
    int numbers, words;
    int angles;          /* of the numbers, those such as 70:30:00 or 70.5W */
    int lettered[2];     /* by axis: cells with a hemisphere and a number, even W12 */
    int hemispheres[2];  /* and those with nothing else */
    unsigned time_kinds; /* of the words and the angles */
    bool not_day_first, not_month_first;
    column_trend trend;
    bool whole;              /* 12 */
    bool point, comma;       /* 1.5 and 1,5: each shows the decimal mark */
    bool point_or_thousands; /* 1.234 */
} column_survey;

void survey_columns(scanner scan, cell *cells, int width, column_survey *columns);

void settle_styles(const column_survey *columns, int width, char separator, number_style *styles);

#endif
